"""detect_types: finding a column's converter from its declared type or its name."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import EVERY_SPELLING, brief
from sqlite3_conformance.suite.support import (
    need_sql,
    need_sqlite,
    rows,
    run,
    settle,
    typed,
    understood,
    value,
)
from sqlite3_conformance.suite.types.helpers import labelled, table_of

clause = topic("sqlite3.PARSE_DECLTYPES")

BY_TYPE = ("declared", b"1")
BY_NAME = ("named", b"1")


@pytest.fixture
def detect(db, connect):
    """Open a database with the named flags, whose `u(x)` holds 1."""
    # Each name always gets an equal converter, so it does not matter which registration a driver keeps.
    db.register_converter("bytype", labelled("declared"))
    db.register_converter("byname", labelled("named"))

    def detect(flags, declared="bytype"):
        detect_types = 0
        for flag in flags.split():
            detect_types |= getattr(db, "PARSE_" + flag)
        return table_of(connect(":memory:", detect_types=detect_types), declared, "1")

    return detect


def name_of(con, alias):
    return run(con, 'SELECT x AS "' + alias + '" FROM u').description[0][0]


@clause("off-by-default", anchor="sqlite3-converters", feature="connect(detect_types=)")
def test_off_by_default(detect, con):
    """Nothing is converted by default, or with detect_types=0."""
    for each in (table_of(con, "bytype", "1"), detect("")):
        assert rows(each, 'SELECT x, x AS "x [byname]" FROM u') == [(1, 1)]


@clause("flags-combine", covers=["sqlite3.PARSE_COLNAMES"])
def test_flags_combine(detect):
    """With both PARSE flags, declared types and column names both pick converters."""
    con = detect("DECLTYPES COLNAMES")
    run(con, "CREATE TABLE v AS SELECT 1 AS y")
    assert rows(con, 'SELECT x, y AS "y [byname]" FROM u, v') == [(BY_TYPE, BY_NAME)]


@clause("flag-values", tier="de-facto", stake="form")
def test_flag_values(db):
    """PARSE_DECLTYPES is 1 and PARSE_COLNAMES is 2."""
    assert (db.PARSE_DECLTYPES, db.PARSE_COLNAMES) == (1, 2)


@clause("belongs-to-connection", anchor="sqlite3-converters", feature="connect(detect_types=)")
def test_belongs_to_connection(detect):
    """Each connection follows its own detect_types."""
    connections = [detect("DECLTYPES"), detect(""), detect("COLNAMES")]
    assert [value(con, 'SELECT x AS "x [byname]" FROM u') for con in connections] == [BY_TYPE, 1, BY_NAME]


@clause("declared-first-word")
@pytest.mark.parametrize(
    "declared", ["bytype", "bytype NOT NULL", "bytype PRIMARY KEY", "bytype byname", "bytype\n\tUNIQUE"]
)
def test_declared_first_word(detect, declared):
    """PARSE_DECLTYPES looks up the first word of the declared type."""
    assert value(detect("DECLTYPES", declared), "SELECT x FROM u") == BY_TYPE


@clause("declared-size-is-dropped", since="2.7")
@pytest.mark.parametrize("declared", ["bytype(10)", "bytype(10, 2)", "bytype (10)"])
def test_declared_size_is_dropped(detect, declared):
    """A size in parentheses is not part of the declared type name."""
    assert value(detect("DECLTYPES", declared), "SELECT x FROM u") == BY_TYPE


@clause("declared-without-converter")
@pytest.mark.parametrize("declared", ["", "unheardof", "bytyp", "bytypes", "bytype_2", "bytype2", "long bytype"])
def test_declared_without_converter(detect, declared):
    """A column whose first word names no converter comes back as it is."""
    assert typed(value(detect("DECLTYPES", declared), "SELECT x FROM u")) == (int, 1)


@clause("declared-built-in-name", isolated=True)
def test_declared_built_in_name(db, connect):
    """SQLite's own type names can have converters as well."""
    active = [True]
    db.register_converter("integer", lambda data: ("seen", data) if active else int(data))
    try:
        con = table_of(connect(":memory:", detect_types=db.PARSE_DECLTYPES), "integer primary key", "1")
        assert value(con, "SELECT x FROM u") == ("seen", b"1")
    finally:
        active.pop()


