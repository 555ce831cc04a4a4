from __future__ import annotations

import shutil
import sys
from pathlib import Path

import nox

nox.needs_version = ">=2025.2.9"
nox.options.default_venv_backend = "uv|virtualenv"
nox.options.reuse_venv = "yes"
nox.options.sessions = ["certify"]

MATRIX = Path("results/matrix")
SHIPPED = ("adapters_under_test", "conformance", "reference", "reports")
SIDE_BY_SIDE = ["-n", "auto", "--dist", "worksteal"]
WITH_BYTECODE = {"PYTHONDONTWRITEBYTECODE": ""}  # the tests start hundreds of interpreters


def install(session: nox.Session, *groups: str) -> None:
    """Install the project, unless this environment already has it: a second run needs no network."""
    project = Path("pyproject.toml").read_text(encoding="utf-8")
    stamp = Path(session.virtualenv.location, "installed.toml")
    if not stamp.exists() or stamp.read_text(encoding="utf-8") != project:
        session.install("-e", ".", *nox.project.dependency_groups(nox.project.load_toml("pyproject.toml"), *groups))
        stamp.write_text(project, encoding="utf-8")


@nox.session
def certify(session: nox.Session) -> None:
    """Certify drivers: by default this interpreter's sqlite3 and the reference."""
    install(session)
    flags = [argument.partition("=")[0] for argument in session.posargs]
    # A bare --module means one that the user can import, not one in nox's private environment.
    users_python = "--module" in flags and "--python" not in flags and flags[0].startswith("--")
    session.run("sqlite3-conformance", "certify", *session.posargs, *(["--python", sys.executable] * users_python))


@nox.session
def matrix(session: nox.Session) -> None:
    """Certify every shipped adapter that can run here, then write the reports. `-- --publish` updates ours."""
    install(session)
    shutil.rmtree(MATRIX, ignore_errors=True)
    arguments = [argument for argument in session.posargs if argument != "--publish"]
    session.run("sqlite3-conformance", "certify", "--all", "--out", MATRIX, *arguments, success_codes=[0, 1, 2])
    for ending in ("md", "html", "csv", "xml"):
        session.run("sqlite3-conformance", "report", MATRIX, "--out", MATRIX / f"matrix.{ending}")
    if "--publish" in session.posargs:
        session.install("playwright", "ruff")
        session.run("python", "-m", "tools.publish", MATRIX)
        session.run("ruff", "format", "reports/published")  # the scripts in its pages


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests that need nothing but this Python, with coverage."""
    install(session, "test")
    session.run("pytest", *(session.posargs or [*SIDE_BY_SIDE, "-m", "not field", "--cov"]), env=WITH_BYTECODE)


@nox.session
def field(session: nox.Session) -> None:
    """Run the tests that are slow, or need other interpreters, real drivers, a compiler or a browser."""
    install(session, "field")
    session.run("pytest", "-m", "field", *(session.posargs or SIDE_BY_SIDE), env=WITH_BYTECODE)


@nox.session
def lint(session: nox.Session) -> None:
    """Run ruff, mypy and import-linter."""
    install(session, "field", "lint")
    session.run("ruff", "check")
    session.run("ruff", "format", "--check")
    session.run("mypy")
    for platform in ("win32", "darwin"):  # what is shipped; the tools are for Linux
        session.run("mypy", f"--platform={platform}", f"--cache-dir=.mypy_cache/{platform}", *SHIPPED)
    session.run("lint-imports")


@nox.session(name="cpython-tests")
def cpython_tests(session: nox.Session) -> None:
    """Run CPython 3.13's own test.test_sqlite3 with the reference in place of sqlite3."""
    install(session)
    finder = "from sqlite3_adapters import find_interpreter; print(find_interpreter('3.13').executable)"
    python = str(session.run("python", "-c", finder, silent=True)).strip()
    session.run(python, "-m", "tools.cpython_tests", *session.posargs, env={"PYTHONPATH": "reference"}, external=True)


@nox.session(name="cpython-faults")
def cpython_faults(session: nox.Session) -> None:
    """Remake the record of CPython's own faults, from many builds and runs. `-- --check` tries it on fresh runs."""
    install(session)
    session.run("python", "-m", "tools.cpython_faults", *session.posargs)


@nox.session(name="sqlite-releases")
def sqlite_releases(session: nox.Session) -> None:
    """Certify CPython's module and the reference on SQLite releases from 3.7.17 to the newest."""
    install(session)
    session.run("python", "-m", "tools.sqlite_releases", *session.posargs)


@nox.session
def mutation(session: nox.Session) -> None:
    """Mutate the reference and count the mutants that the conformance suite catches."""
    install(session, "mutation")
    session.run("python", "-m", "tools.mutation", *session.posargs)


@nox.session
def bench(session: nox.Session) -> None:
    """Measure the reference and the kit, as ratios."""
    install(session, "bench")
    session.run("python", "-m", "tools.bench", *session.posargs)
    if not session.posargs:
        session.run("python", "-m", "tools.bench.kit")


@nox.session
def faults(session: nox.Session) -> None:
    """Put the reference under kills, full disks, threads, Ctrl-C and valgrind, and the recorder under rival writers."""
    install(session)
    session.run("python", "-m", "tools.faults", *session.posargs)


@nox.session
def wrappers(session: nox.Session) -> None:
    """Plant faults in wrappers around a sound driver, and count those that the suite catches."""
    install(session)
    session.run("python", "-m", "tools.wrappers", *session.posargs)


@nox.session
def downstream(session: nox.Session) -> None:
    """Run other projects' own tests with the reference in place of sqlite3."""
    install(session)
    session.run("python", "-m", "tools.downstream", *session.posargs)


@nox.session
def programs(session: nox.Session) -> None:
    """Record real programs, and replay them on other drivers."""
    install(session)
    session.run("python", "-m", "tools.programs", *session.posargs)


@nox.session
def shipping(session: nox.Session) -> None:
    """Try the reference under Nuitka and PyInstaller, and on SQLite built with each option."""
    install(session, "field", "nuitka")
    session.run("pytest", "tests/shipping", "--thorough", *session.posargs)
