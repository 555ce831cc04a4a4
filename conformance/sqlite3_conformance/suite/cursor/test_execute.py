"""Cursor.execute()."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    EVERY_SPELLING,
    EXECUTE_ROUTES,
    FETCHES,
    MANY,
    PLAIN_ROUTES,
    brief,
    count_up,
    difference,
    open_fetches,
    open_routes,
    send,
    through,
    unfinished,
    works,
)
from sqlite3_conformance.suite.circumstances import after_each_past
from sqlite3_conformance.suite.cursor.helpers import firsts, refill
from sqlite3_conformance.suite.support import (
    column,
    contents,
    executor,
    fill,
    need_sqlite,
    rows,
    run,
    settle,
    through_connection_and_cursor,
    understood,
    value,
)

clause = topic("sqlite3.Cursor.execute")

TWO_QUERIES = ["SELECT 1;SELECT 2;", "SELECT 1; -- why\n SELECT 2", "SELECT 1; /* why */ SELECT 2"]

# Pairs of statements that store 1 and 2, where the semicolon between them is hard to see.
TWO_WRITES = [
    "INSERT INTO t VALUES (1); INSERT INTO t VALUES (2)",
    "insert into t values (1)\r\n;\r\ninsert into t values (2);",
    "INSERT INTO t VALUES (length('--') - 1); INSERT INTO t VALUES (2)",
    "INSERT INTO t VALUES (length('/*') - 1); INSERT INTO t VALUES (2) /**/",
    "INSERT INTO t VALUES (length('\\')); INSERT INTO t VALUES (length('ab'))",
    "INSERT INTO t /* it's */ VALUES (1); INSERT INTO t VALUES (2) -- it's",
    "INSERT INTO t VALUES (1); /* a */ INSERT INTO t VALUES (2) /* b */",
    "INSERT INTO t VALUES (1); -- a\nINSERT INTO t VALUES (2)",
    'INSERT INTO t SELECT 1 AS "trigger begin"; INSERT INTO t SELECT CASE WHEN 1 THEN 2 END',
    "INSERT INTO t VALUES (1);" + " " * 5000 + "INSERT INTO t VALUES (2)",
]


def check_two_writes_refused(db, con, route, error):
    for sql in TWO_WRITES:
        run(con, "DELETE FROM t")
        if works(send, con, route, sql):
            assert contents(con) == "1, 2", "takes two statements in execute() with no error, and drops one"
        with pytest.raises(getattr(db, error)):
            send(con, route, sql)


@clause("runs-at-once", covers=["sqlite3.Cursor"], stake="data")
def test_runs_at_once(connect, con):
    """execute() carries out a statement once, without waiting for a fetch."""
    for route in open_routes(connect, EXECUTE_ROUTES):
        run(con, "DELETE FROM t")
        cursor = send(con, route, "INSERT INTO t VALUES (?)", (1,))
        assert contents(con) == "1", "stores [%s] for an INSERT of 1%s" % (contents(con), through(route))
        del cursor


@clause("runs-in-any-spelling", stake="data")
def test_runs_in_any_spelling(con):
    """A write is carried out once in any letter case and spacing, and with any comments."""
    for spelling, spell in EVERY_SPELLING:
        run(con, "DELETE FROM t")
        for sql in ("INSERT INTO t VALUES (1), (2)", "UPDATE t SET x = x + 1", "DELETE FROM t WHERE x = 2"):
            run(con, spell(sql))
        assert contents(con) == "3", "leaves [%s] where [3] is due, for writes spelt %s" % (contents(con), spelling)


@clause("queries-in-any-spelling", since="3.6")
def test_queries_in_any_spelling(con, cursor):
    """Every kind of query gives its rows, in any letter case and spacing."""
    run(con, "PRAGMA user_version = 5")
    queries = ["SELECT max(x) FROM t", "VALUES(5)", "WITH c AS (SELECT 5) SELECT*FROM c", "PRAGMA user_version"]
    for spelling, spell in EVERY_SPELLING:
        for sql in understood(con, queries):
            found = column(con, spell(sql))
            assert found == [5], "gives %r for `%s` spelt %s, where [5] is due" % (found, sql, spelling)
    assert rows(con, "EXPLAIN SELECT 5") and rows(con, "explain query plan select x from t"), (
        "gives no rows for EXPLAIN"
    )


@clause("literals-are-untouched", stake="data")
def test_literals_are_untouched(connect, con):
    """Text inside quotes reaches SQLite as written, even where the SQL differs from earlier SQL only there."""
    texts = [
        "a b",
        "A B",
        "a  b",
        "a\tb",
        "a\nb",
        "a\r\nb",
        " a b ",
        "a--b",
        "a/*b*/",
        "a;b;",
        "100%",
        "%%s",
        "{a}",
        "\\n",
    ]
    for route in open_routes(connect, PLAIN_ROUTES):
        for text in texts:
            run(con, "DELETE FROM t")
            send(con, route, "INSERT INTO t VALUES ('%s')" % text)
            digits = "".join("%02X" % ord(character) for character in text)
            assert column(con, "SELECT hex(x) FROM t") == [digits], "stores the literal %r as [%s]%s" % (
                text,
                contents(con),
                through(route),
            )


@clause("sql-of-any-length", stake="data")
def test_sql_of_any_length(connect, con):
    """Long SQL runs whole, and is not taken for other SQL that starts and ends alike."""
    for route in open_routes(connect, PLAIN_ROUTES):
        for length in (300, 5000, 70000, 600000 if route == PLAIN_ROUTES[0] else 0):
            run(con, "DELETE FROM t")
            for number in (1, 2):
                send(
                    con, route, "INSERT INTO t SELECT length('{0}') + {1} - length('{0}')".format("a" * length, number)
                )
            assert contents(con) == "1, 2", "stores [%s] where [1, 2] is due, for SQL of over %d characters%s" % (
                contents(con),
                2 * length,
                through(route),
            )


@clause("any-number-of-statements", covers=["sqlite3.Cursor.fetchall"])
def test_any_number_of_statements(con, reader):
    """Over a thousand statements, some run again, each give their own result and leave a half-read query alone."""
    reader.fetchone()
    numbers = list(range(1100)) + list(range(1099, 800, -1)) + list(range(100))
    wrong = difference([value(con, "SELECT %d" % number) for number in numbers], numbers)
    assert not wrong, "gives for a run of distinct queries " + wrong
    assert firsts(reader.fetchall()) == [2, 3, 4, 5]


@clause("same-sql-runs-every-time", stake="data")
def test_same_sql_runs_every_time(con):
    """The same SQL is carried out each of over a thousand times, with the values and on the data of that time."""
    cursor, counts = con.cursor(), []
    for number in range(1, 1101):
        cursor.execute("INSERT INTO t VALUES (?)", (number,))
        counts.append(value(con, "SELECT count(*) FROM t"))
    right = value(con, "SELECT count(*) FROM t WHERE x = rowid")
    assert right == 1100, "stores %d right rows for an INSERT that is run 1100 times" % right
    assert counts == list(range(1, 1101))


@clause("query-sees-every-change")
def test_query_sees_every_change(connect, disk, other):
    """A query that is run again shows what was written since, by any route or by another connection."""
    changes = [
        lambda route=route: send(disk, route, "INSERT INTO t VALUES (1)")
        for route in open_routes(connect, PLAIN_ROUTES)
    ]
    changes.append(lambda: (settle(disk), run(other, "INSERT INTO t VALUES (1)"), settle(other)))
    for count, change in enumerate(changes):
        assert value(disk, "SELECT count(*) FROM t") == count
        change()
    assert value(disk, "SELECT count(*) FROM t") == len(changes)


@clause("returns-the-cursor", since="2.7")
@pytest.mark.parametrize("sql", ["SELECT x FROM t", "DELETE FROM t", "CREATE TABLE u(x)"])
def test_returns_the_cursor(cursor, sql):
    """execute() returns a cursor with the statement's rows, so that calls can be chained."""
    result = cursor.execute(sql)
    assert isinstance(result, type(cursor)), "returns %s from execute(), where a cursor is due" % brief(result)
    if sql.startswith("SELECT"):
        assert firsts(result.fetchall()) == [1, 2, 3, 4, 5]


