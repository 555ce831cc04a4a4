"""enable_load_extension() and load_extension()."""

import os

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.extensions.helpers import install_extension, need_extension_loading
from sqlite3_conformance.suite.support import built_with, in_thread, rows, run, value

clause = topic("sqlite3.Connection.load_extension", since="2.7", patient=True)


@pytest.fixture
def library(con):
    need_extension_loading(con)
    return install_extension()


@clause("loads-library")
def test_loads_library(con, library):
    """Once loading is enabled, load_extension() makes the library's functions available."""
    con.enable_load_extension(True)
    refused(rows, con, "SELECT answer()")
    con.load_extension(library)
    assert value(con, "SELECT answer()") == 42


@clause("loads-from-sql", anchor="sqlite3.Connection.enable_load_extension")
def test_loads_from_sql(con, library):
    """Enabling also lets SQL call load_extension()."""
    con.enable_load_extension(True)
    rows(con, "SELECT load_extension(?)", (library,))
    assert value(con, "SELECT answer()") == 42


@clause("off-by-default", anchor="sqlite3.Connection.enable_load_extension")
def test_off_by_default(con):
    """Until loading is enabled, SQL cannot load a library."""
    library = install_extension()
    refused(rows, con, "SELECT load_extension(?)", (library,))
    refused(rows, con, "SELECT answer()")


@clause("method-off-by-default")
def test_method_off_by_default(con, library):
    """Until loading is enabled, load_extension() cannot load a library."""
    loaded = attempt(con.load_extension, library) is None
    if loaded and built_with(con, "ENABLE_LOAD_EXTENSION"):
        pytest.skip("the driver's SQLite is built with ENABLE_LOAD_EXTENSION, so load_extension() works from the start")
    assert not loaded
    refused(rows, con, "SELECT answer()")


@clause("disable", anchor="sqlite3.Connection.enable_load_extension")
def test_disable(con, library):
    """After enable_load_extension(False) neither the method nor SQL can load a library."""
    con.enable_load_extension(True)
    con.enable_load_extension(False)
    refused(con.load_extension, library)
    refused(rows, con, "SELECT load_extension(?)", (library,))
    refused(rows, con, "SELECT answer()")


@clause("outlasts-disabling", anchor="sqlite3.Connection.enable_load_extension")
def test_outlasts_disabling(con, library):
    """What has been loaded keeps working after loading is disabled again."""
    con.enable_load_extension(True)
    con.load_extension(library)
    con.enable_load_extension(False)
    assert value(con, "SELECT answer()") == 42


@clause("entrypoint", since="3.12", feature="Connection.load_extension(entrypoint=)")
@pytest.mark.parametrize(
    ("entrypoint", "defined", "absent"), [("side_door", "side_answer", "answer"), (None, "answer", "side_answer")]
)
def test_entrypoint(con, library, entrypoint, defined, absent):
    """entrypoint names the function that sets the extension up, and None leaves the choice to SQLite."""
    con.enable_load_extension(True)
    con.load_extension(library, entrypoint=entrypoint)
    assert value(con, "SELECT " + defined + "()") == 42
    refused(rows, con, "SELECT " + absent + "()")


@clause("per-connection", tier="de-facto")
def test_per_connection(connect, con, library):
    """Enabling and loading affect one connection only, and both methods return None."""
    assert [con.enable_load_extension(True), con.load_extension(library)] == [None, None]
    second = connect(":memory:")
    refused(rows, second, "SELECT answer()")
    refused(rows, second, "SELECT load_extension(?)", (library,))


@clause("failure-is-operational-error", tier="de-facto")
@pytest.mark.parametrize("enabled", [True, False])
def test_failure_is_operational_error(db, con, enabled):
    """A library that is absent, or may not be loaded, raises OperationalError."""
    need_extension_loading(con)
    con.enable_load_extension(enabled)
    with pytest.raises(db.OperationalError):
        con.load_extension("./absent")