@clause("declared-follows-column")
def test_declared_follows_column(detect):
    """The declared type is found through a star, an alias, a subquery, a view or a join, and in a temporary table."""
    con = detect("DECLTYPES")
    for sql in [
        "CREATE VIEW v AS SELECT x FROM u",
        "CREATE TEMP TABLE w(x bytype)",
        "INSERT INTO w VALUES (1)",
        "CREATE TABLE z(x byname)",
        "INSERT INTO z VALUES (1)",
    ]:
        run(con, sql)
    for query in [
        "* FROM u",
        "x AS y FROM u",
        "x FROM (SELECT x FROM u)",
        "x FROM v",
        "x FROM w",
        "b.x FROM z JOIN u AS b",
    ]:
        found = value(con, "SELECT " + query)
        assert found == BY_TYPE, "gives %r in place of the converted value for `SELECT %s`" % (found, query)
    assert rows(con, "SELECT u.x, z.x FROM u, z") == [(BY_TYPE, BY_NAME)]


@clause("declared-in-attached-database")
def test_declared_in_attached_database(detect):
    """A table in an attached database has its own declared types, even if the main one has a table of that name."""
    con = detect("DECLTYPES")
    settle(con)
    need_sql(con, "ATTACH ':memory:' AS aside", "ATTACH")
    run(con, "CREATE TABLE aside.u(x byname)")
    run(con, "INSERT INTO aside.u VALUES (1)")
    assert [value(con, "SELECT x FROM %s.u" % name) for name in ("aside", "main")] == [BY_NAME, BY_TYPE]


@clause("query-in-any-spelling", since="3.6", feature="connect(detect_types=)")
def test_query_in_any_spelling(detect):
    """Types are detected in a query of any letter case and spacing, and in one that starts with WITH."""
    by_type, by_name = detect("DECLTYPES"), detect("COLNAMES")
    for spelling, spell in EVERY_SPELLING:
        for start in understood(by_type, ["", "WITH c AS (SELECT 1) "]):
            found = [
                value(by_type, spell(start + "SELECT x FROM u")),
                value(by_name, spell(start + 'SELECT x AS "x[byname]" FROM u')),
            ]
            assert found == [BY_TYPE, BY_NAME], "converts a query spelt %s to %r" % (spelling, found)


@clause("name-in-any-quotes", anchor="sqlite3.PARSE_COLNAMES")
def test_name_in_any_quotes(detect):
    """The type in a column name is found however the name is quoted, and wherever it was given."""
    con = detect("COLNAMES")
    run(con, 'CREATE VIEW v AS SELECT x AS "x [byname]" FROM u')
    for query in [
        "x AS 'x [byname]' FROM u",
        "x `x [byname]` FROM u",
        "* FROM v",
        'x AS "%s [byname]" FROM u' % ("x" * 5000),
    ]:
        found = value(con, "SELECT " + query)
        assert found == BY_NAME, "gives %r in place of the converted value for SELECT %s" % (found, brief(query))
    assert rows(con, "SELECT x, '[byname]' AS y FROM u AS \"u [byname]\"") == [(1, "[byname]")]


@clause("name-in-returning", anchor="sqlite3.PARSE_COLNAMES", since="3.11")
def test_name_in_returning(detect):
    """A type in the column name converts the rows of a RETURNING clause too."""
    con = detect("COLNAMES")
    need_sqlite(con, "3.35.0", "RETURNING")
    assert value(con, 'INSERT INTO u VALUES (1) RETURNING x AS "x [byname]"') == BY_NAME


@clause("declared-follows-schema-change", since="3.7")
def test_declared_follows_schema_change(detect):
    """A query that is run again after its table was rebuilt uses the new declared type."""
    con = detect("DECLTYPES")
    assert value(con, "SELECT x FROM u") == BY_TYPE
    run(con, "DROP TABLE u")
    assert value(table_of(con, "byname", "1"), "SELECT x FROM u") == BY_NAME


@clause("expression-has-no-declared-type", since="3.10", note="The text says a str comes back; the type is kept.")
@pytest.mark.parametrize("expression", ["max(x)", "x + 0", "coalesce(x, 2)"])
def test_expression_has_no_declared_type(detect, expression):
    """A computed column is not converted by the declared type of its operand."""
    assert typed(value(detect("DECLTYPES"), f"SELECT {expression} FROM u")) in [(int, 1), (str, "1")]


@clause(
    "expression-comes-back-as-str",
    since="3.13",
    tier="disputed",
    note="CPython keeps the native type, and a [type] in the column name does convert it.",
)
def test_expression_comes_back_as_str(detect):
    """With type detection on, a computed column comes back as a str."""
    assert typed(value(detect("DECLTYPES COLNAMES"), "SELECT max(x) FROM u")) == (str, "1")


@clause("declared-flag-ignores-names")
def test_declared_flag_ignores_names(detect):
    """PARSE_DECLTYPES alone pays no heed to column names."""
    assert rows(detect("DECLTYPES"), 'SELECT x AS "x [byname]", 1 AS "y [byname]" FROM u') == [(BY_TYPE, 1)]


