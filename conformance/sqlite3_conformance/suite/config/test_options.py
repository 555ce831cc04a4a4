"""getconfig(), setconfig() and the SQLITE_DBCONFIG constants."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.connection.helpers import refused
from sqlite3_conformance.suite.support import need_sqlite, rows, run, typed, value

clause = topic("sqlite3.Connection.setconfig", since="3.12")

# Each option's number, and the SQLite version that brought it.
SWITCHES = {
    "ENABLE_FKEY": (1002, "3.7.6"),
    "ENABLE_TRIGGER": (1003, "3.7.6"),
    "ENABLE_FTS3_TOKENIZER": (1004, "3.12.2"),
    "ENABLE_LOAD_EXTENSION": (1005, "3.13.0"),
    "NO_CKPT_ON_CLOSE": (1006, "3.16.0"),
    "ENABLE_QPSG": (1007, "3.20.0"),
    "TRIGGER_EQP": (1008, "3.22.0"),
    "RESET_DATABASE": (1009, "3.24.0"),
    "DEFENSIVE": (1010, "3.26.0"),
    "WRITABLE_SCHEMA": (1011, "3.28.0"),
    "LEGACY_ALTER_TABLE": (1012, "3.29.0"),
    "DQS_DML": (1013, "3.29.0"),
    "DQS_DDL": (1014, "3.29.0"),
    "ENABLE_VIEW": (1015, "3.30.0"),
    "LEGACY_FILE_FORMAT": (1016, "3.31.0"),
    "TRUSTED_SCHEMA": (1017, "3.31.0"),
}


def option(db, con, name):
    need_sqlite(con, SWITCHES[name][1], "SQLITE_DBCONFIG_" + name)
    return getattr(db, "SQLITE_DBCONFIG_" + name)


@clause(
    "constants",
    anchor="sqlite3-dbconfig-constants",
    covers=[
        "sqlite3.SQLITE_DBCONFIG_DEFENSIVE",
        "sqlite3.SQLITE_DBCONFIG_DQS_DDL",
        "sqlite3.SQLITE_DBCONFIG_DQS_DML",
        "sqlite3.SQLITE_DBCONFIG_ENABLE_FKEY",
        "sqlite3.SQLITE_DBCONFIG_ENABLE_FTS3_TOKENIZER",
        "sqlite3.SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION",
        "sqlite3.SQLITE_DBCONFIG_ENABLE_QPSG",
        "sqlite3.SQLITE_DBCONFIG_ENABLE_TRIGGER",
        "sqlite3.SQLITE_DBCONFIG_ENABLE_VIEW",
        "sqlite3.SQLITE_DBCONFIG_LEGACY_ALTER_TABLE",
        "sqlite3.SQLITE_DBCONFIG_LEGACY_FILE_FORMAT",
        "sqlite3.SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE",
        "sqlite3.SQLITE_DBCONFIG_RESET_DATABASE",
        "sqlite3.SQLITE_DBCONFIG_TRIGGER_EQP",
        "sqlite3.SQLITE_DBCONFIG_TRUSTED_SCHEMA",
        "sqlite3.SQLITE_DBCONFIG_WRITABLE_SCHEMA",
    ],
    stake="form",
    feature="Connection.setconfig",
)
@pytest.mark.parametrize("name", list(SWITCHES))
def test_constants(db, con, name):
    """The module has a constant for each option that its SQLite has."""
    assert option(db, con, name) == SWITCHES[name][0]


@clause("set-then-get", covers=["sqlite3.Connection.getconfig"])
@pytest.mark.parametrize("name", list(SWITCHES))
def test_set_then_get(db, con, name):
    """getconfig() gives, as a bool, what setconfig() last set, and asking changes nothing."""
    code = option(db, con, name)
    for enable in (True, False, True):
        con.setconfig(code, enable)
        assert [typed(con.getconfig(code)), typed(con.getconfig(code))] == [typed(enable)] * 2


@clause("enables-by-default")
def test_enables_by_default(db, con):
    """Without a second argument, setconfig() switches the option on, and again after SQL has switched it off."""
    code = option(db, con, "ENABLE_FKEY")
    con.setconfig(code, False)
    for _ in range(2):
        con.setconfig(code)
        assert value(con, "PRAGMA foreign_keys") == 1
        run(con, "PRAGMA foreign_keys = 0")


@clause("get-reports-sqlite-state", anchor="sqlite3.Connection.getconfig")
def test_get_reports_sqlite_state(db, con):
    """getconfig() reports the option as SQLite has it, even when SQL has changed it since it was set or read."""
    code = option(db, con, "ENABLE_FKEY")
    con.getconfig(code)
    for state in (1, 0):
        con.setconfig(code, not state)
        con.getconfig(code)
        run(con, f"PRAGMA foreign_keys = {state}")
        assert con.getconfig(code) == state


@clause("takes-effect")
@pytest.mark.parametrize(
    ("name", "forbidding", "sql"),
    [
        ("ENABLE_FKEY", True, "INSERT INTO child VALUES (9)"),
        ("ENABLE_TRIGGER", True, "INSERT INTO t VALUES (1)"),
        ("ENABLE_VIEW", False, "SELECT * FROM v"),
        ("DQS_DML", False, 'SELECT "no such column"'),
    ],
)
def test_takes_effect(db, con, name, forbidding, sql):
    """An option changes what SQL may do."""
    run(con, "CREATE TABLE parent(id INTEGER PRIMARY KEY)")
    run(con, "CREATE TABLE child(id REFERENCES parent)")
    run(con, "CREATE TRIGGER veto BEFORE INSERT ON t BEGIN SELECT RAISE(ABORT, 'no'); END")
    run(con, "CREATE VIEW v AS SELECT 1")
    code = option(db, con, name)
    con.setconfig(code, forbidding)
    refused(rows, con, sql)
    con.setconfig(code, not forbidding)
    run(con, sql)


@clause("per-connection")
def test_per_connection(db, disk, other):
    """An option holds for one connection only, and leaves the other options alone."""
    triggers, keys = option(db, disk, "ENABLE_TRIGGER"), option(db, disk, "ENABLE_FKEY")
    disk.setconfig(keys, True)
    disk.setconfig(triggers, False)
    assert [other.getconfig(triggers), disk.getconfig(keys)] == [True, True]


@clause("enable-taken-as-truth", tier="de-facto", stake="form")
@pytest.mark.parametrize("enable", [2, -1, "yes", 0, "", None])
def test_enable_taken_as_truth(db, con, enable):
    """Any true or false object serves for enable, and setconfig() returns None."""
    code = option(db, con, "ENABLE_FKEY")
    con.setconfig(code, not enable)
    assert con.setconfig(code, enable) is None
    assert con.getconfig(code) is bool(enable)


@clause("unknown-option", tier="de-facto")
@pytest.mark.parametrize("code", [-1, 0, 1000, 1001, 9999])
def test_unknown_option(con, code):
    """A code that is unknown, or is not that of a boolean option, raises ValueError."""
    for call in (con.getconfig, con.setconfig):
        with pytest.raises(ValueError):
            call(code)


@clause("argument-errors", tier="de-facto")
@pytest.mark.parametrize(("code", "error"), [("1002", TypeError), (1002.0, TypeError), (2**32 + 1002, OverflowError)])
def test_argument_errors(con, code, error):
    """The code must be an integer that fits a C int."""
    for call in (con.getconfig, con.setconfig):
        with pytest.raises(error):
            call(code)


@clause("options-are-apart", covers=["sqlite3.Connection.getconfig"])
def test_options_are_apart(db, con):
    """Setting one option changes no other."""
    get = con.getconfig
    codes = {
        name: getattr(db, "SQLITE_DBCONFIG_" + name) for name in SWITCHES if hasattr(db, "SQLITE_DBCONFIG_" + name)
    }
    due = {name: get(code) for name, code in codes.items()}
    for name in [*codes, *codes]:
        due[name] = not due[name]
        con.setconfig(codes[name], due[name])
        wrong = [each for each, code in codes.items() if get(code) != due[each]]
        assert not wrong, "reports %s wrongly after setconfig() of %s" % (", ".join(wrong), name)


@clause("lasts", covers=["sqlite3.Connection.getconfig"])
def test_lasts(db, connect, con):
    """An option stays until it is set again, whatever else is set or done on the connection."""
    code = option(db, con, "ENABLE_TRIGGER")
    for setting, each in in_each_setting(db, connect, lambda new: new.setconfig(code, False)):
        assert not each.getconfig(code), "has an option on that setconfig() turned off, " + setting
