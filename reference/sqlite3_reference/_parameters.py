"""Matching parameters to a statement's placeholders. This runs the user's code. [sqlite3-placeholders]"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from ._adaptation import PrepareProtocol, adapt, to_native, unadapted_types
from ._editions import HOLDS
from ._errors import InterfaceError, ProgrammingError, misuse
from ._session import Prepared
from ._sqlite import warn_caller

_BATCH = 200


def batches_for(statement: Prepared, parameter_sets: Iterable[Any]) -> Iterator[Sequence[Sequence[Any]]]:
    """Yield each set's values: many at once if they need no work, else just in time. [sqlite3.Cursor.executemany]"""
    if type(parameter_sets) not in (list, tuple):  # Reading anything else ahead would be noticed.
        yield from _one_by_one(statement, parameter_sets)
        return
    unread = iter(parameter_sets)
    while batch := list(islice(unread, _BATCH)):
        if (
            set(map(type, batch)) == {tuple}
            and set(map(len, batch)) == {statement.unnamed_placeholders}
            and unadapted_types.issuperset(map(type, chain.from_iterable(batch)))
        ):
            yield batch
        else:
            yield from _one_by_one(statement, batch)


def _one_by_one(statement: Prepared, parameter_sets: Iterable[Any]) -> Iterator[Sequence[Sequence[Any]]]:
    for parameters in parameter_sets:
        yield [parameters if are_native(statement, parameters) else values_for(statement, parameters)]


def are_native(statement: Prepared, parameters: Any) -> bool:
    """Can these be bound just as they are? [sqlite3-types]"""
    return (
        type(parameters) is tuple
        and len(parameters) == statement.unnamed_placeholders
        and unadapted_types.issuperset(map(type, parameters))
    )


def values_for(statement: Prepared, parameters: Any) -> Sequence[Any]:
    """Return a native value for each placeholder, in order. [sqlite3-placeholders]"""
    placeholders = statement.placeholders
    if isinstance(parameters, dict):
        pick = _by_name
    elif hasattr(type(parameters), "__getitem__"):
        pick = _by_position
        if len(parameters) != len(placeholders):
            raise ProgrammingError(
                f"Incorrect number of bindings supplied. The current statement uses {len(placeholders)}, "
                f"and there are {len(parameters)} supplied."
            )
    else:
        raise misuse("parameters are of unsupported type", formerly=ValueError)
    return [_adapted(pick(parameters, number, name), number) for number, name in enumerate(placeholders, 1)]


def _by_name(parameters: Any, number: int, name: str | None) -> Any:
    """A dict must have a key for each name, and may have more. [sqlite3-placeholders]"""
    if name is None:
        raise ProgrammingError(f"Binding {number} has no name, but you supplied a dictionary (which has only names).")
    try:
        return parameters[name[1:]]
    except LookupError:
        raise ProgrammingError(f"You did not supply a value for binding parameter :{name[1:]}.") from None


def _by_position(parameters: Any, number: int, name: str | None) -> Any:
    """A sequence is for `?` placeholders only. [sqlite3.Cursor.execute]"""
    if name is not None and not name.startswith("?"):
        complaint = (
            f"Binding {number} ({name!r}) is a named parameter, but you supplied a sequence which requires nameless "
            "(qmark) placeholders."
        )
        if HOLDS["sequence for named placeholders raises"]:
            raise ProgrammingError(complaint)
        if HOLDS["sequence for named placeholders warns"]:
            warn_caller(f"{complaint} Starting with Python 3.14 an sqlite3.ProgrammingError will be raised.")
    return parameters[number - 1]


def _adapted(value: Any, number: int) -> Any:
    """Any other type must have an adapter, or adapt itself. [sqlite3-adapters]"""
    if type(value) in unadapted_types:
        return value
    return to_native(
        adapt(value, PrepareProtocol, value),
        lambda kind: misuse(f"Error binding parameter {number}: type '{kind}' is not supported", InterfaceError),
    )