@clause("name-in-brackets", anchor="sqlite3.PARSE_COLNAMES")
@pytest.mark.parametrize("alias", ["x [byname]", "x[byname]", "[byname]", "two words [byname]", "x [byname] after"])
def test_name_in_brackets(db, detect, alias):
    """PARSE_COLNAMES looks up all that stands in square brackets in the column name."""
    con = detect("COLNAMES")
    assert value(con, 'SELECT x AS "' + alias + '" FROM u') == BY_NAME
    for name in ("bytype in words", "bytype(10)"):
        db.register_converter(name, labelled("named"))
        assert value(con, 'SELECT x AS "' + alias.replace("byname", name) + '" FROM u') == BY_NAME


@clause("name-needs-brackets", anchor="sqlite3.PARSE_COLNAMES")
@pytest.mark.parametrize("alias", ["byname", "x byname", "x (byname)", "x [byname", "x byname]"])
def test_name_needs_brackets(detect, alias):
    """A type name that is not enclosed in square brackets picks no converter."""
    assert value(detect("COLNAMES"), 'SELECT x AS "' + alias + '" FROM u') == 1


@clause("name-without-converter", anchor="sqlite3.PARSE_COLNAMES", tier="de-facto")
@pytest.mark.parametrize("alias", ["x [unheardof]", "x []", "x [ byname ]", "x [unheardof] [byname]"])
@pytest.mark.parametrize(("flags", "want"), [("COLNAMES", 1), ("COLNAMES DECLTYPES", BY_TYPE)])
def test_name_without_converter(detect, alias, flags, want):
    """When the first brackets name no converter, the column is treated as if it had none."""
    assert value(detect(flags), 'SELECT x AS "' + alias + '" FROM u') == want


@clause("name-converts-expression", anchor="sqlite3.PARSE_COLNAMES", tier="de-facto")
def test_name_converts_expression(detect):
    """A type in the column name converts a computed column."""
    assert value(detect("COLNAMES"), 'SELECT max(x) AS "m [byname]" FROM u') == BY_NAME


@clause("name-flag-ignores-declared-types", anchor="sqlite3.PARSE_COLNAMES")
def test_name_flag_ignores_declared_types(detect):
    """PARSE_COLNAMES alone pays no heed to declared types."""
    assert rows(detect("COLNAMES"), 'SELECT x, x AS "x [byname]" FROM u') == [(1, BY_NAME)]


@clause("name-takes-precedence", anchor="sqlite3-converters", since="3.10", feature="connect(detect_types=)")
def test_name_takes_precedence(detect):
    """With both PARSE flags, the column name wins over the declared type."""
    assert value(detect("DECLTYPES COLNAMES"), 'SELECT x AS "x [byname]" FROM u') == BY_NAME


@clause("description-drops-type", anchor="sqlite3.PARSE_COLNAMES", until="3.9")
def test_description_drops_type(detect):
    """With PARSE_COLNAMES, description gives the name without its bracketed type."""
    assert name_of(detect("COLNAMES"), "x [byname]") == "x"


@clause("description-cut-at-bracket", anchor="sqlite3.PARSE_COLNAMES", since="3.7", tier="de-facto")
@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("x [byname]", "x"),
        ("x[byname]", "x"),
        ("x  [byname]", "x "),
        ("é b [unheardof] c", "é b"),
        ("[byname]", ""),
        ("x [byname] [other]", "x"),
        ("a b ", "a b "),
    ],
)
def test_description_cut_at_bracket(detect, alias, name):
    """With PARSE_COLNAMES, a name in description ends at its first bracket, less one blank."""
    assert name_of(detect("COLNAMES"), alias) == name


@clause(
    "description-cut-at-blank",
    anchor="sqlite3.PARSE_COLNAMES",
    until="3.7",
    tier="disputed",
    note="CPython cuts at the bracket, and leaves a name without one whole.",
)
@pytest.mark.parametrize("alias", ["a b [byname]", "a b"])
def test_description_cut_at_blank(detect, alias):
    """With PARSE_COLNAMES, description gives only the first word of a name."""
    assert name_of(detect("COLNAMES"), alias) == "a"


@clause(
    "description-whole-without-flag",
    anchor="sqlite3.PARSE_COLNAMES",
    since="3.8",
    covers=["sqlite3.Cursor.description"],
)
@pytest.mark.parametrize("flags", ["", "DECLTYPES"])
def test_description_whole_without_flag(detect, flags):
    """Without PARSE_COLNAMES, brackets stay in the name."""
    assert name_of(detect(flags), "x [byname]") == "x [byname]"
