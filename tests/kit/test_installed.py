"""The command outside the checkout, installed as users install it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from uv import find_uv_bin

pytestmark = pytest.mark.field

ROOT = Path(__file__).parents[2]
SOURCES = ("adapters_under_test", "conformance", "reference", "reports", "pyproject.toml", "README.md", "LICENSE")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(("source", "python"), [("wheel", None), ("git", None), ("wheel", "3.9"), ("wheel", "pypy")])
def test_installed_command(folder, need, find_python, source, python):
    project = folder / "project"
    project.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, project / name)
    if source == "wheel":
        run(find_uv_bin(), "build", "--out-dir", "dist", "--python", sys.executable, project)
        (requirement,) = folder.glob("dist/*.whl")
    else:
        need(shutil.which("git"), "git")
        for step in (["init"], ["add", "."], ["-c", "user.name=a", "-c", "user.email=a@b.example", "commit", "-m."]):
            run("git", *step, cwd=project)
        requirement = f"git+{project.as_uri()}"
    run(find_uv_bin(), "venv", "--python", find_python(python), "venv")
    run(find_uv_bin(), "pip", "install", "--python", "venv", requirement)
    shutil.rmtree(project)

    command = folder / "venv" / "bin" / "sqlite3-conformance"
    variables = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"}
    run(command, "certify", "reference", "--section", "tutorial", env=variables)
    report = run(command, "report", "results", "--format", "markdown", env=variables)
    assert "| Tutorial | ✓\N{NO-BREAK SPACE}7/7 |" in report
    assert "<html" in run(command, "report", "results", "--format", "html", env=variables)
    assert "def check(" in run(command, "explain", "transactions.legacy.ddl-keeps-transaction", env=variables)
    assert list(folder.glob("venv/lib/*/site-packages/sqlite3_reference/py.typed"))
