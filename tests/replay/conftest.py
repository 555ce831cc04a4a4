import json
import shutil
import subprocess
import sys
import textwrap

import pytest


def _own_output(done):
    errors = [line for line in done.stderr.splitlines() if "sqlite3-conformance:" not in line]
    return done.returncode, done.stdout, [line.replace("-plain", "") for line in errors]


class Project:
    """A folder with a user's program in it."""

    def __init__(self, folder):
        self.folder = folder
        self.recording = folder / "app.recording"

    def write(self, name, source):
        (self.folder / name).write_text(textwrap.dedent(source))

    def run(self, *command, **options):
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=600, **options)

    def kit(self, *arguments, **options):
        return self.run(sys.executable, "-m", "sqlite3_conformance", *arguments, **options)

    def record(self, source, *flags, python=sys.executable, **options):
        self.write("app.py", source)
        return self.kit("record", "--out", self.recording.name, *flags, "--", python, "app.py", **options)

    def outputs(self, source, *flags, python=sys.executable):
        """What a program does without the recorder, and then with it, each time in a folder as it is now."""
        self.write("app.py", source)
        plain = Project(shutil.copytree(self.folder, self.folder.with_name(self.folder.name + "-plain")))
        self.done = self.record(source, *flags, python=python)
        return [_own_output(done) for done in (plain.run(python, "app.py"), self.done)]

    def header(self):
        with self.recording.open() as file:
            return json.loads(file.readline())

    def calls(self):
        lines = map(json.loads, self.recording.read_text().splitlines()[1:])
        return [line for line in lines if line[1] == "call"]

    def replay(self, *arguments):
        """Each driver's part of the JSON report, by its name."""
        self.done = self.kit("replay", self.recording.name, *arguments, "--out", "out")
        assert self.done.returncode in (0, 1), self.done.stderr
        self.report = json.loads((self.folder / "out" / "replay.json").read_text())
        return {driver["name"]: driver for driver in self.report["drivers"]}

    def place(self, mark):
        lines = (self.folder / "app.py").read_text().splitlines()
        (number,) = [number for number, line in enumerate(lines, 1) if line.endswith(f"# {mark}")]
        return f"app.py:{number}"


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.fixture(scope="module")
def shared_project(tmp_path_factory):
    return Project(tmp_path_factory.mktemp("project"))
