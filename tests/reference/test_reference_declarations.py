"""The declarations and constants say what sqlite3.h says, and what the reference must free it frees."""

import ctypes
import gc
import re
from contextlib import suppress
from pathlib import Path

import pytest

import sqlite3_reference as sqlite3
from sqlite3_reference import _capi, _constants, _result_codes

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
    return "pointer" if "*" in declaration else SCALARS[declaration.split()[0]]


def our_kind(kind):
    is_pointer = kind in (ctypes.c_void_p, ctypes.c_char_p) or hasattr(kind, "contents")
    return "pointer" if is_pointer else kind


def test_every_function_has_the_header_s_signature(header):
    assert len(_capi.DECLARATIONS) > 70
    for name, result, parameters in _capi.DECLARATIONS:
        their_result, their_parameters = prototype(header, name)
        assert list(map(our_kind, [result, *parameters])) == list(map(c_kind, [their_result, *their_parameters])), name


@pytest.mark.parametrize(
    ("function", "position", "callback"),
    [
        ("create_function", 5, _capi.FunctionCallback),
        ("create_function", 6, _capi.FunctionCallback),
        ("create_function", 7, _capi.ResultCallback),
        ("create_window_function", 5, _capi.FunctionCallback),
        ("create_window_function", 6, _capi.ResultCallback),
        ("create_window_function", 7, _capi.ResultCallback),
        ("create_window_function", 8, _capi.FunctionCallback),
        ("create_collation", 4, _capi.CollationCallback),
        ("commit_hook", 1, _capi.CommitCallback),
        ("set_authorizer", 1, _capi.AuthorizerCallback),
        ("progress_handler", 2, _capi.ProgressCallback),
        ("trace_v2", 2, _capi.TraceCallback),
    ],
)
def test_every_callback_has_the_header_s_signature(header, function, position, callback):
    result, parameters = re.fullmatch(r"(\w+) ?\(\*\w*\)\((.*)\)", prototype(header, function)[1][position]).groups()
    ours = [callback._restype_, *callback._argtypes_]
    assert list(map(our_kind, ours)) == list(map(c_kind, [result, *split_parameters(parameters)]))


def test_every_constant_has_the_header_s_value(header):
    theirs = {}
    for name, expression in re.findall(r"^# ?define (SQLITE_\w+) +(\S.*)", header, re.MULTILINE):
        with suppress(NameError, SyntaxError):
            theirs[name] = eval(expression, {}, theirs)
    ours = {name: value for name, value in (vars(_constants) | vars(_result_codes)).items() if name[:7] == "SQLITE_"}
    for name, value in vars(_capi).items():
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
        return _capi.library.sqlite3_memory_used()

    assert memory_after_use() == memory_after_use()
