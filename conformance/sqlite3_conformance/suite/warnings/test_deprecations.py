"""Each deprecated usage: silent at first, then a DeprecationWarning, at last an error."""

import warnings
from datetime import date, datetime

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import works
from sqlite3_conformance.suite.connection.helpers import CALLS
from sqlite3_conformance.suite.support import caught_warnings, column, executor, fill, rows, run

clause = topic("sqlite3.connect", stake="form")

KEYWORD_CALLS = {
    "create_function(name=)": lambda con: con.create_function(name="f", narg=1, func=abs),
    "create_function(narg=)": lambda con: con.create_function("f", narg=1, func=abs),
    "create_function(func=)": lambda con: con.create_function("f", 1, func=abs),
    "create_aggregate(name=)": lambda con: con.create_aggregate(name="a", n_arg=1, aggregate_class=dict),
    "create_aggregate(n_arg=)": lambda con: con.create_aggregate("a", n_arg=1, aggregate_class=dict),
    "create_aggregate(aggregate_class=)": lambda con: con.create_aggregate("a", 1, aggregate_class=dict),
    "set_authorizer(authorizer_callback=)": lambda con: con.set_authorizer(authorizer_callback=lambda *request: 0),
    "set_progress_handler(progress_handler=)": lambda con: con.set_progress_handler(progress_handler=int, n=9),
    "set_trace_callback(trace_callback=)": lambda con: con.set_trace_callback(trace_callback=len),
}
NAMED_SQL = ["SELECT :a", "SELECT @a", "SELECT $a", "SELECT :1"]


def warnings_from(function, *arguments, **keywords):
    """The categories that the call warns with. Connections that other cases dropped may be collected meanwhile."""
    with caught_warnings() as caught:
        function(*arguments, **keywords)
    return {warning.category for warning in caught} - {ResourceWarning}


def assert_deprecated(usage, function, *arguments):
    categories = warnings_from(function, *arguments)
    assert any(issubclass(each, DeprecationWarning) for each in categories), "gives no DeprecationWarning for " + usage


def assert_silent(function, *arguments):
    names = sorted(category.__name__ for category in warnings_from(function, *arguments))
    assert not names, "gives a %s for a usage that is not deprecated" % " and a ".join(names)


def positional_options(db, count):
    return [1.0, 0, None, True, db.Connection, 10, False][:count]


def stored_date(db, connect, declared, text):
    con = connect(":memory:", detect_types=db.PARSE_DECLTYPES)
    run(con, "CREATE TABLE u(y " + declared + ")")
    run(con, "INSERT INTO u VALUES (?)", (text,))
    return con


@clause(
    "positional-connect",
    since="3.13",
    until="3.14",
    note="The text says only deprecated, which by PEP 387 means a warning.",
)
@pytest.mark.parametrize("count", [1, 2, 7])
def test_positional_connect(db, connect, count):
    """Passing connect() anything but the database by position gives a DeprecationWarning."""
    assert_deprecated("a positional option of connect()", connect, ":memory:", *positional_options(db, count))


@clause("positional-connect-with-factory", since="3.13", until="3.14")
def test_positional_connect_with_factory(db, connect):
    """connect() warns of a positional option even where a factory does not pass it on."""

    class Plain(db.Connection):
        def __init__(self, database, *options, **keywords):
            super().__init__(database)

    assert_deprecated("a positional option beside a factory", lambda: connect(":memory:", 1.0, factory=Plain))


@clause("positional-connection", since="3.13", until="3.14", tier="de-facto")
def test_positional_connection(db):
    """Calling Connection directly with a positional option gives the same warning."""
    assert_deprecated("a positional option of Connection()", lambda: db.Connection(":memory:", 1.0).close())


@clause("positional-connect-refused", since="3.15")
@pytest.mark.parametrize("count", [1, 7])
def test_positional_connect_refused(db, connect, count):
    """Passing connect() anything but the database by position raises TypeError."""
    connect(":memory:", timeout=1.0)
    options = positional_options(db, count)
    with pytest.raises(TypeError):
        connect(":memory:", *options)


@clause(
    "keyword-callbacks",
    since="3.13",
    until="3.14",
    anchor="sqlite3.Connection.create_function",
    covers=[
        "sqlite3.Connection.create_aggregate",
        "sqlite3.Connection.set_authorizer",
        "sqlite3.Connection.set_progress_handler",
        "sqlite3.Connection.set_trace_callback",
    ],
    note="The text says only deprecated, which by PEP 387 means a warning.",
)
@pytest.mark.parametrize("call", list(KEYWORD_CALLS))
def test_keyword_callbacks(con, call):
    """Passing a callback, or its name or argument count, by keyword gives a DeprecationWarning."""
    assert_deprecated(call, KEYWORD_CALLS[call], con)


