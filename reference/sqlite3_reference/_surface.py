"""Fits the package's public names to the edition and to the SQLite library."""

from __future__ import annotations

import sys

from ._editions import HOLDS, PACKAGE, remove_absent_names
from ._errors import RESULT_NAMES
from ._settings import UNAVAILABLE_OPTIONS


def fit() -> None:
    package = sys.modules[PACKAGE]
    absent = set(UNAVAILABLE_OPTIONS)
    if not HOLDS["errors carry result codes"]:
        absent |= set(RESULT_NAMES.values()) - {"SQLITE_OK", "SQLITE_DONE"}
    for name in absent:
        delattr(package, name)
    remove_absent_names(package)
    for name, value in vars(package).items():
        if not name.startswith("_") and getattr(value, "__module__", "").startswith(f"{PACKAGE}._"):
            value.__module__ = PACKAGE  # So that tracebacks and pickles name no private module.
