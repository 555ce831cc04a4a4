"""register_converter(). Each clause uses a type name of its own, since not every driver's table can be restored."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import column, rows, run, typed, value
from sqlite3_conformance.suite.types.helpers import labelled, new_class, table_of

clause = topic("sqlite3.register_converter")


@pytest.fixture
def detecting(db, connect):
    return connect(":memory:", detect_types=db.PARSE_DECLTYPES | db.PARSE_COLNAMES)


@clause("result-is-returned", covers=["sqlite3-converters"])
@pytest.mark.parametrize("result", [object(), None, 0, []])
def test_result_is_returned(db, detecting, result):
    """Whatever a converter returns takes the place of the value."""
    db.register_converter("anyresult", lambda data: result)
    assert value(table_of(detecting, "anyresult", "1"), "SELECT x FROM u") is result


@clause("always-gets-bytes", anchor="sqlite3-converters")
@pytest.mark.parametrize(
    ("literal", "data"),
    [
        ("'word'", b"word"),
        ("CAST(x'c3a9' AS TEXT)", b"\xc3\xa9"),
        ("0", b"0"),
        ("-9223372036854775807", b"-9223372036854775807"),
        ("2.5", b"2.5"),
        ("x'00ff00'", b"\0\xff\0"),
    ],
)
def test_always_gets_bytes(db, detecting, literal, data):
    """A converter is passed one bytes object, whatever the SQLite type of the value."""
    db.register_converter("rawbytes", lambda *args: [typed(arg) for arg in args])
    assert value(table_of(detecting, "rawbytes", literal), "SELECT x FROM u") == [(bytes, data)]


@clause("sees-every-row")
def test_sees_every_row(db, detecting):
    """Every row is converted, each column by its own converter."""
    db.register_converter("leftside", labelled("left"))
    db.register_converter("rightside", labelled("right"))
    run(detecting, "CREATE TABLE u(a leftside, b, c rightside)")
    run(detecting, "INSERT INTO u VALUES (1, 2, 3), (4, 5, 6)")
    want = [(("left", b"1"), 2, ("right", b"3")), (("left", b"4"), 5, ("right", b"6"))]
    assert rows(detecting, "SELECT a, b, c FROM u") == want


@clause("every-way-to-fetch")
@pytest.mark.parametrize("how", ["fetchone", "fetchmany", "iteration"])
def test_every_way_to_fetch(db, detecting, how):
    """Values are converted however the row is fetched."""
    db.register_converter("anyfetch", labelled("seen"))
    cursor = run(table_of(detecting, "anyfetch", "1"), "SELECT x FROM u")
    fetch = {"fetchone": lambda: [cursor.fetchone()], "fetchmany": cursor.fetchmany, "iteration": lambda: list(cursor)}
    assert fetch[how]()[0][0] == ("seen", b"1")


@clause("chosen-for-each-query")
def test_chosen_for_each_query(db, detecting):
    """A cursor picks its converters afresh for each query."""
    db.register_converter("perquery", labelled("seen"))
    cursor = table_of(detecting, "perquery", "1").cursor()
    got = []
    for sql in ["SELECT x, 2 FROM u", "SELECT 2, x FROM u", "SELECT 2", "SELECT x, 2 FROM u"]:
        cursor.execute(sql)
        got.append(tuple(cursor.fetchall()[0]))
    assert got == [(("seen", b"1"), 2), (2, ("seen", b"1")), (2,), (("seen", b"1"), 2)]


@clause("name-ignores-case", since="3.7")
@pytest.mark.parametrize(("registered", "used"), [("casea", "CASEA"), ("CASEB", "caseb"), ("CaseC", "cASEc")])
def test_name_ignores_case(db, detecting, registered, used):
    """Type names match in any letter case, in declared types and in column names."""
    db.register_converter(registered, labelled("seen"))
    table_of(detecting, used, "1")
    assert rows(detecting, f'SELECT x, 2 AS "y [{used}]" FROM u') == [(("seen", b"1"), ("seen", b"2"))]


@clause("round-trip-with-adapter", anchor="sqlite3-converters")
@pytest.mark.parametrize(
    ("flag", "declared", "query"),
    [("PARSE_DECLTYPES", "span", "SELECT x FROM u"), ("PARSE_COLNAMES", "", 'SELECT x AS "x [span]" FROM u')],
)
def test_round_trip_with_adapter(db, connect, flag, declared, query):
    """An adapter and a converter together bring a custom object back, by declared type or by column name."""
    span = new_class(tuple)
    db.register_adapter(span, lambda item: "..".join(map(str, item)))
    db.register_converter("span", lambda data: span(map(int, data.split(b".."))))
    con = connect(":memory:", detect_types=getattr(db, flag))
    run(con, "CREATE TABLE u(x " + declared + ")")
    run(con, "INSERT INTO u VALUES (?)", (span([-3, 14]),))
    assert typed(value(con, query)) == (span, (-3, 14))


@clause("positional-only", since="3.11")
def test_positional_only(db):
    """register_converter() takes no keywords."""
    db.register_converter("bykeyword", bytes)
    with pytest.raises(TypeError):
        db.register_converter(typename="bykeyword", converter=bytes)


@clause(
    "sees-empty-values",
    tier="disputed",
    note="CPython skips the converter for empty text and empty blobs, and returns None.",
    upstream="https://github.com/ghaering/pysqlite/issues/34",
)
@pytest.mark.parametrize("literal", ["''", "x''"])
def test_sees_empty_values(db, detecting, literal):
    """A converter is called for empty values too."""
    db.register_converter("maybeempty", labelled("seen"))
    assert value(table_of(detecting, "maybeempty", literal), "SELECT x FROM u") == ("seen", b"")


@clause("empty-blob-is-none", tier="de-facto")
def test_empty_blob_is_none(db, detecting):
    """An empty blob comes back as None without reaching the converter."""
    db.register_converter("neverempty", labelled("seen"))
    assert value(table_of(detecting, "neverempty", "x''"), "SELECT x FROM u") is None


@clause("null-is-not-converted", tier="de-facto")
def test_null_is_not_converted(db, detecting):
    """NULL comes back as None without reaching the converter."""
    db.register_converter("nullable", labelled("seen"))
    run(table_of(detecting, "nullable", "NULL"), "INSERT INTO u VALUES (1)")
    assert column(detecting, "SELECT x FROM u") == [None, ("seen", b"1")]


@clause("latest-wins", tier="de-facto")
def test_latest_wins(db, detecting):
    """Registering a name again replaces its converter, also for a query that has run before."""
    table_of(detecting, "replaced", "1")
    for name in ("replaced", "REPLACED"):
        db.register_converter(name, labelled(name))
        assert value(detecting, "SELECT x FROM u") == (name, b"1")


@clause("non-ascii-name", since="3.6", tier="de-facto")
def test_non_ascii_name(db, detecting):
    """Letter case is ignored in type names beyond ASCII too."""
    db.register_converter("crème", labelled("seen"))
    assert value(table_of(detecting, "CRÈME", "1"), "SELECT x FROM u") == ("seen", b"1")


@clause("bypasses-text-factory", tier="de-facto")
def test_bypasses_text_factory(db, detecting):
    """Converted text is neither decoded nor passed to text_factory."""
    db.register_converter("undecoded", labelled("seen"))
    detecting.text_factory = len
    table_of(detecting, "undecoded", "CAST(x'ff' AS TEXT)")
    assert rows(detecting, "SELECT x, 'abc' FROM u") == [(("seen", b"\xff"), 3)]


@clause("runs-before-row-factory", tier="de-facto")
def test_runs_before_row_factory(db, detecting):
    """A row factory gets the converted values."""
    db.register_converter("beforerow", labelled("seen"))
    table_of(detecting, "beforerow", "1").row_factory = lambda cursor, row: list(row)
    assert run(detecting, "SELECT x FROM u").fetchall() == [[("seen", b"1")]]


@clause("exception-propagates", since="3.6", tier="de-facto")
@pytest.mark.parametrize("bad_row", [1, 2])
def test_exception_propagates(db, detecting, bad_row):
    """A converter's exception reaches the caller, and the cursor can be used again."""
    db.register_converter("failing", lambda data: 1 / (int(data) - bad_row))
    cursor = run(table_of(detecting, "failing", "1"), "INSERT INTO u VALUES (2)")
    with pytest.raises(ZeroDivisionError):
        cursor.execute("SELECT x FROM u")
        cursor.fetchall()
    cursor.execute("SELECT 7")
    assert cursor.fetchall()[0][0] == 7


@clause("name-must-be-text", since="3.6", tier="de-facto")
@pytest.mark.parametrize("name", [None, 5, b"name"])
def test_name_must_be_text(db, name):
    """A type name that is not a str raises TypeError."""
    with pytest.raises(TypeError):
        db.register_converter(name, bytes)


@clause("registry", tier="de-facto")
def test_registry(db, detecting):
    """The dict `converters` maps upper-case names to converters, and changing it takes effect."""
    assert db.register_converter("listed", len) is None
    assert db.converters.pop("LISTED") is len
    assert value(table_of(detecting, "listed", "700"), "SELECT x FROM u") == 700
    db.converters["LISTED"] = len
    assert value(detecting, "SELECT x FROM u") == 3