@clause("keyword-callbacks-refused", since="3.15", anchor="sqlite3.Connection.create_function")
@pytest.mark.parametrize("call", list(KEYWORD_CALLS))
def test_keyword_callbacks_refused(con, call):
    """Passing a callback, or its name or argument count, by keyword raises TypeError."""
    with pytest.raises(TypeError):
        KEYWORD_CALLS[call](con)


@clause("named-with-sequence", since="3.12", until="3.13", anchor="sqlite3.Cursor.execute")
@pytest.mark.parametrize("sql", NAMED_SQL)
def test_named_with_sequence(con, sql):
    """execute() with named placeholders and a sequence gives a DeprecationWarning, and still binds."""
    for via in ("cursor", "cursor", "connection"):
        target = executor(con, via)
        assert_deprecated("a sequence with `%s`" % sql, target.execute, sql, (7,))
    assert rows(con, sql, (7,)) == [(7,)]


@clause("named-with-sequences", since="3.12", until="3.13", anchor="sqlite3.Cursor.executemany")
def test_named_with_sequences(con):
    """executemany() with named placeholders and sequences gives a DeprecationWarning, and still binds."""
    for via, sets in [("cursor", [(1,), [2]]), ("connection", [{"a": 3}, (4,)])]:
        usage = "sequences with named placeholders in %s.executemany()" % via
        assert_deprecated(usage, executor(con, via).executemany, "INSERT INTO t VALUES (:a)", sets)
    assert column(con, "SELECT x FROM t") == [1, 2, 3, 4]


@clause(
    "named-with-sequence-refused", since="3.14", anchor="sqlite3.Cursor.execute", covers=["sqlite3.Cursor.executemany"]
)
@pytest.mark.parametrize(("method", "parameters"), [("execute", (7,)), ("executemany", [(7,)])])
def test_named_with_sequence_refused(con, method, parameters):
    """Named placeholders with a sequence no longer give a warning, now that they are an error."""
    assert_silent(works, getattr(con.cursor(), method), "INSERT INTO t VALUES (:a)", parameters)


@clause(
    "numbered-qmark-is-silent",
    since="3.12",
    anchor="sqlite3.Cursor.execute",
    upstream="https://github.com/python/cpython/issues/117995",
)
def test_numbered_qmark_is_silent(con):
    """?1 is no named placeholder, so binding a sequence to it gives no warning."""
    assert_silent(rows, con, "SELECT ?2, ?1", (1, 2))


@clause("quoted-name-is-silent", since="3.12", anchor="sqlite3.Cursor.execute")
def test_quoted_name_is_silent(con):
    """A colon inside a literal or a comment is no named placeholder, so a sequence gives no warning there."""
    assert_silent(rows, con, "SELECT ?, ':a @b $c' /* :d */", (1,))


@clause("default-adapters", since="3.12", anchor="sqlite3-default-converters", feature="register_adapter")
@pytest.mark.parametrize("moment", [date(2020, 1, 2), datetime(2020, 1, 2, 3, 4, 5)])
def test_default_adapters(con, moment):
    """Binding a date or datetime through the default adapter gives a DeprecationWarning."""
    assert_deprecated("the default adapter of " + type(moment).__name__, rows, con, "SELECT ?", (moment,))


@clause("default-converters", since="3.12", anchor="sqlite3-default-converters", feature="register_converter")
@pytest.mark.parametrize(("declared", "text"), [("date", "2020-01-02"), ("timestamp", "2020-01-02 03:04:05")])
def test_default_converters(db, connect, declared, text):
    """Reading through the default date or timestamp converter gives a DeprecationWarning."""
    assert_deprecated(
        "the default converter of " + declared, rows, stored_date(db, connect, declared, text), "SELECT y FROM u"
    )


@clause(
    "own-adapter-is-silent",
    since="3.12",
    anchor="sqlite3-default-converters",
    isolated=True,
    feature="register_adapter",
)
def test_own_adapter_is_silent(db, connect):
    """An adapter or converter of one's own for dates gives no warning."""
    db.register_adapter(date, str)
    db.register_converter("date", bytes.decode)
    assert_silent(lambda: rows(stored_date(db, connect, "date", date(2020, 1, 2)), "SELECT y FROM u"))


@clause("version", since="3.12", until="3.13", anchor="sqlite3.version", covers=["sqlite3.version_info"])
@pytest.mark.parametrize("name", ["version", "version_info"])
def test_version(db, name):
    """Reading version or version_info gives a DeprecationWarning."""
    assert_deprecated(name, getattr, db, name)


@clause("version-removed", since="3.14", anchor="sqlite3-module-constants")
@pytest.mark.parametrize("name", ["version", "version_info"])
def test_version_removed(db, name):
    """version and version_info are gone."""
    assert getattr(db, name, None) is None


