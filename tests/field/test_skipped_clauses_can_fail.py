"""The reference skips these clauses, so no mutant can fail them. A planted fault does."""

import shutil
import sys

import pytest

from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from tools.scripts import run_script

CLAUSES = {clause.id: clause for clause in read_catalogue()}
WRAPPER = """
import {base} as base
from {base} import *

class Cursor(base.Cursor):
    def execute(self, sql, parameters=()):
        return base.Cursor.execute(self, spoilt(sql), [spoilt(item) for item in parameters])

class Connection(base.Connection):
    def cursor(self):
        return base.Connection.cursor(self, Cursor)

def connect(database, **options):
    con = base.connect(database, factory=Connection, **options)
    switch_on(con)
    return con
"""
PYTHON_2_FAULTS = """
import types

def switch_on(con):
    pass

def spoilt(item):
    if isinstance(item, (buffer, types.InstanceType)) or (isinstance(item, str) and "\\xc3" in item):
        return 7
    return item

def register_adapter(kind, adapter):
    base.register_adapter(kind, lambda item: spoilt(adapter(item)))

Connection.create_function = lambda con, name, count, function: base.Connection.create_function(
    con, name, count, lambda *arguments: spoilt(function(*arguments))
)
"""
# URIs and extensions are on from the start, with no compile option to excuse it.
ALWAYS_ON = """
def switch_on(con):
    con.enable_load_extension(True)

def spoilt(item):
    return "SELECT 1" if item == "PRAGMA compile_options" else item

plain_connect = connect
connect = lambda database, **options: plain_connect(database, uri=True)
"""


def assert_own_check_fails(clause, source, python, folder):
    (folder / "planted.py").write_text(source)
    status, said = run_script(standalone_script(CLAUSES[clause], None, "planted"), python, str(folder))
    assert (status, said.partition(":")[0]) == ("fail", "AssertionError")


@pytest.mark.parametrize(
    "clause",
    [
        "python2.callbacks.buffer-result",
        "python2.types.adapter-may-return-buffer",
        "python2.types.buffer-is-blob",
        "python2.types.old-style-class-is-not-adapted",
        "python2.types.utf-8-str-with-str-factory",
    ],
)
def test_python_2_types(find_python, tmp_path, clause):
    assert_own_check_fails(clause, WRAPPER.format(base="sqlite3") + PYTHON_2_FAULTS, find_python("2.7"), tmp_path)


@pytest.mark.parametrize("clause", ["connect.uri.off-by-default", "extensions.loading.method-off-by-default"])
def test_features_that_start_off(need, tmp_path, clause):
    need(shutil.which("cc"), "a C compiler")
    assert_own_check_fails(clause, WRAPPER.format(base="sqlite3_reference") + ALWAYS_ON, sys.executable, tmp_path)
