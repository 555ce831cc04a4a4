"""Connection.blobopen()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import WIDE_INTEGERS, count_up, difference
from sqlite3_conformance.suite.blob.helpers import DATA, OPERATIONS, content
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import (
    column,
    fill,
    in_memory_and_on_disk,
    need_sql,
    need_sqlite,
    rows,
    run,
    settle,
    value,
)

clause = topic("sqlite3.Connection.blobopen", since="3.11")


@clause("returns-blob", covers=["sqlite3.Blob"], stake="form")
@in_memory_and_on_disk
def test_returns_blob(db, blob):
    """blobopen() returns a Blob."""
    assert isinstance(blob, db.Blob)


@clause("picks-table-column-and-row", note="The text calls the row a name and a str; it is an integer rowid.")
@pytest.mark.parametrize("table", ["u", "v"])
@pytest.mark.parametrize("field", ["a", "b"])
@pytest.mark.parametrize("rowid", [1, 2])
def test_picks_table_column_and_row(con, table, field, rowid):
    """The table, column and rowid pick the value."""
    for name in "uv":
        run(con, f"CREATE TABLE {name}(a, b)")
        for n in (1, 2):
            run(con, f"INSERT INTO {name} VALUES (?, ?)", (f"{name}a{n}".encode(), f"{name}b{n}".encode()))
    assert con.blobopen(table, field, rowid).read() == f"{table}{field}{rowid}".encode()


@clause("any-rowid", since="3.12", note="CPython 3.11 gained rowids beyond 32 bits in a patch release.")
def test_any_rowid(con):
    """Every 64-bit rowid can be reached by blobopen()."""
    blobopen = con.blobopen
    rowids = sorted({0, 1, -1, -(2**63), *WIDE_INTEGERS})
    for rowid in rowids:
        run(con, "INSERT INTO t(rowid, x) VALUES (%d, CAST('%d' AS BLOB))" % (rowid, rowid))
    for rowid in rowids:
        blob = blobopen("t", "x", rowid)
        found = blob.read()
        blob.close()
        assert found == b"%d" % rowid, "opens row %s for the rowid %d" % (found.decode(), rowid)


@clause("names-are-not-sql")
@pytest.mark.parametrize("name", ["two words", "größe", "select", "it's"])
def test_names_are_not_sql(con, name):
    """Table and column names are given as they are, without quoting."""
    run(con, f'CREATE TABLE "{name}"("{name}")')
    run(con, f'INSERT INTO "{name}" VALUES (?)', (DATA,))
    assert con.blobopen(name, name, 1).read() == DATA


@clause("writable-by-default")
@pytest.mark.parametrize("keywords", [{}, {"readonly": False}])
def test_writable_by_default(con, keywords):
    """A blob can be written unless readonly is true, even after a read-only handle on it."""
    fill(con, [DATA])
    attempt(lambda: con.blobopen("t", "x", 1, readonly=True).close())
    blob = con.blobopen("t", "x", 1, **keywords)
    blob.write(b"ab")
    blob.close()
    assert content(con) == b"ab23456789"


@clause("readonly", feature="Connection.blobopen(readonly=)")
@pytest.mark.parametrize("operation", ["write", "set item", "set slice"])
@pytest.mark.parametrize("name", ["main", "temp"])
def test_readonly(con, operation, name):
    """With readonly=True a blob can be read and not written, in any database and after a writable handle on it."""
    run(con, "CREATE TABLE %s.u AS SELECT x'%s' AS x" % (name, DATA.hex()))
    keywords = {"name": name} if name != "main" else {}
    con.blobopen("u", "x", 1, **keywords).close()
    blob = con.blobopen("u", "x", 1, readonly=True, **keywords)
    with pytest.raises(Exception):
        OPERATIONS[operation](blob)
    assert con.blobopen("u", "x", 1, readonly=True, **keywords).read() == DATA


@clause("readonly-is-operational-error", tier="de-facto", feature="Connection.blobopen(readonly=)")
def test_readonly_is_operational_error(db, con):
    """Writing to a read-only blob raises OperationalError, leaves the position alone, and does not spoil close()."""
    fill(con, [DATA])
    blob = con.blobopen("t", "x", 1, readonly=True)
    with pytest.raises(db.OperationalError):
        blob.write(b"x")
    assert blob.tell() == 0
    blob.close()


@clause("readonly-takes-no-write-lock", tier="de-facto", feature="Connection.blobopen(readonly=)")
def test_readonly_takes_no_write_lock(disk, other):
    """A read-only blob can be opened while another connection is writing."""
    fill(disk, [DATA])
    run(disk, "BEGIN IMMEDIATE")
    assert other.blobopen("t", "x", 1, readonly=True).read() == DATA


@clause("name-picks-database", feature="Connection.blobopen(name=)")
@pytest.mark.parametrize("name", [None, "main", "temp", "dépôt"])
def test_name_picks_database(con, name):
    """name picks the database, and defaults to main."""
    blobopen = con.blobopen
    fill(con, [b"main"])
    need_sql(con, "ATTACH ':memory:' AS dépôt", "ATTACH")
    for schema in ("temp", "dépôt"):
        run(con, f"CREATE TABLE {schema}.t(x)")
        run(con, f"INSERT INTO {schema}.t VALUES (?)", (schema.encode(),))
    settle(con)
    assert blobopen("t", "x", 1, **({"name": name} if name else {})).read() == (name or "main").encode()


@clause("without-rowid")
def test_without_rowid(db, con):
    """Opening a blob in a WITHOUT ROWID table raises OperationalError."""
    blobopen = con.blobopen
    need_sqlite(con, "3.8.2", "WITHOUT ROWID")
    need_sql(con, "CREATE TABLE u(id INTEGER PRIMARY KEY, x) WITHOUT ROWID", "WITHOUT ROWID")
    run(con, "INSERT INTO u VALUES (1, ?)", (DATA,))
    with pytest.raises(db.OperationalError):
        blobopen("u", "x", 1)


MISSING = [("u", "x", 1, "main"), ("t", "y", 1, "main"), ("t", "x", 9, "main"), ("t", "x", 1, "nowhere")]


@clause("must-exist")
@pytest.mark.parametrize(("table", "field", "rowid", "name"), MISSING)
def test_must_exist(con, blob, table, field, rowid, name):
    """blobopen() fails for a table, column, row or database that does not exist, and creates nothing."""
    con.blobopen("t", "x", 1, name="main")
    with pytest.raises(Exception):
        con.blobopen(table, field, rowid, name=name)
    assert value(con, "SELECT count(*) FROM t") == 1


@clause("refusal-is-operational-error", tier="de-facto")
@pytest.mark.parametrize(("table", "field", "rowid", "name"), [*MISSING, ("t", "x", 2, "main"), ("t", "x", 3, "main")])
def test_refusal_is_operational_error(db, con, table, field, rowid, name):
    """Opening a value that is absent, NULL or a number raises OperationalError."""
    blobopen = con.blobopen
    fill(con, [DATA, None, 5])
    with pytest.raises(db.OperationalError):
        blobopen(table, field, rowid, name=name)


@clause("opens-text", tier="de-facto")
def test_opens_text(con):
    """A TEXT value can be opened as well, and reads as bytes."""
    fill(con, ["é"])
    assert con.blobopen("t", "x", 1).read() == b"\xc3\xa9"


@clause("zeroblob")
@pytest.mark.parametrize("size", [0, 1, 70000])
def test_zeroblob(con, size):
    """zeroblob() makes room of a fixed size, which a blob can then fill."""
    run(con, "INSERT INTO t VALUES (zeroblob(?))", (size,))
    blob = con.blobopen("t", "x", 1)
    blob.write(b"\xff" * size)
    assert len(blob) == size
    blob.close()
    assert content(con).count(b"\xff") == size


@clause("argument-kinds")
def test_argument_kinds(con, blob):
    """The first three arguments of blobopen() are positional-only, and the others keyword-only."""
    with pytest.raises(TypeError):
        con.blobopen("t", "x", 1, True)
    for keywords in ({"row": 1}, {"rowid": 1}):
        with pytest.raises(TypeError):
            con.blobopen("t", "x", **keywords)


@clause("bad-arguments", tier="de-facto")
@pytest.mark.parametrize(
    ("arguments", "name", "error"),
    [
        ((b"t", "x", 1), "main", TypeError),
        (("t", None, 1), "main", TypeError),
        (("t", "x", "1"), "main", TypeError),
        (("t", "x", 1.0), "main", TypeError),
        (("t", "x", 1), None, TypeError),
        (("t", "x", 2**64 + 1), "main", OverflowError),
        (("t\0", "x", 1), "main", ValueError),
        (("t", "x\0", 1), "main", ValueError),
        (("t", "x", 1), "main\0", ValueError),
    ],
)
def test_bad_arguments(con, blob, arguments, name, error):
    """In blobopen() a wrong type raises TypeError, a huge rowid OverflowError and a NUL in a name ValueError."""
    con.blobopen("t", "x", 1, name="main")
    with pytest.raises(error):
        con.blobopen(*arguments, name=name)


@clause("only-way-to-make-one", anchor="sqlite3.Blob", tier="de-facto")
def test_only_way_to_make_one(db):
    """Calling Blob itself raises TypeError."""
    with pytest.raises(TypeError):
        db.Blob()


@clause("opens-anew")
def test_opens_anew(con):
    """Each call gives a handle at position 0 on the value as it is now, whatever an earlier handle saw or did."""
    fill(con, [b""])
    for data in (DATA, b"short", DATA * 2):
        run(con, "UPDATE t SET x = x'%s'" % data.hex())
        blob = con.blobopen("t", "x", 1)
        assert (blob.tell(), len(blob), blob.read()) == (0, len(data), data)
        blob.close()


@clause("any-number-open", stake="data")
def test_any_number_open(con):
    """Any number of blobs can be open at once, and each reads and writes its own row."""
    blobopen = con.blobopen
    count_up(con, 300)
    run(con, "UPDATE t SET x = zeroblob(4)")
    blobs = [blobopen("t", "x", rowid) for rowid in range(1, 301)]
    for rowid, blob in enumerate(blobs, 1):
        blob.write(b"%04d" % rowid)
    for blob in blobs:
        blob.close()
    fault = difference(column(con, "SELECT CAST(x AS TEXT) FROM t"), ["%04d" % rowid for rowid in range(1, 301)])
    assert not fault, "stores other bytes for writes to 300 open blobs: " + fault


@clause("name-picks-database-to-write", feature="Connection.blobopen(name=)", stake="data")
def test_name_picks_database_to_write(con):
    """A write goes to the database that name picks, and to no table of the same name in another."""
    fill(con, [b"main"])
    run(con, "CREATE TEMP TABLE t AS SELECT CAST('temp' AS BLOB) AS x")
    for keywords, data in [({"name": "temp"}, b"T"), ({}, b"M")]:
        blob = con.blobopen("t", "x", 1, **keywords)
        blob.write(data)
        blob.close()
    found = rows(con, "SELECT CAST(a.x AS TEXT), CAST(b.x AS TEXT) FROM main.t AS a, temp.t AS b")
    assert found == [("Main", "Temp")], "writes a blob to the wrong database: main and temp hold %r" % found
