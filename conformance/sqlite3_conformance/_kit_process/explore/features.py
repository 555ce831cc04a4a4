"""Finds out what the two sides have in common. `certify` reports a lacking feature; here it is only avoided."""

from __future__ import annotations

from typing import NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import edition_key
from sqlite3_conformance._driver_process.supervision.watchdog import Limits
from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.explore.actions import CREATE, RELEASE
from sqlite3_conformance._kit_process.explore.runner import Line, Runner

OLDEST_EDITION = "3.6"


class Feature(NamedTuple):
    proof: str  # raises where the feature is lacking
    since: str = OLDEST_EDITION


_TABLE = "query(con1, 'CREATE TABLE r(x UNIQUE)')"
FEATURES = {
    "a rollback journal": Feature(CREATE[0].template),
    "WAL": Feature(CREATE[1].template),
    "RETURNING": Feature(f"{_TABLE}; query(con1, 'DELETE FROM r RETURNING x')"),
    "ON CONFLICT": Feature(f"{_TABLE}; query(con1, 'INSERT INTO r VALUES (1) ON CONFLICT(x) DO NOTHING')"),
    "TRIGGER": Feature(f"{_TABLE}; query(con1, 'CREATE TRIGGER g AFTER DELETE ON r BEGIN SELECT 1; END')"),
    "ATTACH": Feature("query(con1, \"ATTACH ':memory:' AS aux\")"),
    "SAVEPOINT": Feature("query(con1, 'SAVEPOINT s')"),
    "isolation_level": Feature("connect(':memory:', isolation_level=None).isolation_level"),
    "setting isolation_level": Feature("con1.isolation_level = con1.isolation_level"),
    "autocommit": Feature("connect(':memory:', autocommit=True).autocommit, db.LEGACY_TRANSACTION_CONTROL", "3.12"),
    "setting autocommit": Feature("con1.autocommit = db.LEGACY_TRANSACTION_CONTROL", "3.12"),
    "cached_statements": Feature("connect(':memory:', cached_statements=1)"),
    "with": Feature("con1.__enter__, con1.__exit__"),
    "iteration": Feature("iter(cur1)"),
    "row_factory": Feature("con1.row_factory = con1.row_factory; cur1.row_factory = cur1.row_factory"),
    "Row": Feature("db.Row"),
    "text_factory": Feature("con1.text_factory = con1.text_factory"),
    "converters": Feature("db.register_converter, connect(':memory:', detect_types=db.PARSE_COLNAMES)"),
    "adapters": Feature("db.register_adapter"),
    "create_function": Feature("con1.create_function('f', 1, abs)"),
    "create_aggregate": Feature("con1.create_aggregate('f', 1, Collect)"),
    "create_window_function": Feature("con1.create_window_function('f', 1, Collect)", "3.11"),
    "create_collation": Feature("con1.create_collation('c', max)"),
    "blobopen": Feature("con1.blobopen", "3.11"),
    **{name: Feature(f"con1.{name}") for name in ("in_transaction", "total_changes")},
    **{f"Connection.{name}": Feature(f"con1.{name}") for name in ("execute", "executemany", "executescript")},
    **{name: Feature(f"cur1.{name}") for name in ("executemany", "executescript", "fetchone", "fetchmany")},
    **{name: Feature(f"cur1.{name}") for name in ("arraysize", "rowcount", "lastrowid", "description")},
}
_SET_UP = Line("con1 = connect(':memory:'); cur1 = con1.cursor(); cur1.execute('SELECT 1'); cur1.fetchall()")


def newer_than(edition: str) -> set[str]:
    return {name for name, feature in FEATURES.items() if edition_key(feature.since) > edition_key(edition)}


def lacked_by(side: Runner) -> list[str]:
    """The features of its edition that a side lacks. One that crashes or hangs is there, for the search to report."""
    lacking = []
    for name, feature in FEATURES.items():
        if name not in newer_than(side.edition):
            side.start([_SET_UP, Line(feature.proof), Line(RELEASE.template)])
            if any(outcome.event == "raised" for outcome in side.receive(Limits())):
                lacking.append(name)
    return lacking


def check_common_ground(lacking: set[str]) -> None:
    if all(lacking.intersection(create.needs) for create in CREATE):
        raise KitError(
            "the driver and the oracle cannot both create a database file in the same journal mode. "
            "Try `certify` on each, or another --oracle."
        )