@clause("returns-itself", since="2.7", tier="de-facto", stake="form")
def test_returns_itself(cursor):
    """execute() returns the very cursor that it was called on."""
    assert cursor.execute("SELECT x FROM t") is cursor


@clause("replaces-earlier-rows")
@pytest.mark.parametrize(
    ("sql", "want"), [("SELECT 9", [9]), ("SELECT x FROM t", [1, 2, 3, 4, 5]), ("SELECT 1 WHERE 0", [])]
)
def test_replaces_earlier_rows(reader, sql, want):
    """A new query drops the unread rows of the one before."""
    reader.fetchone()
    reader.execute(sql)
    assert firsts(reader.fetchall()) == want


@clause("works-after-any-earlier-use")
def test_works_after_any_earlier_use(connect, con):
    """A query gives just its own rows, whatever the cursor did before and however that ended."""
    for way in open_fetches(con):
        for past, cursor in after_each_past(connect(":memory:")):
            cursor.execute("SELECT ? UNION ALL SELECT 30", (20,))
            found = firsts(FETCHES[way](cursor))
            assert found == [20, 30], "gives %s by %s where [20, 30] is due, %s" % (brief(found), way, past)


@clause("cursors-are-independent", covers=["sqlite3.Cursor"])
def test_cursors_are_independent(con, cursor):
    """Two cursors that run the same SQL keep their own parameters and their own place."""
    second = con.cursor()
    cursor.execute("SELECT x FROM t WHERE x > ?", (0,))
    first_row = cursor.fetchone()
    second.execute("SELECT x FROM t WHERE x > ?", (2,))
    assert firsts([first_row, second.fetchone(), cursor.fetchone(), second.fetchone()]) == [1, 3, 2, 4]


