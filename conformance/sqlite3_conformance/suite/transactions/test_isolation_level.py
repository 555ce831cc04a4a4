"""The isolation_level attribute and keyword."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import BINDING_ROUTES, send
from sqlite3_conformance.suite.connection.helpers import need_method, refused
from sqlite3_conformance.suite.support import FILE, fill, run, settle, typed
from sqlite3_conformance.suite.transactions.helpers import (
    DML,
    assert_stored,
    left_by,
    locks_allow,
    start_writing,
    stored,
    transaction_state,
    with_blocked_commits,
    write_elsewhere,
)

clause = topic("sqlite3.Connection.isolation_level")

every_kind_of_begin = pytest.mark.parametrize("level", ["DEFERRED", "IMMEDIATE", "EXCLUSIVE"])


def assert_begun(other, want, level):
    found = locks_allow(other)
    assert found == want, "lets others do %r, not %r, after an implicit BEGIN %s" % (found, want, level)


@clause(
    "default",
    since="3.11",
    note="The signature of connect() shows 'DEFERRED'; the attribute's entry is right.",
    stake="form",
)
def test_default(con):
    """isolation_level is the empty string unless it has been set."""
    assert con.isolation_level == ""


@clause("reads-back-keyword", feature="connect(isolation_level=)")
@pytest.mark.parametrize("level", [None, "DEFERRED", "IMMEDIATE", "EXCLUSIVE"])
def test_reads_back_keyword(connect, level):
    """isolation_level starts as what was passed to connect()."""
    assert connect(":memory:", isolation_level=level).isolation_level == level


@clause("reads-back-assignment", note="The 2.5 text misspells EXCLUSIVE.")
def test_reads_back_assignment(con):
    """isolation_level takes None, DEFERRED, IMMEDIATE and EXCLUSIVE, and reads back what it was given."""
    for level in ["EXCLUSIVE", None, "IMMEDIATE", "DEFERRED", None]:
        con.isolation_level = level
        assert con.isolation_level == level


@clause("belongs-to-connection")
def test_belongs_to_connection(connect):
    """Setting isolation_level on one connection leaves the others alone."""
    first, second = connect(":memory:"), connect(":memory:")
    before = second.isolation_level
    first.isolation_level = "EXCLUSIVE"
    assert [second.isolation_level, connect(":memory:").isolation_level] == [before, before]


@clause("default-is-deferred")
def test_default_is_deferred(disk, other):
    """The default BEGIN takes no lock until one is needed."""
    write_elsewhere(disk)
    assert_begun(other, "write", "of the default kind")


@clause("empty-string-is-deferred", since="3.11")
@pytest.mark.parametrize("options", [{"isolation_level": "EXCLUSIVE"}, {"isolation_level": None}])
def test_empty_string_is_deferred(disk, other):
    """As an isolation level, the empty string stands for DEFERRED."""
    disk.isolation_level = ""
    write_elsewhere(disk)
    assert (transaction_state(disk), locks_allow(other)) == ("open", "write")


@clause("keyword-picks-begin", feature="connect(isolation_level=)")
@every_kind_of_begin
def test_keyword_picks_begin(connect, other, level):
    """The isolation_level passed to connect() decides which locks each implicit BEGIN takes."""
    want, con = left_by(level, other), connect(FILE, isolation_level=level)
    write_elsewhere(con)
    assert_begun(other, want, level)
    for route in BINDING_ROUTES[::2]:
        for end in (con.commit, con.rollback):
            end()
            send(con, route, "INSERT INTO aside VALUES (?)", (1,))
            assert_begun(other, want, level + " in " + route)


@clause("exclusive-waits-for-readers")
def test_exclusive_waits_for_readers(connect):
    """DML does not run under a weaker lock when a reader keeps the implicit BEGIN EXCLUSIVE from its own."""
    disk, _reader = with_blocked_commits(connect, isolation_level="EXCLUSIVE")
    refused(run, disk, "INSERT INTO t VALUES (1)")


@clause("assignment-picks-begin")
@pytest.mark.parametrize("before", [None, "DEFERRED", "EXCLUSIVE"])
@every_kind_of_begin
def test_assignment_picks_begin(disk, other, before, level):
    """The isolation_level last assigned decides which locks the implicit BEGIN takes, on old cursors too."""
    disk.isolation_level = before
    cursor = disk.cursor()
    write_elsewhere(disk)
    settle(disk)
    want = left_by(level.upper(), other)
    disk.isolation_level = level
    cursor.execute("INSERT INTO aside VALUES (1)")
    assert_begun(other, want, level)


@clause("none-commits-each-statement", stake="data")
@pytest.mark.parametrize("options", [{"isolation_level": None}])
@pytest.mark.parametrize("dml", sorted(DML))
def test_none_commits_each_statement(disk, other, dml):
    """With isolation_level=None, DML takes effect at once."""
    fill(disk, [1])
    run(disk, dml)
    assert_stored(other, DML[dml], "leaves %r uncommitted under isolation_level=None" % dml)


@clause("none-by-assignment", stake="data")
def test_none_by_assignment(disk, other):
    """Assigning None to isolation_level stops implicit transactions, even for SQL that has opened one before."""
    cursor = disk.cursor()
    fill(disk, [1])
    disk.isolation_level = None
    cursor.execute("INSERT INTO t VALUES (?)", (2,))
    assert_stored(other, [1, 2], "leaves an INSERT uncommitted after `isolation_level = None`")


@clause("none-covers-executemany", stake="data")
@pytest.mark.parametrize("options", [{"isolation_level": None}])
def test_none_covers_executemany(disk, other):
    """With isolation_level=None, executemany() leaves no transaction open."""
    disk.cursor().executemany("INSERT INTO t VALUES (?)", [(1,), (2,)])
    assert_stored(other, [1, 2], "leaves executemany() uncommitted under isolation_level=None")


@clause("none-allows-own-transactions", since="3.6")
@pytest.mark.parametrize("options", [{"isolation_level": None}])
@pytest.mark.parametrize(
    ("begin", "end", "want"),
    [
        ("BEGIN", "COMMIT", [1]),
        ("BEGIN", "ROLLBACK", []),
        ("BEGIN IMMEDIATE", "END", [1]),
        ("SAVEPOINT s", "RELEASE s", [1]),
        ("SAVEPOINT s", "ROLLBACK", []),
    ],
)
def test_none_allows_own_transactions(disk, other, begin, end, want):
    """With isolation_level=None, transactions follow the program's own SQL."""
    run(disk, begin)
    run(disk, "INSERT INTO t VALUES (1)")
    assert stored(other) == []
    run(disk, end)
    assert (stored(other), transaction_state(disk)) == (want, "none")


