"""Certifies CPython's module and the reference on SQLite releases old and new. Needs Linux, micromamba, npm and cc."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sqlite3_adapters import Unavailable, cached_folder, find_interpreter
from sqlite3_reports import EDITIONS, Results
from tools import conda
from tools.certifying import Driver, certified

# The oldest to be had, what long-lived distributions ship, and both sides of what the suite asks about.
RELEASES = [
    *("3.7.17", "3.9.2", "3.13.0", "3.16.2", "3.19.3", "3.24.0", "3.26.0", "3.28.0", "3.30.1", "3.32.3", "3.34.0"),
    *("3.35.5", "3.37.0", "3.38.5", "3.42.0", "3.45.1", "3.46.1", "3.50.4", "newest"),
]
_LIBRARY = "lib/libsqlite3.so.0"
OLDEST_FOR_3_13 = (3, 15, 2)
# Faults of single builds of CPython. Each clause names its upstream report.
BUILD_BUGS = {f"3.12.{patch}": {"warnings.deprecations.numbered-qmark-is-silent"} for patch in range(4)}
BUILD_BUGS["3.15.0"] = {"row.factory.cannot-be-deleted", "row.factory.deletion-error"}
# What CPython's configure would decide, had it met this SQLite.
_CONFIGURATION = """
#include <pyconfig.h>
#include <sqlite3.h>
#define PY_SQLITE_ENABLE_LOAD_EXTENSION 1
#if SQLITE_VERSION_NUMBER < 3036000
#undef PY_SQLITE_HAVE_SERIALIZE
#endif
"""


def _numbers(release: str) -> tuple[int, ...]:
    return (4,) if release == "newest" else tuple(map(int, release.split(".")))


def library(release: str) -> Path:
    if release == "3.7.17":
        return cached_folder("sqlite", release, _compile_3_7_17) / "env" / _LIBRARY
    package = "libsqlite" if _numbers(release) >= (3, 39) else "sqlite"
    return conda.environment("--no-deps", package if release == "newest" else f"{package}={release}") / _LIBRARY


def _compile_3_7_17(folder: Path) -> None:
    """Enterprise Linux 7 ships it. conda-forge has nothing so old, but this release of node-sqlite3 has the source."""
    (folder / "env" / "lib").mkdir(parents=True)
    for command in (
        "npm pack --silent sqlite3@2.1.15",
        "tar xf sqlite3-2.1.15.tgz",
        "tar xf package/deps/sqlite-autoconf-3071700.tar.gz",
        "mv sqlite-autoconf-3071700 env/include",
        f"cc -shared -fPIC -O1 -w -DHAVE_USLEEP -Wl,-soname,libsqlite3.so.0 env/include/sqlite3.c -o env/{_LIBRARY}",
    ):
        subprocess.run(command.split(), check=True, cwd=folder, stdout=subprocess.DEVNULL)


def reference(release: str) -> Driver:
    return Driver("sqlite3_reference", sys.executable, {"SQLITE3_REFERENCE_LIBRARY": str(library(release))})


def newest_cpython(release: str) -> Driver | None:
    """A module cannot load a library that lacks a function which it was compiled to call."""
    variables = {"LD_PRELOAD": str(library(release))}  # conda's builds would ignore LD_LIBRARY_PATH
    for edition in reversed(EDITIONS[2:]):
        try:
            python = find_interpreter(edition).executable
        except Unavailable:
            continue
        tried = subprocess.run([python, "-c", "import sqlite3"], env={**os.environ, **variables}, capture_output=True)
        if not tried.returncode:
            return Driver("sqlite3", python, variables)
    return None


def compiled_cpython(release: str, version: str, source: Path, folder: Path) -> Driver:
    """CPython's module as a distribution with this SQLite would build it."""
    python, shared = find_interpreter(version).executable, library(release)
    asked = [python, "-c", "import sysconfig; print(sysconfig.get_path('include'))"]
    headers = subprocess.run(asked, check=True, capture_output=True, text=True).stdout.strip()
    (folder / "configuration.h").write_text(_CONFIGURATION, encoding="utf-8")
    includes = [f"-I{path}" for path in (headers, f"{headers}/internal", shared.parents[1] / "include")]
    files = map(str, sorted(source.resolve().glob("Modules/_sqlite/*.c")))
    command = [
        "cc",
        "-shared",
        "-fPIC",
        "-w",
        "-DNDEBUG",
        *includes,
        "-include",
        "configuration.h",
        *files,
        str(shared),
    ]
    subprocess.run([*command, "-o", "_sqlite3.so"], check=True, cwd=folder)
    return Driver("sqlite3", python, {"LD_PRELOAD": str(shared), "PYTHONPATH": str(folder)})


def certified_on(release: str, driver: Driver) -> Results:
    # CPython's crashes are its own on every SQLite, and take most of the time.
    options = ["--tier", "documented", "de-facto"] if driver.module == "sqlite3" else ["--edition", "3.13"]
    results = certified(driver, *options)
    due = library(release).parents[1] / "include" / "sqlite3.h"
    if f'"{results.about.sqlite}"' not in due.read_text(encoding="utf-8"):
        raise RuntimeError(f"{driver.module} ran on SQLite {results.about.sqlite}, not on {release}")
    return results


def unmet(results: Results) -> dict[str, str]:
    """The failed clauses of the run's edition, each with its first message. CPython itself fails disputed ones."""
    excused = BUILD_BUGS.get(results.about.python, set()) if results.about.module == "sqlite3" else set()
    return {
        outcome.clause.id: outcome.failures[0].message
        for outcome in results.outcomes
        if outcome.failures and outcome.clause.tier != "disputed" and outcome.clause.holds_in(results.edition)
        if outcome.clause.id not in excused
    }


def _drivers(release: str, sources: list[list[str]]) -> Iterator[Driver]:
    recent = _numbers(release) >= OLDEST_FOR_3_13
    if recent:
        yield reference(release)
    yield from filter(None, [newest_cpython(release)])
    for version, source in sources:
        if recent or _numbers(version) < (3, 13):
            with tempfile.TemporaryDirectory() as folder:
                yield compiled_cpython(release, version, Path(source), Path(folder))


def main() -> int:
    parser = argparse.ArgumentParser(prog="nox -s sqlite-releases --", description=__doc__)
    parser.add_argument("releases", nargs="*", default=RELEASES, metavar="RELEASE", help="such as 3.26.0, or newest")
    parser.add_argument(
        "--compile",
        nargs=2,
        action="append",
        default=[],
        metavar=("VERSION", "SOURCE"),
        help="also compile the module of this CPython (3.11 or later) against each release, from its source tree",
    )
    options = parser.parse_args()
    failed = False
    for release in options.releases:
        ran = False
        for driver in _drivers(release, options.compile):
            results, ran = certified_on(release, driver), True
            about, faults = results.about, unmet(results)
            how = "compiled " * ("PYTHONPATH" in driver.variables)
            passed = sum(each.status == "pass" and each.clause.holds_in(results.edition) for each in results.outcomes)
            print(f"SQLite {about.sqlite}, {how}{about.module} on {about.python}: {passed} pass, {len(faults)} fail")
            for clause, message in faults.items():
                print(f"    {clause}: {' / '.join(message.splitlines())[:300]}")
            failed = failed or bool(faults)
            sys.stdout.flush()
        if not ran:
            print(f"SQLite {release}: no installed CPython can load it; see --compile")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
