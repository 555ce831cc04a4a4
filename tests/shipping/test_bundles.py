"""A program prints the same from a zipapp, PyInstaller or Nuitka as from its source."""

import compileall
import os
import shutil
import sys
import zipapp
from pathlib import Path

import pytest

import sqlite3_reference

SHARED = (Path(__file__).with_name("programs") / "bundled.py").read_text()
EDITIONS = ["2.5", "2.7", *(f"3.{minor}" for minor in range(6, 16))]
PROGRAMS = {
    "every edition": f"""
import sqlite3_reference
for edition in {EDITIONS}:
    use(sqlite3_reference.for_edition(edition))
stand_in(sqlite3_reference)
""",
    "one edition": "import sqlite3_reference.edition_3_11 as sqlite3\nuse(sqlite3)\nstand_in(sqlite3)",
}
NUITKA_SOURCES = "--include-package-data=sqlite3_reference:*.py"


@pytest.fixture
def check(run, tmp_path):
    """Bundle a program beside a copy of the package, delete both, and run what `bundle` returned."""

    def check(program, bundle):
        source = tmp_path / "source"
        shutil.copytree(sqlite3_reference.__path__[0], source / "sqlite3_reference", ignore=lambda *_: ["__pycache__"])
        (source / "app.py").write_text(SHARED + program)
        expected = run(sys.executable, "-B", source / "app.py")
        assert " [4, 2, 2] " in expected[0]
        command = bundle(source)
        shutil.rmtree(source)
        assert run(*command, PYTHONPATH="") == expected

    return check


@pytest.mark.parametrize("form", ["source", "bytecode"])
@pytest.mark.parametrize("program", PROGRAMS)
def test_zipapp(check, tmp_path, program, form):
    def bundle(source):
        (source / "__main__.py").write_text("import app")
        if form == "bytecode":
            compileall.compile_dir(source / "sqlite3_reference", legacy=True, quiet=1)
            for file in list((source / "sqlite3_reference").rglob("*.py")):
                file.unlink()
        zipapp.create_archive(source, tmp_path / "app.pyz", compressed=True)
        return sys.executable, "-S", "app.pyz"

    check(PROGRAMS[program], bundle)


@pytest.mark.field
@pytest.mark.parametrize(("program", "options"), [("every edition", []), ("one edition", ["--optimize=2"])])
def test_pyinstaller(check, run, need_package, tmp_path, program, options):
    need_package("PyInstaller")

    def bundle(source):
        run(sys.executable, "-m", "PyInstaller", *options, source / "app.py", PYTHONPATH="")
        return [tmp_path / "dist" / "app" / "app"]

    check(PROGRAMS[program], bundle)


@pytest.fixture
def nuitka(run, need_package, tmp_path):
    need_package("nuitka")

    def nuitka(source, *options):
        path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # For patchelf.
        command = "-m", "nuitka", "--standalone", "--lto=no", *options, source / "app.py"
        run(sys.executable, *command, CFLAGS="-O0", PYTHONPATH="", PATH=path)
        return [tmp_path / "app.dist" / "app.bin"]

    return nuitka


@pytest.mark.field
@pytest.mark.thorough
def test_nuitka_with_no_options_has_the_default_edition(check, nuitka, run, tmp_path):
    program = """
import sqlite3_reference
use(sqlite3_reference)
try:
    sys.argv[1:] and sqlite3_reference.for_edition("3.11")
except ImportError as error:
    print(error)
"""
    check(program, nuitka)
    assert NUITKA_SOURCES in run(tmp_path / "app.dist" / "app.bin", "other")[-1].replace("'", "")


@pytest.mark.field
@pytest.mark.thorough
def test_nuitka_with_every_edition_and_in_the_place_of_sqlite3(check, nuitka):
    program = "import sqlite3_reference.edition_3_11 as one\nuse(one)" + PROGRAMS["every edition"]
    check(program, lambda source: nuitka(source, NUITKA_SOURCES, "--nofollow-import-to=sqlite3"))
