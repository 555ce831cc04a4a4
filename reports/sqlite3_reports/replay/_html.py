"""A replay as one self-contained page, with the drivers side by side and no script."""

from __future__ import annotations

import base64
import hashlib
from pathlib import Path

import jinja2

from sqlite3_reports._harm import MEANINGS
from sqlite3_reports.replay._model import PRIVACY, Replay

_MOST_LINES = 500


def render(replay: Replay) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template, style = (Path(__file__).with_name(f"page.{kind}").read_text("utf-8") for kind in ("html", "css"))
    digest = base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()
    page = environment.from_string(template).render(
        replay=replay,
        lines=list(replay.lines().items())[:_MOST_LINES],
        meanings=MEANINGS,
        privacy=PRIVACY,
        style=style,
        policy=f"default-src 'none'; img-src data:; style-src 'sha256-{digest}'",
    )
    return f"{page}\n"
