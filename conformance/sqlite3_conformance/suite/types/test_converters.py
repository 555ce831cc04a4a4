"""register_converter(). No two converters share a type name, since not every driver's table can be restored."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    EXECUTE_ROUTES,
    FETCHES,
    LENGTHS,
    count_up,
    difference,
    open_fetches,
    open_routes,
    patterned,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import each_kind_of_cursor, in_each_setting
from sqlite3_conformance.suite.support import column, rows, run, typed, value
from sqlite3_conformance.suite.types.helpers import labelled, new_class, new_type, table_of

clause = topic("sqlite3.register_converter", feature="register_converter")


@pytest.fixture
def detecting(db, connect):
    return connect(":memory:", detect_types=db.PARSE_DECLTYPES | db.PARSE_COLNAMES)


@clause("result-is-returned", covers=["sqlite3-converters"])
@pytest.mark.parametrize("result", [object(), None, 0, []])
def test_result_is_returned(db, detecting, result):
    """Whatever a converter returns takes the place of the value."""
    assert value(table_of(detecting, new_type(db, lambda data: result), "1"), "SELECT x FROM u") is result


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
        ("CAST(x'610062' AS TEXT)", b"a\0b"),
        ("' a b '", b" a b "),
    ],
)
def test_always_gets_bytes(db, detecting, literal, data):
    """A converter is passed one bytes object, whatever the SQLite type of the value."""
    name = new_type(db, lambda *args: [typed(arg) for arg in args])
    assert value(table_of(detecting, name, literal), "SELECT x FROM u") == [(bytes, data)]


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
def test_every_way_to_fetch(db, con, detecting):
    """Every one of thousands of values is converted, however the rows are fetched."""
    run(detecting, "CREATE TABLE u(x)")
    count_up(detecting, 2500, "u")
    run(detecting, "CREATE TABLE v(x %s)" % new_type(db, lambda data: -int(data)))
    run(detecting, "INSERT INTO v SELECT x FROM u")
    for way in open_fetches(con):
        found = [row[0] for row in FETCHES[way](run(detecting, "SELECT x FROM v"))]
        wrong = difference(found, list(range(-1, -2501, -1)))
        assert not wrong, "gives as converted values, by %s, %s" % (way, wrong)


@clause("values-of-any-length")
def test_values_of_any_length(db, detecting):
    """A converter is passed the whole of a value of any length."""
    run(detecting, "CREATE TABLE u(x %s)" % new_type(db, labelled("seen")))
    texts = [patterned(length) for length in LENGTHS[1:]]
    for text in texts:
        run(detecting, "INSERT INTO u VALUES (?), (CAST(? AS BLOB))", (text, text))
    for place, found in enumerate(column(detecting, "SELECT x FROM u")):
        wrong = difference(found[1], texts[place // 2].encode())
        assert not wrong, "passes a converter as bytes " + wrong


@clause("any-number-of-converters")
def test_any_number_of_converters(db, detecting):
    """Each of hundreds of columns goes through its own one of hundreds of converters."""
    names = [new_type(db, lambda data, place=place: place) for place in range(300)]
    run(detecting, "CREATE TABLE u(%s)" % ", ".join("c%d %s" % pair for pair in enumerate(names)))
    run(detecting, "INSERT INTO u VALUES (%s)" % ", ".join(["-1"] * 300))
    by_name = ", ".join('c0 AS "c [%s]"' % name for name in names)
    run(detecting, "CREATE TABLE v(c0)")
    run(detecting, "INSERT INTO v VALUES (-1)")
    for sql in ("SELECT * FROM u", "SELECT %s FROM v" % by_name):
        wrong = difference(rows(detecting, sql)[0], tuple(range(300)))
        assert not wrong, "gives through 300 converters " + wrong


@clause("long-names-stay-apart")
def test_long_names_stay_apart(db, detecting):
    """Type names are matched whole, however long they are."""
    first, second = "long" * 300 + "a", "long" * 300 + "b"
    db.register_converter(first, labelled("a"))
    db.register_converter(second, labelled("b"))
    run(detecting, "CREATE TABLE u(a %s, b %s, c)" % (first, second))
    run(detecting, "INSERT INTO u VALUES (1, 2, 3)")
    assert rows(detecting, 'SELECT a, b, c AS "c [%s]" FROM u' % second) == [(("a", b"1"), ("b", b"2"), ("b", b"3"))]


@clause("is-asked-for-each-value")
def test_is_asked_for_each_value(db, detecting):
    """Equal values are each converted anew, in one result and in the next, and after a NULL too."""
    table_of(detecting, new_type(db, lambda data: [data]), "NULL")
    run(detecting, "INSERT INTO u VALUES (1), (1)")
    found = column(detecting, "SELECT x FROM u")[1:] + column(detecting, "SELECT x FROM u")[1:]
    assert found == [[b"1"]] * 4
    assert len({id(item) for item in found}) == 4, "gives one converted object for several values, so that they alias"


@clause("applies-once-registered")
def test_applies_once_registered(db, detecting):
    """A converter applies from when it is registered, also to a query that has run without it."""
    cursor = table_of(detecting, "latecomer", "1").cursor()
    cursor.execute("SELECT x FROM u")
    cursor.fetchall()
    db.register_converter("latecomer", labelled("seen"))
    cursor.execute("SELECT x FROM u")
    assert cursor.fetchall()[0][0] == ("seen", b"1")


@clause("holds-with-other-settings")
@pytest.mark.parametrize("flag", ["PARSE_DECLTYPES", "PARSE_COLNAMES"])
def test_holds_with_other_settings(db, connect, flag):
    """Converters apply by cursor and by shortcut, whatever factories and other options the connection has."""
    name, routes = new_type(db, labelled("seen")), open_routes(connect, EXECUTE_ROUTES)
    sql = "SELECT x%s FROM u WHERE ?" % (' AS "x [%s]"' % name if flag == "PARSE_COLNAMES" else "")
    for setting, con in in_each_setting(db, connect, but="detect_types", detect_types=getattr(db, flag)):
        table_of(con, name, "'a'")
        for route in routes:
            found = send(con, route, sql, (1,)).fetchall()[0][0]
            assert found == ("seen", b"a"), "gives %r in place of the converted value, %s%s" % (
                found,
                setting,
                through(route),
            )


@clause("holds-on-every-cursor")
def test_holds_on_every_cursor(db, detecting):
    """Converters apply on a cursor that has a row factory or a class of its own, or has been used before."""
    table_of(detecting, new_type(db, labelled("seen")), "1")
    for kind, cursor in each_kind_of_cursor(db, detecting):
        cursor.execute("SELECT 2, x FROM u")
        found = tuple(cursor.fetchall()[0])
        assert found == (2, ("seen", b"1")), "converts a row to %r %s" % (found, kind)


@clause("belong-to-their-query")
def test_belong_to_their_query(db, detecting):
    """A half-read query keeps its converters while other cursors run queries with others."""
    table_of(detecting, new_type(db, labelled("seen")), "1")
    run(detecting, "INSERT INTO u VALUES (2), (3)")
    cursor = run(detecting, "SELECT x, 0 FROM u")
    cursor.fetchone()
    rows(detecting, "SELECT 0, x FROM u")
    assert [tuple(row) for row in cursor.fetchall()] == [(("seen", b"2"), 0), (("seen", b"3"), 0)]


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
    run(detecting, f"CREATE TABLE u(x {used}, y)")
    run(detecting, "INSERT INTO u VALUES (1, 2)")
    assert rows(detecting, f'SELECT x, y AS "y [{used}]" FROM u') == [(("seen", b"1"), ("seen", b"2"))]


@clause("round-trip-with-adapter", anchor="sqlite3-converters")
@pytest.mark.parametrize("flag", ["PARSE_DECLTYPES", "PARSE_COLNAMES"])
def test_round_trip_with_adapter(db, connect, flag):
    """An adapter and a converter together bring a custom object back, by declared type or by column name."""
    span = new_class(tuple)
    db.register_adapter(span, lambda item: "..".join(map(str, item)))
    name = new_type(db, lambda data: span(map(int, data.split(b".."))))
    con = connect(":memory:", detect_types=getattr(db, flag))
    run(con, "CREATE TABLE u(x %s)" % (name if flag == "PARSE_DECLTYPES" else ""))
    run(con, "INSERT INTO u VALUES (?)", (span([-3, 14]),))
    found = value(con, "SELECT x FROM u" if flag == "PARSE_DECLTYPES" else 'SELECT x AS "x [%s]" FROM u' % name)
    assert (type(found), found) == (span, (-3, 14))


@clause("positional-only", since="3.11", stake="form")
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


@clause("latest-wins")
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


@clause("bypasses-text-factory")
def test_bypasses_text_factory(db, detecting):
    """A converter gets the stored bytes of every text of its type, whatever text_factory is and decodable or not."""
    table_of(detecting, new_type(db, labelled("seen")), "CAST(x'c3a9' AS TEXT)")
    run(detecting, "INSERT INTO u VALUES (CAST(x'ff' AS TEXT))")
    for factory in (None, bytes, len, lambda data: data.decode("latin-1")):
        if factory and not works(setattr, detecting, "text_factory", factory):
            continue
        assert column(detecting, "SELECT x FROM u") == [("seen", b"\xc3\xa9"), ("seen", b"\xff")]


@clause("runs-before-row-factory")
def test_runs_before_row_factory(db, detecting):
    """A row factory gets the converted values."""
    db.register_converter("beforerow", labelled("seen"))
    table_of(detecting, "beforerow", "1").row_factory = lambda cursor, row: list(row)
    assert run(detecting, "SELECT x FROM u").fetchall() == [[("seen", b"1")]]


@clause("exception-propagates", since="3.6", tier="de-facto")
@pytest.mark.parametrize("bad_row", [1, 2])
def test_exception_propagates(db, detecting, bad_row):
    """A converter's exception reaches the caller, and the cursor can be used again."""
    name = new_type(db, lambda data: 1 / (int(data) - bad_row))
    cursor = run(table_of(detecting, name, "1"), "INSERT INTO u VALUES (2)")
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


@clause("registry", tier="de-facto", stake="form")
def test_registry(db, detecting):
    """The dict `converters` maps upper-case names to converters, and changing it takes effect."""
    assert db.register_converter("listed", len) is None
    assert db.converters.pop("LISTED") is len
    assert value(table_of(detecting, "listed", "700"), "SELECT x FROM u") == 700
    db.converters["LISTED"] = len
    assert value(detecting, "SELECT x FROM u") == 3
