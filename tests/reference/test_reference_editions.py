import json
import pickle
import re
from pathlib import Path

import pytest

import sqlite3_reference
from sqlite3_reference import _editions, for_edition

ROOT = Path(__file__).parents[2]


def test_the_default_edition_is_the_package():
    assert for_edition("3.13") is for_edition("2.7").for_edition("3.13") is sqlite3_reference


@pytest.mark.parametrize("edition", ["3.5", "", 3.13, None, []])
def test_an_unknown_edition_is_refused_with_the_choices(edition):
    with pytest.raises(ValueError, match=r"choose from '2\.5', '2\.7', '3\.6', .*'3\.15'"):
        for_edition(edition)


def test_each_edition_has_its_own_adapters_and_converters():
    class Point:
        pass

    first, second = for_edition("3.6"), for_edition("3.7")
    first.register_adapter(Point, repr)
    first.register_converter("point", repr)
    assert first.adapters.pop((Point, first.PrepareProtocol)) is first.converters.pop("POINT") is repr
    assert "POINT" not in second.converters
    assert Point not in [kind for kind, _ in second.adapters]


def test_an_edition_s_errors_unpickle_in_a_fresh_process(output_of, python):
    data = pickle.dumps(for_edition("3.15").DataError("big"))
    printed = output_of(f"import pickle; error = pickle.loads({data!r}); print(type(error), error)", python=python)
    assert printed == "<class 'sqlite3_reference.edition_3_15.DataError'> big"


def test_only_editions_with_a_shell_run_as_scripts(run_python):
    assert run_python("-m", for_edition("3.12").__name__, ":memory:", "SELECT 5").stdout == "(5,)\n"
    done = run_python("-m", for_edition("3.11").__name__)
    assert (done.returncode, done.stderr) == (1, "The 3.11 edition has no shell; it came with 3.12.\n")


@pytest.mark.field
@pytest.mark.parametrize("edition", ["3.9", "3.11", "3.13", "3.15"])
def test_an_edition_has_the_names_of_that_cpython(output_of, find_python, edition):
    script = """
        import types
        owners = [sqlite3, sqlite3.Connection, sqlite3.Cursor, sqlite3.Row, getattr(sqlite3, "Blob", object)]
        for number, owner in enumerate(owners):
            for name in dir(owner):
                if name[0] != "_" and not isinstance(getattr(owner, name), types.ModuleType):
                    print(f"{number}.{name}")
    """
    theirs, ours = (
        set(output_of(f"\n        {start}{script}", python=find_python(edition)).split())
        for start in ("import sqlite3", f"import {for_edition(edition).__name__} as sqlite3")
    )
    assert theirs - ours <= {"0.version", "0.version_info"}  # They work, but `dir` does not show them.
    assert ours - theirs <= {"0.for_edition", "1.enable_load_extension", "1.load_extension"}


def test_every_row_of_the_table_is_used():
    source = "".join(path.read_text() for path in Path(_editions.__file__).parent.glob("*.py"))
    behaviours = [row for row in _editions.DIFFERENCES if " " in row]
    assert [row for row in behaviours if source.count(f'"{row}"') < 2] == []


def unmet_clauses(run_python, tmp_path, edition, *options):
    module = for_edition(edition).__name__
    command = "import sys; from sqlite3_conformance._kit_process.cli import main; sys.exit(main())"
    done = run_python("-c", command, "certify", "--module", module, "--edition", edition, "--out", "out", *options)
    assert done.returncode == 0, done.stdout + done.stderr
    (results,) = (tmp_path / "out").glob("*.json")
    return [c for c in json.loads(results.read_text())["clauses"] if c["status"] not in ("pass", "skipped")]


@pytest.mark.field
def test_the_reference_fails_only_the_clauses_that_its_choices_name(run_python, tmp_path):
    def in_edition(clause):
        first, last = (_editions.EDITIONS.index(e) for e in (clause.get("since", "2.5"), clause.get("until", "3.15")))
        return first <= _editions.EDITIONS.index("3.13") <= last

    page = (ROOT / "docs" / "reference-choices.md").read_text()
    section = page.partition("## Where it follows CPython")[2].partition("\n## ")[0]
    listed = set(re.findall(r"^\| `([\w.-]+)`", section, re.MULTILINE))
    assert {clause["id"] for clause in unmet_clauses(run_python, tmp_path, "3.13") if in_edition(clause)} == listed


@pytest.mark.field
@pytest.mark.parametrize(("edition", "section"), [("2.7", "python2"), ("3.15", "connect")])
def test_other_editions_conform_where_they_differ_most(run_python, tmp_path, edition, section):
    assert [c for c in unmet_clauses(run_python, tmp_path, edition, "--section", section) if c["scored"]] == []
