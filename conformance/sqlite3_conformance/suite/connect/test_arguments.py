"""The order, names and types of connect()'s options, and the factory."""

import os
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.support import FILE, in_thread, rows, run, value

clause = topic("sqlite3.connect")

ORDER = ["timeout", "detect_types", "isolation_level", "check_same_thread", "factory", "cached_statements", "uri"]


def defaults(db):
    return {
        "timeout": 5.0,
        "detect_types": 0,
        "isolation_level": "DEFERRED",
        "check_same_thread": True,
        "factory": db.Connection,
        "cached_statements": 100,
        "uri": False,
    }


def ending_with(db, name, argument):
    """Positional options up to the named one: the defaults, and then `argument`."""
    return [defaults(db)[earlier] for earlier in ORDER[: ORDER.index(name)]] + [argument]


@clause("timeout-second", until="3.14")
def test_timeout_second(connect):
    """The second positional argument is the timeout."""
    con = connect(FILE, 0.02)
    holder = connect(FILE)
    run(holder, "BEGIN EXCLUSIVE")
    started = time.time()
    refused(rows, con, "SELECT * FROM sqlite_master")
    # Either sign will do: a driver may wait by itself, and a loaded machine may be slow.
    assert 0.015 <= time.time() - started < 4 or value(con, "PRAGMA busy_timeout") == 20


@clause("detect-types-third", since="2.7", until="3.14")
def test_detect_types_third(db, connect):
    """The third positional argument is detect_types."""
    db.register_converter("third", lambda data: 3)
    con = connect(":memory:", *ending_with(db, "detect_types", db.PARSE_COLNAMES))
    assert value(con, 'SELECT 1 AS "y [third]"') == 3


@clause("isolation-level-fourth", since="2.7", until="3.14")
@pytest.mark.parametrize("level", [None, "IMMEDIATE"])
def test_isolation_level_fourth(db, connect, level):
    """The fourth positional argument is isolation_level."""
    assert connect(":memory:", *ending_with(db, "isolation_level", level)).isolation_level == level


@clause("check-same-thread-fifth", since="2.7", until="3.14")
@pytest.mark.parametrize("guarded", [True, False])
def test_check_same_thread_fifth(db, connect, guarded):
    """The fifth positional argument is check_same_thread."""
    con = connect(":memory:", *ending_with(db, "check_same_thread", guarded))
    assert (in_thread(lambda: attempt(rows, con, "SELECT 1")) is not None) == guarded


@clause("factory-sixth", since="2.7", until="3.14")
def test_factory_sixth(db, connect):
    """The sixth positional argument is the factory."""
    mine = type("Mine", (db.Connection,), {})
    assert type(connect(":memory:", *ending_with(db, "factory", mine))) is mine


@clause("uri-eighth", since="3.6", until="3.14")
def test_uri_eighth(db, connect, disk):
    """After cached_statements, the eighth positional argument is uri."""
    con = connect("file:" + FILE + "?mode=ro", *ending_with(db, "uri", True))
    assert rows(con, "SELECT x FROM t") == []
    refused(run, con, "DROP TABLE t")


@clause("keywords", since="2.7")
@pytest.mark.parametrize("name", ORDER[:6])
def test_keywords(db, connect, name):
    """Each option can be passed by its name."""
    assert value(connect(":memory:", **{name: defaults(db)[name]}), "SELECT 1") == 1


@clause("factory")
def test_factory(db, connect):
    """With a Connection subclass as factory, connect() returns a working instance of it."""

    class Mine(db.Connection):
        def answer(self):
            return value(self, "SELECT 42")

    con = connect(":memory:", factory=Mine)
    assert type(con) is Mine
    assert con.answer() == 42


@clause("factory-gets-options")
def test_factory_gets_options(db, connect):
    """A subclass that hands its arguments on to Connection gets the database and the options asked for."""
    calls = []

    class Mine(db.Connection):
        def __init__(self, *arguments, **keywords):
            calls.append(arguments)
            db.Connection.__init__(self, *arguments, **keywords)

    con = connect(FILE, isolation_level="EXCLUSIVE", factory=Mine)
    run(con, "CREATE TABLE u(y)")
    assert (len(calls), con.isolation_level, os.path.exists(FILE)) == (1, "EXCLUSIVE", True)


@clause("factory-arguments-untouched", tier="de-facto")
def test_factory_arguments_untouched(connect):
    """Any callable serves as factory: it gets just the arguments of connect(), and supplies the result."""

    def factory(*arguments, **keywords):
        return arguments, keywords

    assert connect.untracked("name", timeout=1, factory=factory) == (("name",), {"timeout": 1, "factory": factory})


@clause("factory-own-keywords", since="3.11", tier="de-facto")
def test_factory_own_keywords(db, connect):
    """A subclass can take keywords of its own through connect()."""

    class Mine(db.Connection):
        def __init__(self, database, label, **keywords):
            super().__init__(database, **keywords)
            labels.append(label)

    labels = []
    connect(":memory:", factory=db.Connection)
    assert attempt(connect, ":memory:", factory=Mine, label="mine") is None
    assert labels == ["mine"]


@clause("factory-exception-propagates", tier="de-facto")
def test_factory_exception_propagates(connect):
    """An exception in the connection factory reaches the caller."""
    with pytest.raises(ZeroDivisionError):
        connect(":memory:", factory=lambda *arguments, **keywords: 1 // 0)


@clause("option-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("name", "wrong", "error"),
    [
        ("timeout", "1", TypeError),
        ("timeout", None, TypeError),
        ("detect_types", "1", TypeError),
        ("detect_types", 2**32, OverflowError),
        ("factory", None, TypeError),
        ("cached_statements", "1", TypeError),
        ("cached_statements", 2**32, OverflowError),
    ],
)
def test_option_errors(db, connect, name, wrong, error):
    """An option of the wrong type or range raises the usual built-in exception, and no file is made."""
    connect(":memory:", **{name: defaults(db)[name]})
    with pytest.raises(error):
        connect(FILE, **{name: wrong})
    assert os.listdir(".") == []


@clause("unknown-keyword", tier="de-facto")
def test_unknown_keyword(connect):
    """An unknown keyword raises TypeError."""
    with pytest.raises(TypeError):
        connect(":memory:", no_such_option=1)


@clause("autocommit-keyword-only", since="3.12", tier="de-facto")
def test_autocommit_keyword_only(db, connect):
    """autocommit cannot be passed by position."""
    connect(":memory:", autocommit=True)
    options = ending_with(db, "uri", False)
    with pytest.raises(TypeError):
        connect(":memory:", *options, True)
