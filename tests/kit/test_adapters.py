import argparse
import os
import subprocess
import sys
from pathlib import Path

import pytest

from sqlite3_adapters import (
    AdapterError,
    Unavailable,
    _interpreters,
    _whereabouts,
    adapter_names,
    find_adapter,
    find_interpreter,
    install_tools,
    preferred_python,
)
from sqlite3_conformance._kit_process.commands._drivers_named import overridden
from sqlite3_reports import read_results

pytestmark = pytest.mark.usefixtures("few_clauses")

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
        pytest.param("a = " + "[" * 50_000, "not valid TOML", id="nested"),
        pytest.param("a." * 20_000 + "a = 1", "more than 16 dotted parts", id="dotted key"),
        pytest.param("[" + "'a' . " * 20_000 + "a]", "more than 16 dotted parts", id="dotted header"),
        pytest.param("a = {" + '"\\"#".' * 20_000 + "a = 1}", "more than 16 dotted parts", id="dotted inline"),
        pytest.param("a = '''\\''''\n" + "a." * 20_000 + "a = 1", "more than 16 dotted parts", id="after text"),
        pytest.param("".join(f"[t{n}.a.b.c]\n" for n in range(30_000)), "more than 100,000 keys", id="tables"),
        pytest.param("a = [" + "[]," * 60_000 + "]", "more than 100,000 keys", id="lists"),
        pytest.param(f"module = '{'m' * 200_000}'", "longer than 100,000 characters", id="long value"),
        pytest.param("a = 0x" + "f" * 200_000, "over 1,000 characters", id="long number"),
        pytest.param(f"'{'k' * 200_000}' = 1", "unknown key", id="long key"),
        pytest.param(f"['{'k' * 200_000}']\n" * 2, "line 2", id="long key twice"),
        pytest.param("#" * 5_000_000, "larger than 4 MiB", id="huge"),
    ],
)
def test_mistake_is_named(folder, content, said):
    with pytest.raises(AdapterError) as refusal:
        adapter_from(folder, content)
    assert said in str(refusal.value)
    assert len(str(refusal.value)) < 500


@pytest.mark.parametrize("quotes", ['"', "'", '"""', "'''"])
def test_limits_do_not_count_text_or_comments(folder, quotes):
    text = "a.[{=," * 10_000
    content = f"# it's {text * 3}\nmodule = 'm'\ndescription = {quotes}{text}{quotes}"
    assert adapter_from(folder, content).description == text


def test_unknown_edition(refused, folder):
    adapter_from(folder, 'module = "sqlite3"\nedition = "3.1"')
    assert "unknown edition '3.1'" in refused("certify", "driver.toml")


def test_shipped_adapters_load():
    assert [find_adapter(name).name for name in adapter_names()] == adapter_names()
    assert {"stdlib", "reference", "pypy", "cpython-3.7", "cpython-3.14", "libsql", "sqlite-rs"} <= set(adapter_names())


def test_drivers_says_why_not(kit_process, bare_machine):
    done = kit_process("drivers")
    lines = {line.split()[0]: line.split(None, 2)[1:] for line in done.out.splitlines()}
    assert lines["stdlib"][0] == "yes"
    assert lines["cpython-3.7"][0] == "no"
    assert "no CPython 3.7" in lines["cpython-3.7"][1]
    own = find_interpreter(None)
    assert ("Node" in lines["cpython-3.14"][1]) == ((own.version, own.free_threaded) != ("3.14", False))
    assert ("there is no 3.13 here" in lines["libsql"][1]) == (sys.version_info[:2] != (3, 13))


