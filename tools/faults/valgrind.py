"""Smaller runs of the other scenarios, under valgrind's memcheck."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

SHARES = {"lifetimes": 0.1, "leaks": 0.002, "interrupts": 0.02, "threads": 0.01, "shortages": 0.02}


def invalid_accesses(arguments: list[str], report: Path) -> list[str]:
    """Run Python under valgrind, and return its invalid reads, writes and frees."""
    options = ["--undef-value-errors=no", "--fair-sched=yes", "--xml=yes", f"--xml-file={report}"]
    settings = {"PYTHONMALLOC": "malloc", "UNDER_VALGRIND": "1"}
    subprocess.run(["valgrind", *options, sys.executable, *arguments], env={**os.environ, **settings}, check=True)
    return [
        f"{error.findtext('what')} in {[frame.findtext('fn') for frame in error.iter('frame')][:8]}"
        for error in ElementTree.parse(report).iter("error")
        if not (error.findtext("kind") or "").startswith("Leak_") and not in_dynamic_loader(error)
    ]


def in_dynamic_loader(error: ElementTree.Element) -> bool:
    """glibc's loader reads whole words past the ends of strings."""
    return "/ld-" in (error.findtext("stack/frame/obj") or "")


def run(scale: float, folder: Path) -> str:
    if not shutil.which("valgrind"):
        sys.exit("valgrind is not on PATH: install it, or name the other scenarios")
    report = folder / "memcheck.xml"
    use_after_free = (
        "from sqlite3_reference._sqlite.capi import *; free(p := malloc64(99)); c_int.from_address(p).value"
    )
    assert invalid_accesses(["-c", use_after_free], report), "valgrind missed a planted fault"
    for name, share in SHARES.items():
        errors = invalid_accesses(["-m", "tools.faults", "--here", "--scale", str(share * scale), name], report)
        assert not errors, errors
    return "no invalid read, write or free in the runs above"
