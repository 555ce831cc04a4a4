import os
import shutil
import subprocess
import sys
import textwrap
from contextlib import closing
from pathlib import Path

import pytest

import sqlite3_reference

PACKAGE_PARENT = str(Path(sqlite3_reference.__file__).parents[1])


@pytest.fixture
def con():
    with closing(sqlite3_reference.connect(":memory:")) as connection:
        yield connection


@pytest.fixture(params=["this", *(pytest.param(name, marks=pytest.mark.field) for name in ("3.9", "3.13", "pypy"))])
def python(request, find_python):
    """Each kind of interpreter that the reference runs on."""
    return sys.executable if request.param == "this" else find_python(request.param)


@pytest.fixture
def run_python(tmp_path):
    """Run an interpreter that can import the reference."""

    def run_python(*arguments, python=sys.executable, cwd=tmp_path, **variables):
        return subprocess.run(
            [python, *arguments],
            cwd=cwd,
            env={**os.environ, "PYTHONPATH": PACKAGE_PARENT, **variables},
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run_python


@pytest.fixture
def output_of(run_python):
    """Return what a script prints. It must succeed, and say nothing on stderr."""

    def output_of(script, **options):
        done = run_python("-c", textwrap.dedent(script), **options)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    return output_of


@pytest.fixture
def compile_library(need, tmp_path):
    def compile_library(name, source):
        need(shutil.which("cc") and Path("/usr/include/sqlite3ext.h").exists(), "a C compiler and SQLite's headers")
        path = tmp_path / f"{name}.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-o", path, "-x", "c", "-"], input=source, text=True, check=True)
        return str(path)

    return compile_library
