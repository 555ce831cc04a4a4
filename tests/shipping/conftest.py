import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sqlite3_reference
from tools.amalgamation import building

PACKAGE_PARENT = str(Path(sqlite3_reference.__file__).parents[1])
PROGRAMS = Path(__file__).with_name("programs")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="also try Nuitka, and SQLite with each option alone")


def pytest_configure(config):
    config.addinivalue_line("markers", "thorough: takes minutes, so it runs only with --thorough")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--thorough", False):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]


@pytest.fixture
def run(tmp_path):
    """Return the lines that a command prints. It must succeed."""

    def run(*command, **variables):
        done = subprocess.run(
            list(map(str, command)),
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": PACKAGE_PARENT, **{name: str(text) for name, text in variables.items()}},
            capture_output=True,
            text=True,
            timeout=1800 if "nuitka" in command else 120,
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-3000:]
        return done.stdout.splitlines()

    return run


@pytest.fixture
def program(run):
    """Return the lines that one of `programs/` prints."""

    def program(name, *arguments, python=sys.executable, **variables):
        return run(python, PROGRAMS / name, *arguments, **variables)

    return program


@pytest.fixture(scope="session")
def need_package(need):
    return lambda name: need(importlib.util.find_spec(name), name)


@pytest.fixture(scope="session")
def build_sqlite(need):
    need(sys.platform == "linux" and shutil.which("cc") and shutil.which("npm"), "Linux, a C compiler and npm")
    return building.build
