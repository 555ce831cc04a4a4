"""The programs, and how each is recorded."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

from sqlite3_adapters import Adapter, build_environment, cached_folder

KIT = (sys.executable, "-m", "sqlite3_conformance")
_SAMPLES = Path(__file__).with_name("samples")
_SQLALCHEMY = "sqlalchemy==2.1.10"
_LIBRARIES = Adapter(
    "libraries",
    "sqlite3",
    python="3.13",
    requirements=("aiosqlite~=0.22.1", "django~=6.0.0", "pandas~=3.1", _SQLALCHEMY, "pip", "pytest"),
)


class Program(NamedTuple):
    title: str
    arguments: tuple[str, ...]  # of Python


_TESTS = ("test/engine/test_transaction.py", "test/orm/test_transaction.py")
PROGRAMS = {
    "django": Program("Django: migrations and the ORM", ("django_shop.py",)),
    "sqlalchemy": Program("SQLAlchemy: the ORM and ATTACH", ("sqlalchemy_library.py",)),
    "pandas": Program("pandas: to_sql and read_sql", ("pandas_readings.py",)),
    "aiosqlite": Program("aiosqlite: a job queue", ("aiosqlite_queue.py",)),
    # With -s its conftest tests the installed SQLAlchemy, which is compiled.
    "sqlalchemy-tests": Program(
        "SQLAlchemy's own transaction tests", ("-s", "-m", "pytest", "-q", "-p", "no:cacheprovider", *_TESTS)
    ),
}


def python(*arguments: str, cwd: Path, before: tuple[str, ...] = ()) -> None:
    """Run the Python that has the libraries, which are installed in the kit's cache."""
    environment = build_environment(_LIBRARIES)
    command = [*before, "env", f"PYTHONPATH={environment.packages}", *environment.command, *arguments]
    variables = {name: text for name, text in os.environ.items() if not name.startswith("PYTEST_")}
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True, timeout=1800)
    if done.returncode:
        raise RuntimeError(f"{' '.join(arguments)} failed:\n{(done.stdout + done.stderr)[-2000:]}")


def _sqlalchemy_source() -> Path:
    def fill(folder: Path) -> None:
        python("-m", "pip", "download", "--no-deps", "--no-binary", "sqlalchemy", _SQLALCHEMY, cwd=folder)
        with tarfile.open(next(folder.glob("*.tar.gz"))) as archive:
            archive.extractall(folder / "unpacked", filter="data")

    return next((cached_folder("sources", _SQLALCHEMY, fill) / "unpacked").iterdir())


def run(name: str, scratch: Path, recording: Path | None) -> None:
    folder = _sqlalchemy_source() if name == "sqlalchemy-tests" else scratch / name
    if folder.parent == scratch:
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(_SAMPLES, folder)
    recorder = (*KIT, "record", "--out", str(recording), "--") if recording else ()
    python(*PROGRAMS[name].arguments, cwd=folder, before=recorder)
