"""The conformance suite: one folder per section of the documentation, one function per clause."""

from typing import Any, Callable

import pytest

pytest.register_assert_rewrite("sqlite3_conformance.suite.support")


def topic(anchor: str, **defaults: Any) -> Callable[..., pytest.MarkDecorator]:
    """Return a file's `clause` decorator.

    Both calls take the fields of `clauses.Clause`, as literals: the catalogue reads them from the source.
    """

    def clause(name: str, **fields: Any) -> pytest.MarkDecorator:
        return pytest.mark.sqlite3_clause(name)

    return clause