@clause(
    "none-leaves-methods-working", covers=["sqlite3.Connection.commit", "sqlite3.Connection.rollback"], stake="data"
)
@pytest.mark.parametrize("options", [{"isolation_level": None}])
@pytest.mark.parametrize(("end", "want"), [("commit", [1]), ("rollback", []), ("close", [])])
def test_none_leaves_methods_working(disk, other, end, want):
    """With isolation_level=None, commit(), rollback() and close() still end a transaction that SQL opened."""
    start_writing(disk)
    getattr(disk, end)()
    assert_stored(other, want, "does not follow %s() after a BEGIN under isolation_level=None" % end)
    assert locks_allow(other) == "write"


@clause(
    "none-leaves-with-working", anchor="sqlite3-connection-context-manager", since="2.7", feature="Connection.__enter__"
)
@pytest.mark.parametrize("options", [{"isolation_level": None}])
def test_none_leaves_with_working(disk, other):
    """With isolation_level=None, a with block still commits or rolls back a transaction that SQL opened."""
    with disk:
        start_writing(disk)
    with pytest.raises(LookupError):
        with disk:
            start_writing(disk)
            raise LookupError
    assert (stored(other), locks_allow(other)) == ([1], "write")


@clause("assigning-none-commits", tier="de-facto")
def test_assigning_none_commits(disk, other):
    """Assigning None to isolation_level commits a pending transaction."""
    start_writing(disk)
    disk.isolation_level = None
    assert stored(other) == [1]


