import io
import os
import signal
import subprocess
import sys
import textwrap
from contextlib import redirect_stderr, redirect_stdout

import pytest
from faults import PLANTED

from sqlite3_conformance._kit_process.cli import main


class Bench:
    """A folder to plant drivers in and to explore from."""

    def __init__(self, folder):
        self.folder = folder

    def plant(self, name, bugs):
        (self.folder / f"{name}.py").write_text(PLANTED + textwrap.dedent(bugs))

    def start(self, *arguments):
        command = [sys.executable, "-m", "sqlite3_conformance", "explore", *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def explore(self, *arguments):
        """In this process, which is cheaper. With --steps the search ends by count, however busy the machine is."""
        words = ["explore", *map(str, arguments), *(["--budget", "300"] if "--steps" in arguments else [])]
        stdout, stderr, handler = io.StringIO(), io.StringIO(), signal.getsignal(signal.SIGTERM)
        with pytest.MonkeyPatch.context() as patch, redirect_stdout(stdout), redirect_stderr(stderr):
            patch.chdir(self.folder)
            try:
                status = main(words)
            except SystemExit as refusal:
                status = refusal.code
            finally:
                signal.signal(signal.SIGTERM, handler)
        return subprocess.CompletedProcess(arguments, status, stdout.getvalue(), stderr.getvalue())

    def scripts(self):
        return {path: path.read_text() for path in sorted(self.folder.glob("out/*.py"))}

    def status_of(self, script, *arguments):
        """Without site-packages, so that a script that needed the kit would fail."""
        variables = {**os.environ, "PYTHONPATH": str(self.folder), "TMPDIR": str(self.folder)}
        command = [sys.executable, "-S", "-B", str(script), *arguments]
        return subprocess.run(command, env=variables, capture_output=True).returncode


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture(scope="module")
def shared_bench(tmp_path_factory):
    return Bench(tmp_path_factory.mktemp("bench"))
