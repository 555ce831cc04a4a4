"""A real extension, built from C that needs no SQLite header."""

import functools
import os
import pathlib
import shutil
import subprocess
import tempfile

import pytest

from sqlite3_conformance.suite.support import need_subprocesses, skip_on_this_machine

# SQLite hands an extension a table of its own functions, in an order that never changes.
SOURCE = """
typedef void (*function)(void *, int, void **);
typedef int (*create_function)(void *, const char *, int, int, void *, function, void *, void *);
enum { CREATE_FUNCTION = 45, RESULT_INT = 82, UTF8 = 1 };
static void **api;

static void answer(void *context, int count, void **values) {
    ((void (*)(void *, int))api[RESULT_INT])(context, 42);
}
static int define(void *db, void **routines, const char *name) {
    api = routines;
    return ((create_function)api[CREATE_FUNCTION])(db, name, 0, UTF8, 0, answer, 0, 0);
}
int sqlite3_probe_init(void *db, char **error, void **routines) { return define(db, routines, "answer"); }
int side_door(void *db, char **error, void **routines) { return define(db, routines, "side_answer"); }
int failing_door(void *db, char **error, void **routines) { return 1; }
"""


def need_extension_loading(con):
    if not hasattr(con, "enable_load_extension") and not hasattr(con, "load_extension"):
        pytest.skip("the driver is built without extension loading, which is optional")
    con.enable_load_extension


@functools.lru_cache(maxsize=None)
def compiled_extension():
    """The bytes of the library, or None if this machine cannot build it."""
    compiler = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
    if not compiler:
        return None
    with tempfile.TemporaryDirectory() as folder:
        pathlib.Path(folder, "probe.c").write_text(SOURCE)
        command = [compiler, "-shared", "-fPIC", "-o", "probe.so", "probe.c"]
        if subprocess.call(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            return None
        return pathlib.Path(folder, "probe.so").read_bytes()


def install_extension():
    """Put the library in the current folder and return its path. It defines answer(), which gives 42."""
    need_subprocesses()
    if compiled_extension() is None:
        skip_on_this_machine("there is no working C compiler to build an extension with")
    pathlib.Path("probe.so").write_bytes(compiled_extension())
    return os.path.abspath("probe.so")
