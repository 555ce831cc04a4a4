"""The commands in the manual work, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from sqlite3_reports import read_results

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


def run_commands(page, **variables):
    commands = [line for block in blocks(page, "sh") for line in block.splitlines()]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    for command in commands:
        variables = {**os.environ, "PATH": path, **variables}
        done = subprocess.run(command, shell=True, env=variables, capture_output=True, text=True)
        assert done.returncode == ("# exit 1" in command), f"{command}\n{done.stdout}{done.stderr}"
    return commands


@pytest.mark.field
def test_driver_guide(folder, write_driver, monkeypatch):
    write_driver("raise ValueError('planted')", name="mydriver", target="^$|test_ddl_keeps_transaction")
    (folder / "pyproject.toml").write_text(
        '[project]\nname = "mydriver"\nversion = "1"\n[tool.setuptools]\npy-modules = ["mydriver"]\n'
    )
    (folder / "mydriver.toml").write_text(blocks("driver-guide.md", "toml")[0])
    commands = run_commands(
        "driver-guide.md", PYTHONPATH=str(folder), TMPDIR=str(folder.parent), PYTEST_CURRENT_TEST=""
    )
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
