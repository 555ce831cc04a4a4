"""The commands in the manual work, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from uv import find_uv_bin

from sqlite3_reports import read_results

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


def run_commands(page):
    commands = [line for block in blocks(page, "sh") for line in block.splitlines()]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    for command in commands:
        variables = {**os.environ, "PATH": path}
        done = subprocess.run(command, shell=True, env=variables, capture_output=True, text=True)
        assert done.returncode == ("# exit 1" in command), f"{command}\n{done.stdout}{done.stderr}"
    return commands


@pytest.fixture
def readers_venv(folder):
    """The folder of commands of a virtual environment in the project, with the kit from its wheel."""
    uv, venv, dist = find_uv_bin(), folder / ".venv", folder.parent / f"{folder.name}-dist"
    subprocess.run([uv, "build", "--wheel", "--python", sys.executable, "--out-dir", dist, ROOT], check=True)
    subprocess.run([uv, "venv", "--seed", "--python", sys.executable, venv], check=True)
    subprocess.run([uv, "pip", "install", "--python", venv, *dist.glob("*.whl")], check=True)
    # The guide runs the whole suite three times, which two of its files make quick.
    for file in venv.glob("lib/*/site-packages/sqlite3_conformance/suite/*/test_*.py"):
        if file.parent.name != "tutorial" and file.parts[-2:] != ("transactions", "test_legacy.py"):
            file.unlink()
    return venv / "bin"


@pytest.mark.field
def test_driver_guide(folder, write_driver, readers_venv, monkeypatch):
    (folder / "src" / "mydriver").mkdir(parents=True)
    (folder / "pyproject.toml").write_text('[project]\nname = "mydriver"\nversion = "1"\n')
    (folder / "mydriver.toml").write_text(blocks("driver-guide.md", "toml")[0])
    monkeypatch.delenv("PYTHONPATH", raising=False)
    path = f"{readers_venv}{os.pathsep}{os.environ['PATH']}"
    variables = {**os.environ, "PATH": path, "TMPDIR": str(folder.parent), "PYTEST_CURRENT_TEST": ""}
    commands = [line for block in blocks("driver-guide.md", "sh") for line in block.splitlines()]
    said = ""
    for command in commands:
        fixed = "--out after" in command  # for that one run, so that there is a change to compare
        body = "pass" if fixed else "raise ValueError('planted')"
        write_driver(body, name="src/mydriver/__init__", target="^$|test_ddl_keeps_transaction")
        done = subprocess.run(command, shell=True, env=variables, capture_output=True, text=True)
        assert done.returncode == ("# exit 1" in command and not fixed), f"{command}\n{done.stdout}{done.stderr}"
        assert "bug.py" not in command.split()[:2] or "ValueError: planted" in done.stderr
        said += done.stdout
    assert re.search(r"Fixes \(1\):\n.*ddl-keeps-transaction: fail -> pass\nNot compared: ", said)
    assert "matches baseline.toml: 1 known failure" in said
    assert read_results(folder / "results" / "mydriver.json").not_run == ()
    job = yaml.safe_load(blocks("driver-guide.md", "yaml")[0])["jobs"]["conformance"]
    in_the_job = [step["run"] for step in job["steps"] if step.get("run", "").startswith("sqlite3-conformance")]
    gate = next(place for place, step in enumerate(job["steps"]) if "certify" in step.get("run", ""))
    assert all("!cancelled()" in step["if"] for step in job["steps"][gate + 1 :])
    assert len(in_the_job) == 3
    assert set(in_the_job) <= set(commands)
    assert "<svg" in (folder / "public" / "conformance.svg").read_text(encoding="utf-8")


@pytest.mark.field
def test_certifying_page(folder):
    assert len(run_commands("certifying.md")) == 4


@pytest.mark.field
def test_sqlcipher_example(kit, folder):
    (folder / "keyed.toml").write_text(blocks("adapters.md", "toml")[0])
    (folder / "hook.py").write_text(blocks("adapters.md", "python")[0])
    assert kit("certify", "keyed.toml", "--section", "tutorial").status == 0
    assert read_results(folder / "results" / "keyed.json").about.module == "sqlcipher3"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
    assert text.startswith("# ")
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_nox_sessions_exist(page):
    defined = re.findall(r"@nox\.session.*\ndef (\w+)", (ROOT / "noxfile.py").read_text(encoding="utf-8"))
    named = re.findall(r"nox -s ([\w-]+)", page.read_text(encoding="utf-8"))
    assert set(named) <= {name.replace("_", "-") for name in defined}
