"""The order, names and types of connect()'s options, and the factory."""

import itertools
import os
import time

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, need_method, refused
from sqlite3_conformance.suite.support import FILE, column, in_thread, rows, run, value
from sqlite3_conformance.suite.transactions.helpers import transaction_state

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
    waited = time.time() - started
    kept = 0.015 <= waited < 4 or rows(con, "PRAGMA busy_timeout") == [(20,)]
    assert kept, "waits %.2f s for a lock after connect(path, 0.02)" % waited


@clause("detect-types-third", since="2.7", until="3.14")
def test_detect_types_third(db, connect):
    """The third positional argument is detect_types."""
    need_method(db, "register_converter")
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
    checked = in_thread(lambda: attempt(rows, con, "SELECT 1")) is not None
    assert checked == guarded, "ignores %r as the fifth argument of connect(), check_same_thread" % guarded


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


@clause("factory", feature="connect(factory=)")
def test_factory(db, connect):
    """With a Connection subclass as factory, connect() returns a working instance of it."""

    class Mine(db.Connection):
        def answer(self):
            return value(self, "SELECT 42")

    con = connect(":memory:", factory=Mine)
    assert type(con) is Mine
    assert con.answer() == 42


@clause("factory-gets-options", feature="connect(factory=)")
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


@clause("factory-arguments-untouched", tier="de-facto", feature="connect(factory=)", stake="form")
def test_factory_arguments_untouched(connect):
    """Any callable serves as factory: it gets just the arguments of connect(), and supplies the result."""

    def factory(*arguments, **keywords):
        return arguments, keywords

    assert connect.untracked("name", timeout=1, factory=factory) == (("name",), {"timeout": 1, "factory": factory})


@clause("factory-own-keywords", since="3.11", tier="de-facto", feature="connect(factory=)")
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


@clause("factory-exception-propagates", tier="de-facto", feature="connect(factory=)")
def test_factory_exception_propagates(connect):
    """An exception in the connection factory reaches the caller."""
    with pytest.raises(ZeroDivisionError):
        connect(":memory:", factory=lambda *arguments, **keywords: 1 // 0)


@clause("option-errors", since="3.6", tier="de-facto", stake="form")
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


@clause("autocommit-keyword-only", since="3.12", tier="de-facto", feature="connect(autocommit=)")
def test_autocommit_keyword_only(db, connect):
    """autocommit cannot be passed by position."""
    connect(":memory:", autocommit=True)
    options = ending_with(db, "uri", False)
    with pytest.raises(TypeError):
        connect(":memory:", *options, True)


def effects(db):
    """Keywords for connect(), each with a way to tell that it has taken effect."""
    attempt(lambda: db.register_converter("paired", lambda data: "converted"))
    typed_query = 'SELECT 1 AS "y [paired]"'
    table = [
        ({"timeout": 0.25}, lambda con: rows(con, "PRAGMA busy_timeout") == [(250,)]),
        ({"detect_types": getattr(db, "PARSE_COLNAMES", 0)}, lambda con: column(con, typed_query) == ["converted"]),
        ({"isolation_level": "IMMEDIATE"}, lambda con: con.isolation_level == "IMMEDIATE"),
        ({"isolation_level": None}, lambda con: con.isolation_level is None),
        ({"check_same_thread": False}, lambda con: in_thread(lambda: attempt(rows, con, "SELECT 1")) is None),
        ({}, lambda con: in_thread(lambda: attempt(rows, con, "SELECT 1")) is not None),
        ({"cached_statements": 0}, lambda con: column(con, "SELECT 1") == [1]),
        ({"uri": True}, lambda con: column(con, "SELECT 1") == [1]),
        ({"autocommit": False}, lambda con: transaction_state(con) == "open"),
    ]
    attempt(
        lambda: table.append(
            ({"factory": type("Mine", (db.Connection,), {})}, lambda con: type(con).__name__ == "Mine")
        )
    )
    return table


def shows(probe, *arguments):
    try:
        return probe(*arguments)
    except Exception:
        return False


@clause("options-combine", since="3.6")
def test_options_combine(db, connect):
    """An option that works alone works beside any other."""

    def works(keywords, probe):
        return shows(lambda: probe(connect(":memory:", **keywords)))

    table = [(keywords, probe) for keywords, probe in effects(db) if works(keywords, probe)]
    for (first, probe), (second, _) in itertools.permutations(table, 2):
        if set(first or ["check_same_thread"]) != set(second):
            assert works(dict(second, **first), probe), "loses %s in connect() beside %r" % (
                first or "the thread check",
                second,
            )


@clause("options-do-not-carry-over", since="3.6")
def test_options_do_not_carry_over(db, connect):
    """The options of one connection affect no other on the same file, whether opened before it or after."""
    for keywords, probe in effects(db):
        first = connect(FILE)
        before = shows(probe, first)
        attempt(connect, FILE, **keywords)
        after = [shows(probe, first), shows(probe, connect(FILE))]
        assert after == [before, before], "applies %r to another connection" % keywords