@clause("any-number-of-cursors", anchor="sqlite3.Cursor", feature="Cursor.execute")
def test_any_number_of_cursors(con, cursor):
    """Hundreds of cursors can be half-way through the same SQL at once."""
    cursors = [run(con, "SELECT x + ? FROM t", (10 * place,)) for place in range(300)]
    for x in range(1, 6):
        found = [(each.fetchone() or [None])[0] for each in cursors]
        wrong = difference(found, [10 * place + x for place in range(300)])
        assert not wrong, "gives as row %d of 300 open cursors %s" % (x, wrong)


@clause("others-leave-a-reader-alone", anchor="sqlite3.Cursor", feature="Cursor.execute", since="3.6")
def test_others_leave_a_reader_alone(con):
    """A half-read query goes on where it was, whatever statements other cursors run meanwhile and however they end."""
    fill(con, [1, 2, 3, 4, 5])
    readers = []
    for past, cursor in after_each_past(con, lambda _: readers.append(unfinished(con, "select"))):
        works(cursor.execute, "SELECT x FROM t")
        works(cursor.fetchall)
        if "script" not in past:  # a script commits, and what that does to a reader is a clause of its own
            found = firsts(readers.pop().fetchall())
            elsewhere = past.replace("the same", "another")
            assert found == [2, 3, 4, 5], "gives %r as the rest of a half-read query, %s" % (found, elsewhere)


@clause("finished-cursor-leaves-others-alone", anchor="sqlite3.Cursor", feature="Cursor.execute")
@pytest.mark.parametrize("then", ["close", "execute", "fetchall"])
def test_finished_cursor_leaves_others_alone(con, reader, then):
    """Reusing or closing a finished cursor does not disturb another that has since run the same SQL."""
    reader.fetchall()
    second = run(con, "SELECT x FROM t")
    second.fetchone()
    getattr(reader, then)(*(["SELECT 9"] if then == "execute" else []))
    assert firsts(second.fetchall()) == [2, 3, 4, 5]


@clause("trailing-comments-allowed")
@pytest.mark.parametrize(
    "tail",
    [
        ";",
        " ; \t\r\n",
        "; -- why; so",
        "; -- a\n -- b\n",
        "; /* a; * b */ ",
        "; /**/",
        "; /* a\nb */",
        " -- ;x",
        "; -- it's",
        " /* ; SELECT 2 */",
    ],
)
def test_trailing_comments_allowed(con, tail):
    """A semicolon, white space and comments after the statement are not a second statement."""
    assert value(con, "SELECT 7" + tail) == 7