@clause("legacy-names", since="3.10", until="3.11", tier="de-facto", anchor="sqlite3-module-constants")
def test_legacy_names(db):
    """OptimizedUnicode and enable_shared_cache() give a DeprecationWarning."""
    assert_deprecated("OptimizedUnicode", getattr, db, "OptimizedUnicode")
    assert_deprecated("enable_shared_cache()", db.enable_shared_cache, False)


@clause("legacy-names-removed", since="3.12", tier="de-facto", anchor="sqlite3-module-constants")
@pytest.mark.parametrize("name", ["OptimizedUnicode", "enable_shared_cache"])
def test_legacy_names_removed(db, name):
    """OptimizedUnicode and enable_shared_cache() are gone."""
    assert getattr(db, name, None) is None


@clause("ordinary-use-is-silent", since="3.6", tier="de-facto")
def test_ordinary_use_is_silent(connect):
    """Connecting with keywords, binding, fetching, committing and closing give no warning."""

    def work():
        con = connect(":memory:", timeout=1.0)
        run(con, "CREATE TABLE t(x)")
        fill(con, [1, "2020-01-02"])
        rows(con, "SELECT x FROM t WHERE x = ?", [1])
        con.close()

    assert_silent(work)


@clause("current-forms-are-silent", since="3.13", anchor="sqlite3.Connection.create_function")
@pytest.mark.parametrize(
    "form", ["connect", "dict", "deterministic", "n", "create_aggregate", "set_authorizer", "set_trace_callback"]
)
def test_current_forms_are_silent(db, connect, con, form):
    """The forms that replace the deprecated ones give no warning."""
    forms = {
        "connect": lambda: connect(":memory:", timeout=1.0, isolation_level=None),
        "dict": lambda: rows(con, "SELECT :a", {"a": 1}),
        "deterministic": lambda: con.create_function("f", 1, abs, deterministic=True),
        "n": lambda: con.set_progress_handler(int, n=9),
    }
    assert_silent(forms.get(form, lambda: CALLS[form](db, con)))


@clause("arguments-not-yet-deprecated", since="3.6", until="3.12", tier="de-facto")
def test_arguments_not_yet_deprecated(connect, con):
    """Positional connect() options and keyword callbacks give no warning."""
    assert_silent(connect, ":memory:", 1.0)
    for call in KEYWORD_CALLS.values():
        assert_silent(call, con)


@clause(
    "values-not-yet-deprecated",
    since="3.6",
    until="3.11",
    tier="de-facto",
    anchor="sqlite3-default-converters",
    feature="register_adapter",
)
def test_values_not_yet_deprecated(db, connect, con):
    """The default adapters and converters, version, and named placeholders with a sequence give no warning."""
    assert_silent(lambda: rows(stored_date(db, connect, "date", date(2020, 1, 2)), "SELECT y FROM u"))
    assert_silent(getattr, db, "version")
    assert_silent(rows, con, "SELECT :a", (1,))


@clause("blames-the-caller", since="3.13", until="3.13", tier="de-facto")
@pytest.mark.parametrize("usage", ["connect", "keyword", "named", "named shortcut", "adapter", "converter", "version"])
def test_blames_the_caller(db, connect, con, usage):
    """A DeprecationWarning points at the calling code, so that the default filters show it to the right people."""
    dates = stored_date(db, connect, "date", "2020-01-02")
    usages = {
        "connect": lambda: db.connect(":memory:", 1.0).close(),
        "keyword": lambda: con.create_function("f", 1, func=abs),
        "named": lambda: con.cursor().execute("SELECT :a", (1,)),
        "named shortcut": lambda: con.execute("SELECT :a", (1,)),
        "adapter": lambda: con.cursor().execute("SELECT ?", (date(2020, 1, 2),)),
        "converter": lambda: dates.cursor().execute("SELECT y FROM u").fetchall(),
        "version": lambda: db.version,
    }
    with caught_warnings() as caught:
        usages[usage]()
    places = {(warning.filename, warning.lineno) for warning in caught if warning.category is DeprecationWarning}
    assert places == {(usages[usage].__code__.co_filename, usages[usage].__code__.co_firstlineno)}


@clause(
    "as-error-stops-the-write",
    since="3.12",
    tier="de-facto",
    anchor="sqlite3-default-converters",
    feature="register_adapter",
)
def test_as_error_stops_the_write(con):
    """Where warnings are errors, a deprecated usage raises its warning and writes nothing."""
    with warnings.catch_warnings(), pytest.raises(DeprecationWarning):
        warnings.simplefilter("error", DeprecationWarning)
        run(con, "INSERT INTO t VALUES (?)", (date(2020, 1, 2),))
    assert column(con, "SELECT x FROM t") == []
