"""What gets installed, and from where. Every index here is a folder or on loopback."""

import errno
import functools
import http.server
import os
import shutil
import subprocess
import sys
import threading
import zipfile

import pytest

from sqlite3_adapters import (
    Adapter,
    AdapterError,
    Unavailable,
    build_environment,
    bytecode_folder,
    cached_folder,
    find_interpreter,
    install_tools,
)
from sqlite3_adapters._pip_settings import pip_settings

SECTION = ("--section", "transactions")


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def wheel(folder, name, version, source="", requires=(), module=None):
    folder.mkdir(parents=True, exist_ok=True)
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    files = {
        f"{module or name}/__init__.py": f"__version__ = {version!r}\n{source}",
        f"{info}/METADATA": "\n".join([*metadata, *(f"Requires-Dist: {other}" for other in requires)]),
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any",
    }
    files[f"{info}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as archive:
        for file, text in files.items():
            archive.writestr(file, text)


@pytest.fixture
def index(folder, monkeypatch):
    """The address of an index with `private` 1.0 and 2.0, for a user with no settings and an empty cache.

    The server is also the proxy for every other host, so a request for one gets no further, and fails the test.
    """
    elsewhere = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def do_CONNECT(self):
            elsewhere.append(self.path)
            self.send_error(403)

        def log_message(self, *_):
            pass

    for version in ("1.0", "2.0"):
        wheel(folder / "served" / "simple" / "private", "private", version)
    for name in [name for name in os.environ if name.startswith(("PIP_", "UV_")) or name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    for name, place in [("HOME", "home"), ("XDG_CONFIG_HOME", "home/.config"), ("XDG_CONFIG_DIRS", "etc")]:
        monkeypatch.setenv(name, str(folder / place))
    monkeypatch.setenv("SQLITE3_CONFORMANCE_CACHE", str(folder / "cache"))
    with http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder / "served")) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("https_proxy", address)
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"{address}/simple"
        server.shutdown()
    assert elsewhere == []


def installed(name="private", python=None):
    packages = build_environment(Adapter("driver", name, python=python, requirements=(name,))).packages
    return next(packages.glob(f"{name}-*.dist-info")).stem.partition("-")[2]


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("home/.config/pip/pip.conf", "[global]\nindex-url = {}\nrequire-virtualenv = true\nuser = true\nprefix = /no"),
        ("home/.config/uv/uv.toml", "resolution = 'lowest-direct'\n[[index]]\nurl = '{}'\ndefault = true"),
        ("etc/uv/uv.toml", "[pip]\nindex-url = '{}'"),
        ("pyproject.toml", "[[tool.uv.index]]\nurl = '{}'\ndefault = true"),
    ],
)
def test_only_the_users_index_is_asked(index, folder, file, text):
    write(folder / file, text.format(index))
    assert installed() == "2.0"
    with pytest.raises(Unavailable, match=r"cannot install absent .*settings.*absent"):
        installed("absent")


def test_pips_index_comes_before_uvs_and_is_the_only_one(index, monkeypatch):
    monkeypatch.setenv("UV_DEFAULT_INDEX", index)
    monkeypatch.setenv("PIP_INDEX_URL", f"{index}/empty")
    with pytest.raises(Unavailable, match="pip said"):
        installed()


def test_cache_follows_the_settings(index, folder, monkeypatch):
    monkeypatch.setenv("PIP_INDEX_URL", index)
    monkeypatch.setenv("PIP_CONSTRAINT", "pins.txt")
    for pin in ("1.0", "2.0"):
        write(folder / "pins.txt", f"private=={pin}")
        assert installed() == pin
    monkeypatch.delenv("PIP_CONSTRAINT")
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", "wheels")
    for version in ("0.1", "0.2"):
        wheel(folder / "wheels", "private", version)
        assert installed() == version
    monkeypatch.setenv("PIP_TIMEOUT", "3")
    monkeypatch.setattr("sqlite3_adapters._installers.run_installer", lambda *_: "there is no network")
    assert installed() == "0.2"