def write_command(path, script):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def bare_machine(folder, monkeypatch):
    """No interpreter is known but those that a test puts into the folder `bin`."""
    for name in ("PATH", "PYENV_ROOT", "UV_PYTHON_INSTALL_DIR"):
        monkeypatch.setenv(name, str(folder / "bin"))
    for name in [name for name in os.environ if name.startswith(("CONDA", "MAMBA", "XDG_DATA"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(folder / "home"))
    find_interpreter.cache_clear()
    yield folder / "bin"
    find_interpreter.cache_clear()


@pytest.mark.parametrize("line", [" -V:3.7 *        {}", " -3.7-64        {} *", " -V:3.7[-64]   {}"])
def test_py_launcher(bare_machine, folder, monkeypatch, line):
    monkeypatch.setattr(_interpreters, "_ON_WINDOWS", True)
    monkeypatch.setattr(_whereabouts, "_ON_WINDOWS", True)
    python = write_command(folder / "Program Files" / "python.exe", "echo 'probe|cpython|3.7|win32'")
    write_command(bare_machine / "py", f"printf '%s\\r\\n' 'Installed Pythons' ' -V:3.8 none' '{line.format(python)}'")
    assert find_interpreter("3.7").executable == python
    with pytest.raises(Unavailable, match="py, pyenv, uv or conda"):
        find_interpreter("3.8")


@pytest.mark.parametrize("place", [".", "pyenv-win/versions/3.7.9", "cpython-3.7.9-windows"])
def test_windows_layouts(bare_machine, monkeypatch, place):
    monkeypatch.setattr(_whereabouts, "_ON_WINDOWS", True)
    python = write_command(bare_machine / place / "python", "echo 'probe|cpython|3.7|win32'")
    assert find_interpreter("3.7").executable == python


@pytest.mark.parametrize(
    ("variable", "value", "place"),
    [
        ("CONDA_PREFIX", "active", "active"),
        ("CONDA_ENVS_PATH", "theirs", "theirs/old"),
        ("MAMBA_ROOT_PREFIX", "root", "root/envs/old"),
        ("CONDA_EXE", "root/bin/conda", "root/envs/old"),
        ("CONDA_EXE", "root/bin/conda", "root"),
        ("HOME", "home", "home/.conda/envs/old"),
        ("HOME", "home", "home/miniforge3/envs/old"),
        ("HOME", "home", "home/.local/share/mamba/envs/old"),
    ],
)
def test_conda_layouts(bare_machine, folder, monkeypatch, variable, value, place):
    monkeypatch.setenv(variable, str(folder / value))
    python = write_command(folder / place / "bin" / "python3.7", "echo 'probe|cpython|3.7|linux'")
    assert find_interpreter("3.7").executable == python


def test_condas_register_may_be_stale(bare_machine, folder):
    python = write_command(folder / "café env" / "bin" / "python3.7", "echo 'probe|cpython|3.7|linux'")
    (folder / "home" / ".conda").mkdir(parents=True)
    lines = [b"/deleted", b"", b"\xff\0", os.fsencode(folder / "café env")]
    (folder / "home" / ".conda" / "environments.txt").write_bytes(b"\r\n".join(lines))
    assert find_interpreter("3.7").executable == python


@pytest.mark.parametrize(("there", "lacking"), [("3.99", "3.99t"), ("3.99t", "3.99")])
def test_free_threaded_build_is_another_interpreter(bare_machine, there, lacking):
    for command in ("python3.99", "python3.99t"):
        write_command(bare_machine / command, f"echo 'probe|cpython|{there}|linux'")
    found = find_interpreter(there)
    assert (found.version, found.free_threaded) == ("3.99", there == "3.99t")
    with pytest.raises(Unavailable, match="no CPython" if found.free_threaded else "no free-threaded CPython 3.99"):
        find_interpreter(lacking)


@pytest.mark.parametrize("wanted", ["3.14", "3.14t", "3.15"])
def test_real_builds_are_told_apart(find_python, wanted):
    asked = "import sysconfig as s; print(s.get_python_version() + 't' * bool(s.get_config_var('Py_GIL_DISABLED')))"
    assert subprocess.check_output([find_python(wanted), "-c", asked]).decode().strip() == wanted


def test_native_interpreter_comes_before_pyodide(bare_machine):
    for command in ("node", "npm"):
        write_command(bare_machine / command, "")
    assert find_interpreter("3.99 or pyodide@399").npm_package == "pyodide@399"
    python = write_command(bare_machine / "python3.99", "echo 'probe|cpython|3.99|linux'")
    find_interpreter.cache_clear()
    assert find_interpreter("3.99 or pyodide@399").executable == python


OTHER = "3.13" if sys.version_info[:2] == (3, 15) else "3.15"


@pytest.fixture
def other_python(bare_machine, monkeypatch):
    """This interpreter, passing for another, whose processes have ON_OTHER set."""
    own = find_interpreter(None)
    script = f'''[ "$4" = -c ] && echo 'probe|cpython|{OTHER}|x' || ON_OTHER=1 exec {sys.executable} "$@"'''
    write_command(bare_machine / f"python{OTHER}", script)
    tools = install_tools(own)
    monkeypatch.setattr("sqlite3_adapters._environments.cached_folder", lambda kind, key, fill: tools)


def test_python_of_the_edition_is_preferred(kit, folder, other_python):
    (folder / "local.py").write_text("import os\nfrom sqlite3 import *\n__version__ = os.environ.get('ON_OTHER', '0')")
    adapter_from(folder, f'module = "local"\nedition = "{OTHER}"')
    assert kit("certify", "driver.toml", *SECTION).err == ""
    results = read_results(Path("results/driver.json"))
    assert (results.about.version, results.edition) == ("1", OTHER)


@pytest.mark.parametrize(
    ("lines", "python", "edition", "preferred"),
    [
        (f'edition = "{OTHER}"\nrequirements = ["anything"]', None, None, OTHER),
        ('edition = "3.14"', None, OTHER, OTHER),
        (f'edition = "{OTHER}"', "pypy", None, None),
        (f'edition = "{OTHER}"\npython = "3.9"', None, None, None),
        ("", None, OTHER, None),
    ],
)
def test_options_bear_on_the_preference(folder, lines, python, edition, preferred):
    adapter = adapter_from(folder, f'module = "local"\n{lines}')
    assert overridden(adapter, argparse.Namespace(python=python, edition=edition)).preferred_python == preferred


def test_driver_installed_beside_the_kit_stays_there(folder):
    assert preferred_python(adapter_from(folder, f'module = "sqlite3_reference"\nedition = "{OTHER}"')) is None
    assert preferred_python(adapter_from(folder, f'module = "sqlite3"\nedition = "{OTHER}"')) == OTHER
    assert preferred_python(adapter_from(folder, 'module = "sqlite3"\nedition = "2.7"')) is None


@pytest.mark.parametrize(
    ("edition", "requirements", "said"),
    [("3.14", [], "no CPython 3.14"), (OTHER, [], "only here"), (OTHER, ["anything"], "no wheel")],
)
def test_runs_anyway_and_says_so(kit, folder, other_python, monkeypatch, edition, requirements, said):
    def install(python, wanted, project):
        if python.version == OTHER:
            raise Unavailable("no wheel")
        return tools

    tools = install_tools(find_interpreter(None))
    monkeypatch.setattr("sqlite3_adapters._environments._install", install)
    (folder / "local.py").write_text(
        "import os\nfrom sqlite3 import *\nassert 'ON_OTHER' not in os.environ, 'only here'"
    )
    adapter_from(folder, f'module = "local"\nedition = "{edition}"\nrequirements = {requirements}')
    done = kit("certify", "driver.toml", *SECTION)
    assert done.status == 0
    assert f"not its edition's {edition}" in done.err
    assert said in done.err


def test_broken_shim_is_passed_over(kit_process, folder, bare_machine):
    for place, script in [("shims", "exit 127"), ("real", "echo 'probe|cpython|3.7|linux'")]:
        write_command(folder / place / "python3.7", script)

    def state(*places):
        path = os.pathsep.join(str(folder / place) for place in places)
        out = kit_process("drivers", PATH=path).out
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


@pytest.mark.field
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
    monkeypatch.setattr("sqlite3_adapters._installers.run_installer", lambda *_: "there is no network")
    assert kit("certify", "driver.toml", *SECTION).status == 0


@pytest.mark.field
def test_requirement_that_cannot_be_installed(refused, folder):
    adapter_from(folder, 'module = "m"\nrequirements = ["./absent-1.0-py3-none-any.whl"]')
    assert "cannot install" in refused("certify", "driver.toml")
