"""The types in public signatures. All exist at run time on Python 3.9, so that `typing.get_type_hints` works."""

import os
import typing
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Optional, Protocol, Union

if TYPE_CHECKING:
    from typing_extensions import Buffer as Buffer
    from typing_extensions import Self as Self
else:
    Buffer = Union[bytes, bytearray, memoryview]
    Self = getattr(typing, "Self", Any)

Path = Union[str, bytes, os.PathLike[str], os.PathLike[bytes]]
Value = Union[None, int, float, str, Buffer]  # [sqlite3-types]
IsolationLevel = Optional[Literal["DEFERRED", "IMMEDIATE", "EXCLUSIVE"]]
Description = tuple[tuple[str, None, None, None, None, None, None], ...]
Authorizer = Callable[[int, Optional[str], Optional[str], Optional[str], Optional[str]], int]
Progress = Callable[[int, int, int], object]


class Positional(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Any: ...


class Aggregate(Protocol):
    @property
    def step(self) -> Callable[..., object]: ...
    def finalize(self) -> Value: ...


class Window(Aggregate, Protocol):
    @property
    def inverse(self) -> Callable[..., object]: ...
    def value(self) -> Value: ...


Parameters = Union[Positional, Mapping[str, Any]]