@clause("unfinished-comment-allowed", since="3.6", tier="de-facto")
@pytest.mark.parametrize("tail", ["; /* open", "; /* open *", "; --", "; -- ñ漢"])
def test_unfinished_comment_allowed(con, tail):
    """A comment that runs to the end of the text is not a second statement."""
    assert value(con, "SELECT 7" + tail) == 7


@clause("inner-semicolons-allowed")
@pytest.mark.parametrize(
    "sql",
    [
        "INSERT INTO t VALUES (length('a; b') - 3)",
        'INSERT INTO t /* ; */ SELECT 1 AS "a;b"',
        "INSERT INTO t SELECT count(*) FROM (SELECT 'it''s; so' AS [a;b], 2 AS `c;d`)",
        "INSERT INTO t -- not yet; it's\nVALUES (1)",
        "CREATE TRIGGER g AFTER INSERT ON u BEGIN DELETE FROM t; INSERT INTO t VALUES (1); END",
        "create temp\ntrigger g after insert on u begin select case when 1 then 2 end; insert into t values (1); end;",
    ],
)
def test_inner_semicolons_allowed(con, sql):
    """A semicolon inside a literal, a name, a comment or a trigger does not end the statement."""
    run(con, "CREATE TABLE u(x)")
    run(con, sql)
    run(con, "INSERT INTO u VALUES (0)")
    assert column(con, "SELECT x FROM t") == [1]


@clause("one-statement-only", since="3.11", stake="data")
@through_connection_and_cursor
def test_one_statement_only(db, con, via):
    """More than one statement in execute() raises ProgrammingError."""
    check_two_writes_refused(db, con, via + ".execute", "ProgrammingError")
    for sql in TWO_QUERIES:
        with pytest.raises(db.ProgrammingError):
            executor(con, via).execute(sql)
    with pytest.raises(db.ProgrammingError):
        executor(con, via).execute("SELECT ?; SELECT 2", (1,))


@clause("second-statement-is-warning", until="3.10", stake="data")
@through_connection_and_cursor
def test_second_statement_is_warning(db, con, via):
    """More than one statement in execute() raises Warning."""
    check_two_writes_refused(db, con, via + ".execute", "Warning")
    for sql in TWO_QUERIES:
        with pytest.raises(db.Warning):
            executor(con, via).execute(sql)


@clause("refused-text-runs-nothing", tier="de-facto")
@pytest.mark.parametrize("tail", ["INSERT INTO t VALUES (2)", "nonsense", "- 1", "/ 1", "/* a */ x"])
def test_refused_text_runs_nothing(con, tail):
    """When anything but comments follows the first statement, not even that one runs."""
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (1); " + tail)
    assert column(con, "SELECT x FROM t") == []


@clause("empty-statement", tier="de-facto")
@pytest.mark.parametrize("sql", ["", " \n", ";", "-- why", "/* why */"])
def test_empty_statement(reader, sql):
    """Text without a statement does nothing and gives no rows."""
    reader.execute(sql)
    assert (reader.fetchall(), reader.description) == ([], None)


@clause("sql-beyond-ascii", since="3.6")
def test_sql_beyond_ascii(con):
    """SQL may hold any Unicode text, in names and in literals."""
    run(con, "CREATE TABLE größe(漢)")
    run(con, "INSERT INTO größe VALUES ('é\U0001f40d')")
    assert value(con, "SELECT 漢 FROM größe") == "é\U0001f40d"


@clause("sql-must-be-str", since="3.9", tier="de-facto")
@pytest.mark.parametrize("sql", [None, 5, b"SELECT 1", ["SELECT 1"]])
def test_sql_must_be_str(cursor, sql):
    """SQL that is not a str raises TypeError."""
    with pytest.raises(TypeError):
        cursor.execute(sql)
    with pytest.raises(TypeError):
        cursor.executemany(sql, [])


@clause("sql-may-be-str-subclass", tier="de-facto")
def test_sql_may_be_str_subclass(con):
    """An instance of a subclass of str is accepted as SQL."""

    class Query(str):
        pass

    assert value(con, Query("SELECT 7")) == 7


