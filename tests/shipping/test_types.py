"""A type checker accepts and refuses the same code with the reference as with typeshed's sqlite3."""

import re
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import sqlite3_reference

pytestmark = pytest.mark.field

PROGRAM = (Path(__file__).with_name("programs") / "typed.py").read_text()
REFUSED = [line.strip() for line in PROGRAM.splitlines() if line.endswith("# refused")]
EDITIONS = ["2_5", "2_7", "3_6", "3_7", "3_8", "3_9", "3_10", "3_11", "3_12", "3_14", "3_15"]
NAMES = [name for name in dir(sqlite3) if not name.startswith(("_", "version"))]
MODULES = ["sqlite3", "sqlite3_reference", "sqlite3_reference.dbapi2", "sqlite3_reference.edition_3_12"]


@pytest.fixture(scope="module")
def errors(need_package, tmp_path_factory):
    """Check every program in one run, with the package as a user has it: installed, and its own errors unseen."""
    need_package("mypy")
    folder = tmp_path_factory.mktemp("typed")
    shutil.copytree(Path(sqlite3_reference.__file__).parent, folder / "installed" / "sqlite3_reference")
    programs = {name: PROGRAM.replace("import sqlite3\n", f"import {name} as sqlite3\n") for name in MODULES}
    for edition in EDITIONS:
        programs[edition] = f"from sqlite3_reference.edition_{edition} import connect\nconnect('a')\nconnect(1)"
    for name in MODULES[:2]:
        uses = [f"driver.{attribute}" for attribute in NAMES]
        programs[f"names of {name}"] = "\n".join([f"import {name} as driver", *uses])
    files = {f"program{number}.py": name for number, name in enumerate(programs)}
    for file, name in files.items():
        (folder / file).write_text(programs[name])
    options = ["--strict", "--python-version=3.13", "--disable-error-code=empty-body", "--config-file="]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, *files],
        cwd=folder,
        env={"PYTHONPATH": str(folder / "installed")},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1, done.stdout + done.stderr
    found = {name: {} for name in programs}
    for file, number, message in re.findall(r"^(\S+):(\d+): error: (.*)", done.stdout, re.MULTILINE):
        found[files[file]][programs[files[file]].splitlines()[int(number) - 1].strip()] = message
    return found


@pytest.mark.parametrize("module", MODULES)
def test_correct_code_is_accepted(errors, module):
    assert {line: message for line, message in errors[module].items() if line not in REFUSED} == {}


@pytest.mark.parametrize("module", MODULES)
def test_mistakes_are_refused(errors, module):
    assert [line for line in REFUSED if line not in errors[module]] == []


@pytest.mark.parametrize("edition", EDITIONS)
def test_every_edition_has_types(errors, edition):
    assert list(errors[edition]) == ["connect(1)"]


def test_every_name_of_the_c_module_is_known_to_a_checker(errors):
    assert len(errors["names of sqlite3"]) < 30  # It also has modules, and names that typeshed keeps private.
    assert errors["names of sqlite3_reference"].keys() <= errors["names of sqlite3"].keys()


STUBTEST = """
import sys, runpy, sqlite3_reference
edition = sqlite3_reference.for_edition("%d.%d" % sys.version_info[:2])
sys.modules.update({"sqlite3": edition, "sqlite3.dbapi2": edition.dbapi2})
runpy.run_module("mypy.stubtest", run_name="__main__")
"""
# What stubtest says that no caller can trip over. test_introspection.py compares keywords and defaults.
HARMLESS = (
    "not present in stub|stub does not have|find stubs|disjoint_base|differs from runtime parameter|default value"
)


def test_the_package_has_all_that_typeshed_s_stubs_promise(need_package, tmp_path):
    need_package("mypy")
    command = [sys.executable, "-c", STUBTEST, "--concise", "sqlite3"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert not done.stderr
    assert re.search(r"^(Success|sqlite3\.)", done.stdout, re.MULTILINE), done.stdout
    assert [line for line in done.stdout.splitlines() if not re.search(HARMLESS, line)] == []
