"""Finding SQLite, doing without what it lacks, and loading a real extension into it."""

import ctypes.util
import os
import sys

import pytest

import sqlite3_reference as sqlite3
from sqlite3_reference._sqlite import capi
from sqlite3_reference._sqlite import library as _library


@pytest.mark.parametrize(
    ("platform", "name"), [("linux", "libsqlite3.so.0"), ("darwin", "libsqlite3.dylib"), ("win32", "winsqlite3.dll")]
)
def test_usual_names_come_before_a_search(monkeypatch, platform, name):
    monkeypatch.delenv(_library.VARIABLE, raising=False)
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: f"found {name}")
    *usual, last = _library.candidates(platform)
    assert name in usual
    assert last == "found sqlite3"


def test_conda_s_library_is_tried_on_windows(monkeypatch):
    monkeypatch.delenv(_library.VARIABLE, raising=False)
    assert os.path.join(sys.base_prefix, "Library", "bin", "sqlite3.dll") in _library.candidates("win32")


def test_an_unusable_library_is_passed_over(monkeypatch):
    real = capi.library._name
    monkeypatch.setattr(_library, "candidates", lambda platform: ["absent.so", real])
    assert _library.load()._name == real


@pytest.mark.field
@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (None, "absent.so cannot be loaded"),
        ("int unrelated;", "is not an SQLite library"),
        ("int sqlite3_libversion_number(void) { return 3015001; }", "is SQLite 3.15.1, which is too old"),
    ],
)
def test_the_named_library_is_the_only_one_tried(run_python, compile_library, source, complaint):
    path = compile_library("fake", source) if source else "absent.so"
    done = run_python("-c", "import sqlite3_reference", SQLITE3_REFERENCE_LIBRARY=path)
    message = done.stderr.splitlines()[-1]
    assert message.startswith("ImportError: sqlite3_reference needs SQLite 3.15.2 or newer")
    assert complaint in message
    assert "set SQLITE3_REFERENCE_LIBRARY" in message


def test_the_oldest_library_lacks_only_what_the_documentation_says(output_of):
    script = """
        import ctypes
        LACKING = "create_window_function serialize deserialize txn_state load_extension enable_load_extension"
        real = ctypes.CDLL.__getitem__

        def look_up(library, name):
            if name[len("sqlite3_"):] in LACKING.split():
                raise AttributeError(name)
            return (lambda: 3015002) if name == "sqlite3_libversion_number" else real(library, name)

        ctypes.CDLL.__getitem__ = look_up
        import sqlite3_reference as sqlite3

        con, copy = sqlite3.connect(":memory:"), sqlite3.connect(":memory:")
        print(sqlite3.sqlite_version, [name for name in LACKING.split() if hasattr(con, name)])
        print([name[len("SQLITE_DBCONFIG_"):] for name in dir(sqlite3) if "DBCONFIG" in name])
        try:
            con.create_window_function("w", 1, object)
        except sqlite3.NotSupportedError as error:
            print(error)
        con.execute("CREATE TABLE t AS SELECT 7")
        con.backup(copy)
        print(copy.execute("SELECT * FROM t").fetchall())
    """
    assert output_of(script).splitlines() == [
        "3.15.2 ['create_window_function']",
        "['ENABLE_FKEY', 'ENABLE_FTS3_TOKENIZER', 'ENABLE_LOAD_EXTENSION', 'ENABLE_TRIGGER']",
        "create_window_function() requires SQLite 3.25.0 or higher",
        "[(7,)]",
    ]


EXTENSION = """
#include <sqlite3ext.h>
SQLITE_EXTENSION_INIT1
static void half(sqlite3_context *context, int count, sqlite3_value **values) {
    sqlite3_result_double(context, sqlite3_value_double(values[0]) / 2);
}
int sqlite3_halves_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    SQLITE_EXTENSION_INIT2(api);
    return sqlite3_create_function(db, "half", 1, SQLITE_UTF8, 0, half, 0, 0);
}
int refuse(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    SQLITE_EXTENSION_INIT2(api);
    *message = sqlite3_mprintf("not today");
    return SQLITE_ERROR;
}
"""


@pytest.mark.field
@pytest.mark.parametrize(
    "load",
    [
        lambda con, path: con.load_extension(path),
        lambda con, path: con.load_extension(path, entrypoint="sqlite3_halves_init"),
        lambda con, path: con.execute("SELECT load_extension(?)", (path,)),
    ],
)
def test_an_extension_loads_only_while_that_is_enabled(con, compile_library, load):
    path = compile_library("halves", EXTENSION)
    con.enable_load_extension(False)
    with pytest.raises(sqlite3.OperationalError, match="not authorized"):
        load(con, path)
    con.enable_load_extension(True)
    load(con, path)
    assert con.execute("SELECT half(5)").fetchall() == [(2.5,)]


@pytest.mark.field
def test_an_extension_s_own_complaint_is_raised(con, compile_library):
    con.enable_load_extension(True)
    with pytest.raises(sqlite3.OperationalError, match="not today"):
        con.load_extension(compile_library("halves", EXTENSION), entrypoint="refuse")
