"""help(), inspect, typing, warnings and pytest show at least as much of the reference as of the C module."""

import inspect
import pydoc
import re
import sqlite3
import sys

import pytest

import sqlite3_reference

CLASSES = ["Connection", "Cursor", "Row", "Blob", "PrepareProtocol", "Error"]


def help_on(subject):
    return pydoc.render_doc(subject, renderer=pydoc.plaintext)


def public(owner):
    return {name: member for name, member in inspect.getmembers(owner) if not name.startswith("_")}


@pytest.mark.field
def test_signatures_are_the_c_module_s(program, find_python):
    theirs, ours = (
        program("inspected.py", name, "signatures", python=find_python("3.13"))
        for name in ("sqlite3", "sqlite3_reference")
    )
    assert "Connection.backup(target, *pages=-1, *progress=None, *name='main', *sleep=0.25)" in theirs
    assert [signature for signature in theirs if signature not in ours] == []


@pytest.mark.field
def test_warnings_have_the_c_module_s_place_and_source(program, find_python):
    theirs, ours = (
        program("inspected.py", name, "warnings", python=find_python("3.13"))
        for name in ("sqlite3", "sqlite3_reference")
    )
    assert len(theirs) == 12
    assert "ResourceWarning at inspected.py" in theirs[-1]
    assert ours == theirs


@pytest.mark.parametrize("name", ["connect", "Connection"])
def test_help_gives_the_parameters_of_connect(name):
    documented = "database timeout detect_types isolation_level check_same_thread factory cached_statements uri"
    subject = getattr(sqlite3_reference, name)
    parameters = inspect.signature(subject).parameters
    assert list(parameters) == [*documented.split(), "autocommit"]
    assert (parameters["timeout"].default, parameters["cached_statements"].default) == (5.0, 128)
    assert re.search(rf"{name}\([\s|]*database.*?timeout[^,]*= ?5\.0", help_on(subject), re.DOTALL)


def test_help_on_the_module_lists_its_classes_and_functions():
    text = help_on(sqlite3_reference)
    assert [name for name in CLASSES if f"class {name}(" not in text] == []
    assert [
        name for name in ("connect", "register_adapter", "complete_statement") if f"\n    {name}(" not in text
    ] == []


@pytest.mark.parametrize("owner", [None, *CLASSES[:4]])
def test_what_has_help_in_the_c_module_has_help(owner):
    theirs, ours = (
        public(getattr(driver, owner, None) if owner else driver) for driver in (sqlite3, sqlite3_reference)
    )
    routines = [name for name, member in ours.items() if inspect.isroutine(theirs.get(name))]
    assert [name for name in routines if theirs[name].__doc__ and not ours[name].__doc__] == []


EVERY_ROUTINE = """
import inspect, sys, typing, sqlite3_reference
driver = sqlite3_reference.for_edition(sys.argv[1])
classes = [member for name, member in vars(driver).items() if getattr(member, "__module__", "") == driver.__name__]
routines = [member for member in classes if inspect.isfunction(member)]
for owner in filter(inspect.isclass, classes):
    typing.get_type_hints(owner)
    try:
        assert f"class {owner.__name__}" in inspect.getsource(owner), owner
    except OSError:  # The classes of the C module have no source either.
        pass
    for name, member in vars(owner).items():
        member = getattr(member, "fget", getattr(member, "__func__", member))
        if inspect.isfunction(member) and (not name.startswith("_") or name.endswith("__")):
            routines.append(member)
routines = [routine for routine in routines if routine.__name__ != "__annotate__"]  # made by Python 3.14 itself
for routine in routines:
    assert "return" in typing.get_type_hints(routine), routine
    assert f"def {routine.__name__}(" in inspect.getsource(routine), routine
print(len(routines))
"""


@pytest.mark.parametrize("edition", ["3.13", "3.15"])
@pytest.mark.parametrize("python", ["this", *(pytest.param(one, marks=pytest.mark.field) for one in ("3.9", "3.13"))])
def test_every_routine_has_its_hints_and_its_source(run, find_python, python, edition):
    [count] = run(sys.executable if python == "this" else find_python(python), "-c", EVERY_ROUTINE, edition)
    assert int(count) > 80


def test_importing_it_before_pytest_starts_gives_no_warning(run, tmp_path):
    """pytest rewrites every package of a distribution that has a plugin, and warns of those already imported."""
    metadata = tmp_path / "installed-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: installed\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[pytest11]\ninstalled = plugin\n")
    (metadata / "RECORD").write_text("sqlite3_reference/__init__.py,,\n")
    (tmp_path / "plugin.py").touch()
    (tmp_path / "sqlite3_reference").symlink_to(sqlite3_reference.__path__[0])
    (tmp_path / "test_it.py").write_text(
        "def test_it(pytestconfig): assert pytestconfig.pluginmanager.has_plugin('installed')"
    )
    start = "import sqlite3_reference, pytest; pytest.main(['-q', 'test_it.py'])"
    assert run(sys.executable, "-c", start)[-1].startswith("1 passed in")
