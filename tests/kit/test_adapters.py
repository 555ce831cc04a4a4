import os
import sys

import pytest

from sqlite3_adapters import AdapterError, adapter_names, find_adapter
from sqlite3_reports import read_results

SAMPLE = 'name = "café"\nmodule = "mydriver"\nedition = "3.10"\nrequirements = ["a", "b"]\n[environment]\nKEY = "ß"\n'
SECTION = ("--section", "transactions")


def adapter_from(folder, content):
    (folder / "driver.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return find_adapter(str(folder / "driver.toml"))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_file_as_people_save_it(folder, encoding, newline):
    adapter = adapter_from(folder, SAMPLE.replace("\n", newline).encode(encoding))
    assert (adapter.name, adapter.module, adapter.edition) == ("café", "mydriver", "3.10")
    assert (adapter.requirements, adapter.environment) == (("a", "b"), {"KEY": "ß"})


def test_decomposed_accent_in_the_name(folder):
    assert adapter_from(folder, 'module = "m"\nname = "cafe\u0301"').name == "caf\u00e9"


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('module = "m"\nedition = 3.10', 'edition = "3.10"'),
        ('module = "m"\npython = 3.10', 'python = "3.10"'),
        ('module = "m"\nrequirments = []', "Did you mean 'requirements'?"),
        ('Module = "m"', "Did you mean 'module'?"),
        ('module = "m"\nskip = ["blob"]', "unknown key 'skip'"),
        ('module = "m"\nrequirements = "m"', 'requirements = ["mydriver>=1.0"]'),
        ('module = "m"\nenvironment = { A = 1 }', "environment takes text"),
        ('module = "m"\nname = "../escape"', "letters, digits"),
        ('module = "m"\nproject = "absent"', "not a folder"),
        ('module = "m"\nconnect = "hook.py"', "hook.py:connect"),
        ("", "does not say what to import"),
        ("module = m", "needs quotes"),
        ("module = \u201cm\u201d", "curly quotes"),
        ('python = "C:\\Python\\python.exe"', "single quotes"),
        ('module = "m"\nname = "café"'.encode("cp1252"), "line 2"),
        pytest.param("a = " + "[" * 100_000, "not valid TOML", id="nested"),
        pytest.param("#" * 5_000_000, "larger than 4 MiB", id="huge"),
    ],
)
def test_mistake_is_named(folder, content, said):
    with pytest.raises(AdapterError) as refusal:
        adapter_from(folder, content)
    assert said in str(refusal.value)


def test_unknown_edition(refused, folder):
    adapter_from(folder, 'module = "sqlite3"\nedition = "3.1"')
    assert "unknown edition '3.1'" in refused("certify", "driver.toml")


def test_shipped_adapters_load():
    assert [find_adapter(name).name for name in adapter_names()] == adapter_names()
    assert {"stdlib", "reference", "pypy", "cpython-3.7", "cpython-3.14", "libsql"} <= set(adapter_names())


def test_drivers_says_why_not(kit_process, folder):
    done = kit_process("drivers", PATH=str(folder), PYENV_ROOT=str(folder), UV_PYTHON_INSTALL_DIR=str(folder))
    lines = {line.split()[0]: line.split(None, 2)[1:] for line in done.out.splitlines()}
    assert lines["stdlib"][0] == "yes"
    assert lines["cpython-3.7"][0] == lines["cpython-3.14"][0] == "no"
    assert "no CPython 3.7" in lines["cpython-3.7"][1]
    assert "Node" in lines["cpython-3.14"][1]


