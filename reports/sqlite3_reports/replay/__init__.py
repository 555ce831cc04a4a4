"""What a replay found, and its reports."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path

from sqlite3_reports._files import write_text_atomically
from sqlite3_reports.replay._model import DRIVER, EITHER, ENGINE, Driver, Finding, Place, Replay
from sqlite3_reports.replay._terminal import print_terminal

__all__ = ["DRIVER", "EITHER", "ENGINE", "Driver", "Finding", "Place", "Replay", "print_terminal", "write_all"]

FORMAT = 1


def write_all(replay: Replay, folder: Path) -> list[Path]:
    from sqlite3_reports.replay import _html, _markdown

    texts = {
        "json": json.dumps({"format": FORMAT, **dataclasses.asdict(replay)}, indent=1) + "\n",
        "md": _markdown.render(replay),
        "html": _html.render(replay),
    }
    for ending, text in texts.items():
        write_text_atomically(folder / f"replay.{ending}", text)
    return [folder / f"replay.{ending}" for ending in texts]