@clause("nul-does-not-cut-sql", since="3.6", tier="robustness", stake="data")
@pytest.mark.parametrize("sql", ["DELETE FROM t\0 WHERE x = 1", "\0DELETE FROM t", "DELETE FROM t;\0"])
def test_nul_does_not_cut_sql(con, cursor, sql):
    """SQL with a NUL character is refused rather than cut short."""
    if works(cursor.execute, sql) and "WHERE" in sql:
        assert value(con, "SELECT count(*) FROM t") >= 4, "cuts %r at the NUL, and deletes every row" % sql
    with pytest.raises(Exception):
        cursor.execute(sql)
    assert value(con, "SELECT count(*) FROM t") == 5


@clause("nul-is-programming-error", since="3.11", tier="de-facto")
def test_nul_is_programming_error(db, cursor):
    """SQL with a NUL character raises ProgrammingError."""
    with pytest.raises(db.ProgrammingError):
        cursor.execute("SELECT 1\0")


@clause("positional-only", since="3.11", stake="form")
@pytest.mark.parametrize(
    ("method", "arguments", "keywords"),
    [
        ("execute", (), {"sql": "SELECT 1"}),
        ("execute", ("SELECT ?",), {"parameters": (1,)}),
        ("executemany", ("INSERT INTO t VALUES (?)",), {"parameters": [(1,)]}),
        ("executescript", (), {"sql_script": "SELECT 1;"}),
    ],
)
def test_positional_only(cursor, method, arguments, keywords):
    """execute(), executemany() and executescript() take no keywords."""
    with pytest.raises(TypeError):
        getattr(cursor, method)(*arguments, **keywords)


@clause("returning-gives-rows", since="3.11", stake="data")
def test_returning_gives_rows(con):
    """The rows of a RETURNING clause can be fetched, and the change is made once."""
    need_sqlite(con, "3.35.0", "RETURNING")
    statements = [
        ("INSERT INTO t VALUES (6), (7) RETURNING x", [6, 7], "1, 2, 3, 4, 5, 6, 7"),
        ("UPDATE t SET x = x * 10 WHERE x > 2 RETURNING x", [30, 40, 50], "1, 2, 30, 40, 50"),
        ("delete from t where x < 3\nreturning*", [1, 2], "3, 4, 5"),
        ("REPLACE INTO t(rowid, x) VALUES (1, 9) RETURNING x", [9], "9, 2, 3, 4, 5"),
    ]
    for way in open_fetches(con):
        for sql, returned, left in statements:
            refill(con)
            found = sorted(firsts(FETCHES[way](run(con, sql))))
            assert contents(con) == left, "leaves [%s] where [%s] is due, after `%s` and %s" % (
                contents(con),
                left,
                sql,
                way,
            )
            assert found == returned


@clause("returning-at-any-size", since="3.11")
def test_returning_at_any_size(con):
    """A RETURNING clause gives every one of thousands of rows."""
    need_sqlite(con, "3.35.0", "RETURNING")
    count_up(con, MANY)
    wrong = difference(sorted(column(con, "DELETE FROM t RETURNING x")), list(range(1, MANY + 1)))
    assert not wrong, "gives as rows of a RETURNING clause " + wrong


@clause("failure-drops-earlier-rows", tier="de-facto")
@pytest.mark.parametrize(
    "arguments", [("SELEKT 1",), ("SELECT x FROM t WHERE ?", (1, 2)), ("SELECT abs(-9223372036854775807 - 1)",)]
)
def test_failure_drops_earlier_rows(reader, arguments):
    """After a failed execute() there is nothing to fetch, neither old rows nor new."""
    with pytest.raises(Exception):
        reader.execute(*arguments)
        reader.fetchall()
    assert (reader.fetchall(), reader.description) == ([], None)


@clause("rows-are-streamed", tier="de-facto", since="3.6")
def test_rows_are_streamed(con):
    """Rows are computed as they are fetched, so an error far down the result does not hide the first ones."""
    run(con, "CREATE TABLE u(x)")
    run(con, "INSERT INTO u VALUES " + "(1), " * 400 + "(-9223372036854775807 - 1)")
    assert run(con, "SELECT abs(x) FROM u").fetchone()[0] == 1


@clause("nul-was-value-error", since="3.6", until="3.10", tier="de-facto")
def test_nul_was_value_error(con):
    """A NUL character in the SQL raises ValueError."""
    with pytest.raises(ValueError):
        run(con, "SELECT 1\0")
