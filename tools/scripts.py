"""Runs the scripts that `explain` writes."""

from __future__ import annotations

import os
import subprocess
import tempfile

_SKIPPED = 77


def run_script(script: str, python: str, path: str = "") -> tuple[str, str]:
    """Return pass, skipped, fail, crash or timeout, and the last line of standard error."""
    with tempfile.TemporaryDirectory() as folder:
        file = os.path.join(folder, "script.py")
        with open(file, "w", encoding="utf-8") as stream:
            stream.write("# coding: utf-8\n" + script)
        variables = {**os.environ, "TMPDIR": folder, "PYTHONPATH": path}
        try:
            done = subprocess.run(
                [python, file], cwd=folder, env=variables, stdin=subprocess.DEVNULL, capture_output=True, timeout=60
            )
        except subprocess.TimeoutExpired:
            return "timeout", ""
    status = "crash" if done.returncode < 0 else {0: "pass", _SKIPPED: "skipped"}.get(done.returncode, "fail")
    return status, "".join(done.stderr.decode(errors="replace").strip().splitlines()[-1:])
