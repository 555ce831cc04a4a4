"""Updates the published matrix, and its headline and picture in the README, from a folder of results.

python -m tools.publish FOLDER
"""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from sqlite3_adapters import adapter_names

MATRIX = Path("reports/published/matrix.md")
README = Path("README.md")
_LEFT_OUT_OF_HEADLINE = re.compile(r"\| cpython-3\.(\d|10|11|12) ")


def main(folder: Path) -> None:
    # stdlib would repeat one of the CPython columns.
    files = [folder / f"{name}.json" for name in adapter_names() if name != "stdlib"]
    report = [sys.executable, "-m", "sqlite3_conformance", "report", *map(str, files), "--out"]
    if subprocess.run([*report, str(MATRIX)]).returncode:
        sys.exit("Publishing needs results for every shipped adapter.")
    table = next(block for block in MATRIX.read_text(encoding="utf-8").split("\n\n") if block.startswith("| Driver "))
    headline = "\n".join(row for row in table.splitlines() if not _LEFT_OUT_OF_HEADLINE.match(row))
    readme = README.read_text(encoding="utf-8")
    README.write_text(re.sub(r"(?m)^\| Driver .*(\n\|.*)*", lambda _: headline, readme), encoding="utf-8")
    with tempfile.TemporaryDirectory() as temporary:
        page = str(Path(temporary, "matrix.html"))
        subprocess.run([*report, page], check=True)
        subprocess.run([sys.executable, "-m", "tools.screenshot", page], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
