"""The declarations and constants say what sqlite3.h says, and what the reference must free it frees."""

import ctypes
import gc
import re
from contextlib import suppress
from pathlib import Path

import pytest

import sqlite3_reference as sqlite3
from sqlite3_reference import _constants
from sqlite3_reference._sqlite import capi, codes

SCALARS = {
    "void": None,
    "int": ctypes.c_int,
    "unsigned": ctypes.c_uint,
    "double": ctypes.c_double,
    "sqlite3_int64": ctypes.c_int64,
    "sqlite3_uint64": ctypes.c_uint64,
}


@pytest.fixture(scope="module")
def header(need):
    path = Path("/usr/include/sqlite3.h")
    need(path.exists(), "sqlite3.h")
    return re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)


def split_parameters(text):
    return [part.strip() for part in re.findall(r"(?:[^,(]|\([^)]*\))+", text) if part.strip() not in ("void", "...")]


def prototype(header, name):
    result, parameters = re.search(rf"^SQLITE_API ([^;(]*?)sqlite3_{name}\(([^;]*)\);", header, re.MULTILINE).groups()
    return result, split_parameters(parameters)


def c_kind(declaration):
    return ctypes.c_void_p if "*" in declaration else SCALARS[declaration.split()[0]]


def fits(ours, declaration):
    """A pointer may be declared in several ways, one of which is an integer as wide."""
    if c_kind(declaration) is not ctypes.c_void_p:
        return ours is c_kind(declaration)
    return ours in (ctypes.c_void_p, ctypes.c_char_p, capi.ADDRESS)


def all_fit(ours, declarations):
    return len(ours) == len(declarations) and all(map(fits, ours, declarations))


def test_every_function_has_the_header_s_signature(header):
    assert len(capi.DECLARATIONS) > 70
    for name, result, parameters in capi.DECLARATIONS:
        their_result, their_parameters = prototype(header, name)
        assert all_fit([result, *parameters], [their_result, *their_parameters]), name


@pytest.mark.parametrize(
    ("function", "position", "callback"),
    [
        ("create_function", 5, capi.FUNCTION_CALLBACK),
        ("create_function", 6, capi.FUNCTION_CALLBACK),
        ("create_function", 7, capi.RESULT_CALLBACK),
        ("create_window_function", 5, capi.FUNCTION_CALLBACK),
        ("create_window_function", 6, capi.RESULT_CALLBACK),
        ("create_window_function", 7, capi.RESULT_CALLBACK),
        ("create_window_function", 8, capi.FUNCTION_CALLBACK),
        ("create_collation", 4, capi.COLLATION_CALLBACK),
        ("set_authorizer", 1, capi.AUTHORIZER_CALLBACK),
        ("progress_handler", 2, capi.PROGRESS_CALLBACK),
        ("trace_v2", 2, capi.TRACE_CALLBACK),
    ],
)
def test_every_callback_has_the_header_s_signature(header, function, position, callback):
    result, parameters = re.fullmatch(r"(\w+) ?\(\*\w*\)\((.*)\)", prototype(header, function)[1][position]).groups()
    assert all_fit(callback, [result, *split_parameters(parameters)])


def test_every_constant_has_the_header_s_value(header):
    theirs = {}
    for name, expression in re.findall(r"^# ?define (SQLITE_\w+) +(\S.*)", header, re.MULTILINE):
        with suppress(NameError, SyntaxError):
            theirs[name] = eval(expression, {}, theirs)
    ours = {name: value for name, value in (vars(_constants) | vars(codes)).items() if name[:7] == "SQLITE_"}
    for name, value in vars(capi).items():
        if name.isupper() and type(value) is int and not name.startswith("INT_"):
            ours[f"SQLITE_{name}"] = value
    assert len(ours) > 170
    assert ours == {name: theirs.get(name) for name in ours}


def test_memory_that_sqlite_hands_over_is_freed():
    def memory_after_use():
        con = sqlite3.connect(":memory:")
        con.set_trace_callback(len)
        con.execute("CREATE TABLE t AS SELECT 1")
        image = con.serialize()
        con.deserialize(image)
        for refused in (
            lambda: con.deserialize(image, name="absent"),
            lambda: con.deserialize(b"not a database" * 99),
            lambda: con.load_extension("absent"),
            lambda: con.execute("SELECT 1; SELECT 2"),
            lambda: con.executescript("SELECT abs(-9223372036854775808)"),
            lambda: con.blobopen("t", "absent", 1),
            lambda: sqlite3.connect("/absent/folder/file"),
        ):
            with pytest.raises(sqlite3.Error):
                refused()
        con.close()
        gc.collect()
        return capi.library.sqlite3_memory_used()

    assert memory_after_use() == memory_after_use()
