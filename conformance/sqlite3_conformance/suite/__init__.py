"""The conformance suite: one folder per section of the documentation, one function per clause."""

from pathlib import Path
from typing import Any, Callable

import pytest

# Helpers hold checks too, and a report needs the values of any that fails.
_FOLDER = Path(__file__).parent
pytest.register_assert_rewrite(
    *(f"{__name__}.{name}" for name in ("support", "axes")),
    *(f"{__name__}.{file.parent.name}.{file.stem}" for file in _FOLDER.glob("*/[!_]*.py") if file.stem[:5] != "test_"),
)


def topic(anchor: str, **defaults: Any) -> Callable[..., pytest.MarkDecorator]:
    """Return a file's `clause` decorator.

    Both calls take the fields of `clauses.Clause`, as literals: the catalogue reads them from the source.
    """

    def clause(name: str, **fields: Any) -> pytest.MarkDecorator:
        return pytest.mark.sqlite3_clause(name)

    return clause