@clause("assigning-level-keeps-transaction", tier="de-facto")
@pytest.mark.parametrize("level", ["", "IMMEDIATE"])
def test_assigning_level_keeps_transaction(con, level):
    """Assigning a level other than None leaves a pending transaction open."""
    start_writing(con)
    con.isolation_level = level
    assert stored(con) == [1]
    con.rollback()
    assert stored(con) == []


@clause("any-letter-case", tier="de-facto")
@pytest.mark.parametrize("level", ["deferred", "Immediate", "exclusivE"])
def test_any_letter_case(disk, other, level):
    """An isolation level may be written in any letter case."""
    want = left_by(level.upper(), other)
    disk.isolation_level = level
    write_elsewhere(disk)
    assert locks_allow(other) == want


@clause("reads-back-upper-case", since="3.11", tier="de-facto", stake="form")
@pytest.mark.parametrize("level", ["deferred", "Immediate", "exclusive", ""])
def test_reads_back_upper_case(connect, con, level):
    """An isolation level reads back in upper case."""
    con.isolation_level = level
    assert typed(con.isolation_level) == typed(level.upper())
    assert connect(":memory:", isolation_level=level).isolation_level == level.upper()


@clause("unknown-level-refused", since="3.6", tier="de-facto")
@pytest.mark.parametrize("level", ["SERIALIZABLE", "DEFER", " ", "IMMEDIATE ", "IMMEDIATE\0", "; COMMIT"])
def test_unknown_level_refused(connect, con, level):
    """An unknown isolation level raises ValueError and leaves the old one in place."""
    con.isolation_level = "EXCLUSIVE"
    with pytest.raises(ValueError):
        con.isolation_level = level
    assert con.isolation_level == "EXCLUSIVE"
    with pytest.raises(ValueError):
        connect(":memory:", isolation_level=level)


@clause("wrong-type-refused", since="3.6", tier="de-facto")
@pytest.mark.parametrize("level", [0, False, b"DEFERRED", ["DEFERRED"]])
def test_wrong_type_refused(connect, con, level):
    """An isolation level that is neither a string nor None raises TypeError."""
    connect(":memory:", isolation_level="DEFERRED")
    con.isolation_level = "EXCLUSIVE"
    with pytest.raises(TypeError):
        con.isolation_level = level
    assert con.isolation_level == "EXCLUSIVE"
    with pytest.raises(TypeError):
        connect(":memory:", isolation_level=level)


@clause("cannot-be-deleted", since="3.7", tier="de-facto", stake="form")
def test_cannot_be_deleted(con):
    """Deleting isolation_level raises AttributeError."""
    before = con.isolation_level
    with pytest.raises(AttributeError):
        del con.isolation_level
    assert con.isolation_level == before


@clause(
    "default-is-plain-begin",
    since="3.6",
    until="3.9",
    anchor="sqlite3-controlling-transactions",
    feature="Connection.isolation_level",
    stake="form",
)
def test_default_is_plain_begin(con):
    """Unless a level is given, the statement that opens a transaction is a BEGIN that names no kind."""
    need_method(con, "set_trace_callback")
    seen = []
    con.set_trace_callback(lambda sql: seen.append(sql.upper().replace(";", "").split()))
    run(con, "INSERT INTO t VALUES (1)")
    begins = [" ".join(words) for words in seen if words[:1] == ["BEGIN"]]
    assert begins in (["BEGIN"], ["BEGIN TRANSACTION"]), "opens its default transaction with %r" % begins