def test_uv_heeds_pips_local_files(index, folder, monkeypatch):
    monkeypatch.setenv("UV_INDEX_URL", index)
    monkeypatch.setenv("PIP_FIND_LINKS", "wheels absent")
    monkeypatch.setenv("PIP_CONSTRAINT", str(write(folder / "pins.txt", "private<2")))
    wheel(folder / "wheels", "local", "1.0", requires=["private"])
    packages = build_environment(Adapter("driver", "local", requirements=("local",))).packages
    assert {info.stem for info in packages.glob("*.dist-info")} == {"local-1.0", "private-1.0"}


def test_uv_with_no_index(index, folder, monkeypatch):
    monkeypatch.setenv("UV_NO_INDEX", "1")
    monkeypatch.setenv("UV_FIND_LINKS", "wheels")
    monkeypatch.setenv("PIP_EXTRA_INDEX_URL", (folder / "served" / "simple").as_uri())
    wheel(folder / "wheels", "private", "0.1")
    assert installed() == "0.1"


def test_interpreter_without_pip_has_settings_of_its_own(index, folder):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "venv"], check=True)
    write(folder / "venv" / "pip.conf", f"[install]\nindex-url = {index}")
    assert installed(python=str(folder / "venv" / "bin" / "python")) == "2.0"


def test_settings_of_the_kits_environment_reach_another(index, folder, monkeypatch):
    write(folder / "kit" / "pip.conf", f"[global]\nindex-url = {index}")
    monkeypatch.setattr(sys, "prefix", str(folder / "kit"))
    assert installed() == "2.0"


def test_levels_of_settings_rank_as_in_pip(index, folder, monkeypatch):
    def asked():
        said = subprocess.run([sys.executable, "-m", "pip", "install", "--help"], capture_output=True).stdout
        assert pip_settings([sys.prefix])["index-url"].encode() in b"".join(said.split())
        return pip_settings([sys.prefix])["index-url"]

    write(folder / "etc/pip/pip.conf", "[global]\nindex-url = file:///system")
    write(folder / "home/.pip/pip.conf", "[global]\nindex_url = file:///legacy")
    assert asked() == "file:///legacy"
    write(folder / "home/.config/pip/pip.conf", "[global]\nindex-url = file:///user")
    assert asked() == "file:///user"
    monkeypatch.setenv("PIP_CONFIG_FILE", str(write(folder / "named.conf", "[download]\nindex-url = file:///other")))
    assert asked() == "file:///system"
    write(folder / "etc/pip/pip.conf", "[install]\nindex-url = file:///section")
    write(folder / "named.conf", "[global]\nindex-url = file:///named")
    assert asked() == "file:///section"


@pytest.mark.parametrize("file", ["home/.config/pip/pip.conf", "uv.toml"])
def test_unreadable_settings_are_not_passed_over(index, folder, file):
    write(folder / file, "index-url = https://me:secret@private.invalid")
    with pytest.raises(AdapterError, match=file) as refusal:
        installed()
    assert "secret" not in str(refusal.value)


def test_tools_that_do_not_start_are_not_kept(index, folder, monkeypatch):
    monkeypatch.setenv("UV_DEFAULT_INDEX", index)
    wheel(folder / "served/simple/hypothesis", "hypothesis", "6.31", "raise AttributeError('too old')")
    wheel(folder / "served/simple/pytest", "pytest", "7.0")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "venv"], check=True)
    with pytest.raises(Unavailable, match=r"too old.*newer ones than hypothesis-6\.31, pytest-7\.0"):
        install_tools(find_interpreter(str(folder / "venv" / "bin" / "python")))
    assert [path for path in (folder / "cache" / "packages").iterdir() if path.is_dir()] == []


def test_private_driver_runs_though_its_index_lacks_the_tools(sound, statuses_in, index, kit, folder, monkeypatch):
    source = "from sqlite3 import *\nimport packaging\nassert packaging.__version__ == '21.3'"
    wheel(folder / "wheels", "private", "0.1", source, ["packaging"])
    wheel(folder / "wheels", "packaging", "21.3")
    write(folder / "private.toml", 'module = "private"\nrequirements = ["private"]')
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", "wheels")
    done = kit("certify", "private.toml", *SECTION)
    assert (done.status, statuses_in("results/private.json")) == (0, sound)
    assert "private 0.1" in done.out
    assert done.err.count("beside the kit") == 1