def test_broken_shim_is_passed_over(kit_process, folder):
    for place, script in [("shims", "exit 127"), ("real", "echo 'probe|cpython|3.7|linux'")]:
        (folder / place).mkdir()
        (folder / place / "python3.7").write_text(f"#!/bin/sh\n{script}\n")
        (folder / place / "python3.7").chmod(0o755)

    def state(*places):
        path = os.pathsep.join(str(folder / place) for place in places)
        out = kit_process("drivers", PATH=path, PYENV_ROOT=str(folder), UV_PYTHON_INSTALL_DIR=str(folder)).out
        return next(line.split()[1] for line in out.splitlines() if line.startswith("cpython-3.7"))

    assert (state("shims"), state("shims", "real")) == ("no", "yes")


def test_entry_point(kit, refused, folder, monkeypatch):
    info = folder / "theirs-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: theirs\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[sqlite3_conformance.adapters]\nplugged = theirs:FILE\nbad = theirs:NONE\n")
    (folder / "theirs.py").write_text("import pathlib\nFILE = pathlib.Path(__file__).with_name('driver.toml')\n")
    adapter_from(folder, 'module = "sqlite3"\ndescription = "Theirs"')
    monkeypatch.syspath_prepend(folder)
    monkeypatch.delitem(sys.modules, "theirs", raising=False)
    assert "must name the path" in refused("certify", "bad")
    assert "Theirs" in kit("drivers").out
    assert kit("certify", "plugged", *SECTION).status == 0
    assert os.listdir("results") == ["plugged.json"]


def test_all_goes_on_without_what_cannot_run(kit, folder, monkeypatch):
    adapter_from(folder, 'module = "sqlite3"\npython = "3.99"')
    monkeypatch.setattr(
        "sqlite3_conformance._kit_process.commands.certify.adapter_names", lambda: ["driver.toml", "stdlib"]
    )
    done = kit("certify", "--all", *SECTION)
    assert done.status == 0
    assert "no CPython 3.99" in done.err
    assert os.listdir("results") == ["stdlib.json"]


def test_connect_hook_and_environment(kit, refused, folder, sound, statuses_in):
    (folder / "locked.py").write_text(
        "import sqlite3\nfrom sqlite3 import *\n"
        "def connect(*args, key, **kwargs):\n    assert key == 'sesame'\n    return sqlite3.connect(*args, **kwargs)\n"
    )
    (folder / "adapters").mkdir()
    (folder / "adapters" / "hook.py").write_text(
        "import os\ndef connect(db, *args, **kwargs):\n    return db.connect(*args, key=os.environ['KEY'], **kwargs)\n"
    )
    adapter_from(folder / "adapters", 'module = "locked"\nconnect = "hook.py:connect"\nenvironment.KEY = "sesame"')
    assert "connect hook" in refused("certify", "--module", "locked")
    assert kit("certify", "adapters/driver.toml", *SECTION).status == 0
    assert statuses_in("results/driver.json") == sound
    assert "sesame" not in (folder / "results" / "driver.json").read_text(encoding="utf-8")


def test_local_project_is_built_again_only_after_an_edit(kit, write_driver, folder, monkeypatch):
    def set_version(version):
        (folder / "pyproject.toml").write_text(f'[project]\nname = "built"\nversion = "{version}"\n')

    (folder / "src").mkdir()
    (folder / f"{write_driver(name='built')}.py").rename(folder / "src" / "built.py")
    adapter_from(folder, 'module = "built"\nproject = "."')
    for version in ("1.0", "2.0.1"):
        set_version(version)
        assert kit("certify", "driver.toml", *SECTION).status == 0
        assert read_results(folder / "results" / "driver.json").about.version == version
    assert {path.name for path in folder.rglob("*")} == {
        *("pyproject.toml", "src", "built.py", "driver.toml", "results", "driver.json")
    }
    monkeypatch.setattr("sqlite3_adapters._environments.run_installer", lambda *_: "there is no network")
    assert kit("certify", "driver.toml", *SECTION).status == 0


def test_requirement_that_cannot_be_installed(refused, folder):
    adapter_from(folder, 'module = "m"\nrequirements = ["./absent-1.0-py3-none-any.whl"]')
    assert "cannot install" in refused("certify", "driver.toml")
