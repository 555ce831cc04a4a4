"""Record the sample programs, replay them on real drivers, and write reports/published/programs.md."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from sqlite3_reports import HARMS, write_text_atomically
from sqlite3_reports._markdown import markdown_sentence
from tools.programs import costs
from tools.programs.catalogue import KIT, PROGRAMS, run

PAGE = Path(__file__).resolve().parents[2] / "reports" / "published" / "programs.md"
DRIVERS = ("stdlib", "reference", "pysqlite3", "sqlean", "cysqlite", "pyturso", "libsql")
_WORST = 3


def replay(recording: Path, *drivers: str) -> Any:
    out = recording.with_suffix("")
    done = subprocess.run([*KIT, "replay", str(recording), *drivers, "--out", str(out)], capture_output=True, text=True)
    if done.returncode not in (0, 1):
        raise RuntimeError(done.stderr)
    return json.loads((out / "replay.json").read_text())


def recorded(name: str, scratch: Path) -> Path:
    recording = scratch / f"{name}-replay.recording"
    run(name, scratch, recording)
    return recording


def _cell(driver: Any, calls: int) -> str:
    harms = [finding["harm"] for finding in driver["findings"]]
    counts = [
        f"**{harms.count(it)} {it}**" if it in HARMS[:2] else f"{harms.count(it)} {it}" for it in HARMS if it in harms
    ]
    return f"{', '.join(counts) or '✓'} ({100 * driver['compared'] // calls}%)"


def page(replays: dict[str, Any]) -> str:
    first = next(iter(replays.values()))
    names = [driver["name"] for driver in first["drivers"]]
    versions = ", ".join(f"{it['name']} {it['about']['version']}" for it in first["drivers"][2:])
    lines = [
        "# Programs by drivers",
        "",
        f"Each program was recorded on CPython {first['control']['python']} with SQLite {first['control']['sqlite']}, "
        f"and replayed on that module, the reference, {versions}. A cell counts the causes of differences by "
        "[harm](../../docs/replay.md#reading-the-report); ✓ is none. In brackets is the share of the calls that could "
        "be compared. `python -m tools.programs` writes this page.",
        "",
        f"| Program | Calls | {' | '.join(names)} |",
        f"| --- | --: |{' --- |' * len(names)}",
    ]
    for name, it in replays.items():
        cells = " | ".join(_cell(driver, it["calls"]) for driver in it["drivers"])
        lines.append(f"| {PROGRAMS[name].title} | {it['calls']:,} | {cells} |")
    for name, it in replays.items():
        lines += ["", f"## {PROGRAMS[name].title}", ""]
        for driver in (driver for driver in it["drivers"] if driver["findings"]):
            absent = [
                finding["sentence"].split("`")[1] for finding in driver["findings"] if finding["harm"] == "absent"
            ]
            others = [finding for finding in driver["findings"] if finding["harm"] != "absent"]
            lines.append(f"- **{driver['name']}**")
            lines += [f"  - {it['harm']} ({it['by']}): {markdown_sentence(it['sentence'])}" for it in others[:_WORST]]
            lines += [f"  - and {len(others) - _WORST} more, of no worse harm"] * (len(others) > _WORST)
            lines += [f"  - absent: {', '.join(f'`{name}`' for name in absent)}"] * bool(absent)
    return "\n".join(lines) + "\n"


def steadiness(names: list[str], scratch: Path, rounds: int) -> int:
    failures = 0
    for name in names:
        recording = recorded(name, scratch)
        for _ in range(rounds):
            for driver in replay(recording, *DRIVERS[:2])["drivers"]:
                failures += len(driver["findings"])
                for finding in driver["findings"]:
                    print(f"{name} on {driver['name']}: {finding['sentence']}")
        print(f"{name}: {rounds} rounds, {failures} differences so far", flush=True)
    return bool(failures)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.programs", description=__doc__)
    tasks = {
        "publish": "write the page (the default)",
        "steady": "replay again and again on CPython's module and the reference, where nothing may differ",
        "overhead": "time SQLAlchemy's tests with and without the recorder",
        "memory": "record and replay a long loop, and a tenth of it",
    }
    parser.add_argument(
        "task", nargs="?", choices=tasks, default="publish", help="; ".join(map(": ".join, tasks.items()))
    )
    parser.add_argument("--only", nargs="+", choices=PROGRAMS, default=list(PROGRAMS), help="these programs")
    parser.add_argument("--rounds", type=int, help="default: 10 for steady, 3 for overhead")
    parser.add_argument("--calls", type=int, default=1_000_000, help="for memory")
    parser.add_argument("--out", type=Path, default=PAGE, help="for publish")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the recordings and full reports here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (arguments.keep or Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        if arguments.task == "steady":
            return steadiness(arguments.only, scratch, arguments.rounds or 10)
        if arguments.task == "overhead":
            costs.overhead(scratch, arguments.rounds or 3)
        elif arguments.task == "memory":
            costs.memory(scratch, arguments.calls)
        else:
            write_text_atomically(
                arguments.out, page({it: replay(recorded(it, scratch), *DRIVERS) for it in arguments.only})
            )
            print(arguments.out)
    return 0


if __name__ == "__main__":
    sys.exit(main())