def test_driver_sees_its_own_dependencies(kit, folder, monkeypatch, sound, statuses_in):
    """Of every package that the tools have or look for, it has a copy that is of no use to them."""
    tools = install_tools(find_interpreter(None))
    names = sorted({path.stem for path in tools.iterdir() if path.stem.isalpha()} - {"bin"} | {"typing_extensions"})
    assert {"packaging", "pluggy", "pytest", "hypothesis", "attr"} <= set(names)
    source = f"""
import importlib, sqlite3
from sqlite3 import *
def check(names):
    assert [name for name in names if importlib.import_module(name).__version__ != '0.0.7'] == []
check({names})
def connect(*args, **kwargs):
    check(set({names}) - {{'pytest', 'hypothesis', 'py'}})
    return sqlite3.connect(*args, **kwargs)
"""
    for name in names:
        wheel(folder / "wheels", f"own_{name}", "0.0.7", module=name)
    wheel(folder / "wheels", "pinned", "1.0", source, [f"own_{name}" for name in names])
    write(folder / "pinned.toml", 'module = "pinned"\nrequirements = ["pinned"]')
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", "wheels")
    assert kit("certify", "pinned.toml", *SECTION).status == 0
    assert statuses_in("results/pinned.json") == sound
    # These draw their cases with Hypothesis.
    assert kit("certify", "pinned.toml", "--section", "types", "--tier", "documented").status == 0


def fill(folder):
    write(folder / "package" / "module.py", "whole = True")


@pytest.mark.parametrize(
    "damage",
    [
        lambda made: (made / "package" / "module.py").unlink(),
        lambda made: write(made / "package" / "module.py", "whole"),
        lambda made: write(made / "package" / "module.py", "\0" * 12),
        lambda made: write(made / ".manifest.json", "[1]"),
        lambda made: (shutil.rmtree(made), made.mkdir()),
        lambda made: (shutil.rmtree(made), made.touch()),
    ],
    ids=["deleted", "cut", "zeroed", "manifest", "emptied", "a file"],
)
def test_damaged_folder_is_made_again(folder, monkeypatch, damage):
    monkeypatch.setenv("SQLITE3_CONFORMANCE_CACHE", str(folder))
    made = cached_folder("kind", "key", lambda draft: (fill(draft), os.utime(draft / "package" / "module.py", (9, 9))))
    damage(made)
    assert (cached_folder("kind", "key", fill) / "package" / "module.py").read_bytes() == b"whole = True"


def test_folder_restored_from_an_archive_is_kept(folder, monkeypatch):
    monkeypatch.setenv("SQLITE3_CONFORMANCE_CACHE", str(folder))
    made = cached_folder("kind", "key", fill)
    os.utime(made / "package" / "module.py", (9, 9))
    assert cached_folder("kind", "key", lambda _: pytest.fail("made again")) == made


def test_cut_bytecode_is_mended(kit, write_driver, folder, monkeypatch, sound):
    write_driver()
    assert kit("certify", "--module", "wrapped", *SECTION).status == 0
    (compiled,) = bytecode_folder().joinpath(*folder.parts[1:]).glob("wrapped.*.pyc")
    whole = compiled.read_bytes()
    compiled.write_bytes(whole[:100])
    assert kit("certify", "--module", "wrapped", *SECTION).status == 0
    assert len(compiled.read_bytes()) > 100


@pytest.mark.parametrize("during", ["installing", "copying"])
def test_no_room_is_could_not_run(refused, folder, monkeypatch, during):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    said = f"ERROR: [Errno 28] No space left on device\n{'and so on ' * 200}"
    monkeypatch.setattr("sqlite3_adapters._installers.run_installer", lambda *_: said)
    if during == "copying":
        monkeypatch.setattr("sqlite3_adapters._environments._not_copied", full)
    write(folder / "driver.toml", 'module = "m"\nproject = "."')
    assert "could not run: no room in the cache" in refused("certify", "driver.toml")