@clause("bad-entrypoint", since="3.12", tier="de-facto", feature="Connection.load_extension(entrypoint=)")
@pytest.mark.parametrize("entrypoint", ["no_such_door", "failing_door"])
def test_bad_entrypoint(db, con, library, entrypoint):
    """An entry point that is absent or reports failure raises OperationalError."""
    con.enable_load_extension(True)
    with pytest.raises(db.OperationalError):
        con.load_extension(library, entrypoint=entrypoint)


@clause("argument-errors", since="3.6", tier="de-facto")
@pytest.mark.parametrize(
    ("arguments", "error"),
    [((None,), TypeError), ((b"./a",), TypeError), (("./a\0",), ValueError), (("./a", "door"), TypeError)],
)
def test_argument_errors(con, arguments, error):
    """The path must be a str without NUL, and is the only positional argument."""
    need_extension_loading(con)
    with pytest.raises(error):
        con.load_extension(*arguments)


@clause("entrypoint-errors", since="3.12", tier="de-facto", feature="Connection.load_extension(entrypoint=)")
@pytest.mark.parametrize(("entrypoint", "error"), [(1, TypeError), ("side_door\0", ValueError)])
def test_entrypoint_errors(con, library, entrypoint, error):
    """The entry point must be None or a str without NUL."""
    con.enable_load_extension(True)
    con.load_extension(library, entrypoint=None)
    with pytest.raises(error):
        con.load_extension(library, entrypoint=entrypoint)


@clause(
    "closed-connection", since="3.10", anchor="sqlite3.Connection.enable_load_extension", feature="Connection.close"
)
def test_closed_connection(db, con):
    """On a closed connection both methods raise ProgrammingError."""
    need_extension_loading(con)
    con.close()
    with pytest.raises(db.ProgrammingError):
        con.enable_load_extension(True)
    with pytest.raises(db.ProgrammingError):
        con.load_extension("./absent")


@clause(
    "other-thread",
    since="3.11",
    anchor="sqlite3.Connection.enable_load_extension",
    feature="connect(check_same_thread=)",
)
def test_other_thread(db, con):
    """From another thread both methods raise ProgrammingError."""
    need_extension_loading(con)
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: con.enable_load_extension(True))
    with pytest.raises(db.ProgrammingError):
        in_thread(lambda: con.load_extension("./absent"))


@clause("enable-again", anchor="sqlite3.Connection.enable_load_extension")
def test_enable_again(con, library):
    """Loading works after it was switched off and on, after a load that failed, and inside a transaction."""
    for enabled in (True, False, True):
        con.enable_load_extension(enabled)
    refused(con.load_extension, "./absent")
    run(con, "BEGIN")
    con.load_extension(library)
    assert value(con, "SELECT answer()") == 42


@clause("each-connection-loads")
def test_each_connection_loads(connect, con, library):
    """Each connection that loads a library gets it, whatever the length of the path."""
    folder = os.path.join("two words", "d" * 100, "d" * 100 if os.name != "nt" else "d")
    os.makedirs(folder)
    path = os.path.join(folder, os.path.basename(library))
    os.rename(library, path)
    for each in (con, connect(":memory:")):
        each.enable_load_extension(True)
        each.load_extension(path)
        assert value(each, "SELECT answer()") == 42


@clause("second-entrypoint", since="3.12", feature="Connection.load_extension(entrypoint=)")
def test_second_entrypoint(con, library):
    """One library can be loaded again through another entry point."""
    con.enable_load_extension(True)
    con.load_extension(library, entrypoint="side_door")
    con.load_extension(library)
    assert rows(con, "SELECT answer(), side_answer()") == [(42, 42)]


@clause("argument-kinds", since="3.12", stake="form")
def test_argument_kinds(con):
    """The path and the switch are positional-only, and the entry point is keyword-only."""
    need_extension_loading(con)
    with pytest.raises(TypeError):
        con.enable_load_extension(enabled=True)
    with pytest.raises(TypeError):
        con.load_extension(path="./absent")
    with pytest.raises(TypeError):
        con.load_extension("./absent", "side_door")
