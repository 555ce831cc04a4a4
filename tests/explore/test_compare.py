"""The engine under explore and replay: harms, sentences, tolerances and causes."""

import contextlib
import sqlite3
from types import SimpleNamespace

import pytest

from sqlite3_conformance._driver_process.calls import helpers
from sqlite3_conformance._driver_process.calls.stored import unequal_tables
from sqlite3_conformance._kit_process.compare import Call, Causes, Comparison, Outcome, sentence
from sqlite3_conformance._kit_process.compare.statements import read_statement

DONE = Outcome("returned")
COMMIT = Call("con.commit()", "Connection", "commit", "con")
FETCH = Call("cur.fetchall()", "Cursor", "fetchall", "cur")


def gives(value):
    return Outcome("returned", helpers.shown(value))


def execute(sql):
    return Call(f"cur.execute({sql!r})", "Cursor", "execute", "cur", sql=sql)


def started(edition="3.13"):
    side = SimpleNamespace(edition=edition, about=SimpleNamespace(sqlite="3.40.1"))
    comparison = Comparison(side, side)
    comparison.see(Call("connect()", "", "connect", makes="con"), DONE, DONE)
    comparison.see(Call("con.cursor()", "Connection", "cursor", "con", "cur"), DONE, DONE)
    return comparison


def difference(call, expected, got):
    (found,) = started().see(call, expected, got).differences
    return found


@pytest.mark.parametrize(
    ("expected", "got", "harm", "words"),
    [
        (DONE, Outcome("crashed", "SIGSEGV"), "crash", "crashes (SIGSEGV) in `cur.fetchall()`"),
        (DONE, Outcome("raised", "BaseException", "unwrap"), "crash", "panics in `cur.fetchall()` (unwrap)"),
        (gives([1]), gives([2]), "answer", "gives [2] for `cur.fetchall()`, where [1] is due"),
        (gives(["a,b"]), gives(["ab"]), "answer", "gives ['ab']"),
        (gives([0] * 1001), gives([0] * 1000), "answer", "(1,000 items) for"),
        (Outcome("raised", "OperationalError"), DONE, "answer", "raises nothing for"),
        (DONE, Outcome("raised", "ValueError", "\x1b"), "refusal", "raises ValueError for `cur.fetchall()` (\\x1b)"),
        (DONE, Outcome("raised", "AttributeError", lacks="Cursor.fetchall"), "absent", "has no Cursor.fetchall"),
        (gives([(1,)]), gives([[1]]), "form", "gives [[1]]"),
        (Outcome("raised", "IntegrityError"), Outcome("raised", "ValueError"), "form", "ValueError, not Integrity"),
    ],
)
def test_harm_and_sentence(expected, got, harm, words):
    found = difference(FETCH, expected, got)
    assert found.harm == harm
    assert words in sentence(found)


def test_unequal_contents_harm_data_only_with_no_error():
    comparison = started()
    assert comparison.stored("t", "2 rows", "1 row").harm == "data"
    comparison.see(COMMIT, DONE, Outcome("raised", "OperationalError", "no"))
    assert comparison.stored("t", "2 rows", "1 row").harm == "answer"


@pytest.mark.parametrize(
    ("call", "hides"),
    [
        (execute("INSERT INTO t VALUES (1)"), True),
        (execute("INSERT INTO t VALUES (1) RETURNING a"), False),
        (Call("con.isolation_level = None", "Connection", "isolation_level=", "con"), False),
    ],
)
def test_only_a_finished_write_can_hide_its_failure(call, hides):
    assert difference(call, Outcome("raised", "IntegrityError"), DONE).hides_failed_write == hides


@pytest.mark.parametrize(("sql", "tolerated"), [("SELECT 1", True), ("insert into t values (1)", False)])
def test_attribute_read_by_a_later_call_is_judged_by_its_statement(sql, tolerated):
    comparison = started()
    comparison.see(execute(sql), DONE, DONE)
    verdict = comparison.see(Call("cur.lastrowid", "Cursor", "lastrowid", "cur"), gives(5), gives(None))
    assert (bool(verdict.tolerated), bool(verdict.differences)) == (tolerated, not tolerated)


@pytest.mark.parametrize(("edition", "doubt"), [("3.9", "transactions.legacy.dml-after-comment"), ("3.13", "")])
def test_tolerance_goes_by_edition(edition, doubt):
    assert started(edition).see(execute("-- why\nDELETE FROM t"), DONE, DONE).doubt == doubt


def test_causes_are_counted_ranked_and_take_in_their_after_effects():
    comparison, causes = started(), Causes()
    calls = [
        (FETCH, gives([]), gives(None)),
        (FETCH, gives([]), gives(None)),
        (execute("CREATE TABLE t(a) STRICT"), DONE, Outcome("raised", "OperationalError", "not supported")),
        (execute("SELECT * FROM t"), DONE, Outcome("raised", "OperationalError", "no such table: t")),
        (COMMIT, DONE, Outcome("hung")),
    ]
    for number, call in enumerate(calls):
        for found in comparison.see(*call).differences:
            causes.add(found, number, scope="the database")
    summary = [(it.harm, it.example, it.count, it.after_effects, it.clause) for it in causes.worst_first()]
    assert summary == [
        ("crash", 4, 1, 0, None),
        ("refusal", 2, 1, 1, None),
        ("form", 0, 2, 0, "cursor.fetch.all-gives-list"),
    ]


@pytest.mark.parametrize(
    ("sql", "facts"),
    [
        ("/* SELECT */ uPdAtE t SET x = 'RETURNING; x'", {"kind": "write", "returning": False, "several": False}),
        ("WITH c AS (SELECT replace(1, 2, 3)) SELECT * FROM c;", {"kind": "query", "after_with": True}),
        ("WITH c AS (SELECT 1) DELETE FROM t RETURNING x", {"verb": "DELETE", "returning": True}),
        ("CREATE TRIGGER g AFTER DELETE ON t BEGIN SELECT 1; END", {"several": False, "ends_transaction": False}),
        ("ROLLBACK TO s", {"ends_transaction": False}),
        ("SELECT 1; commit", {"ends_transaction": True, "several": True}),
        ("-- nothing", {"kind": "empty"}),
    ],
)
def test_reading_sql(sql, facts):
    assert facts.items() <= read_statement(sql)._asdict().items()


@pytest.mark.parametrize(
    ("change", "ignored", "unequal"),
    [
        ("DELETE FROM t WHERE a = 1; INSERT INTO t VALUES (1, 'x')", [], []),
        ("UPDATE t SET a = 2.0 WHERE a = 2", [], [("t", "the row (2, 'y')", "the row (2.0, 'y')")]),
        ("UPDATE t SET b = random()", ["t.b"], []),
        ("DELETE FROM t WHERE a = 1", [], [("t", "2 rows", "1 row")]),
        ("DROP TABLE t", [], [("t", "the columns a, b", "no such table")]),
    ],
)
def test_comparing_files(tmp_path, monkeypatch, change, ignored, unequal):
    monkeypatch.setattr(helpers, "connect", sqlite3.connect)
    for name, script in (("due", ""), ("got", change)):
        with contextlib.closing(sqlite3.connect(tmp_path / name)) as con:
            con.executescript("CREATE TABLE t(a, b); INSERT INTO t VALUES (1, 'x'), (2, 'y');" + script)
    assert list(unequal_tables(tmp_path / "due", tmp_path / "got", ignored)) == unequal
