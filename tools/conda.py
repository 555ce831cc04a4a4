"""Interpreters and libraries from conda-forge, kept in the kit's cache."""

from __future__ import annotations

import os
import subprocess
from pathlib import Path

from sqlite3_adapters import cached_folder


def environment(*arguments: str) -> Path:
    """The prefix that `micromamba create` makes of these arguments."""

    def fill(folder: Path) -> None:
        command = ["micromamba", "create", "-qy", "-c", "conda-forge", "-p", str(folder / "env"), *arguments]
        variables = {**os.environ, "MAMBA_REGISTER_ENVS": "false"}  # so that no adapter picks it
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=variables)

    return cached_folder("conda", " ".join(arguments), fill) / "env"
