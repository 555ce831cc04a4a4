"""An edition has no file, so PyInstaller would pack nothing for a program that imports only one."""

from typing import Any

from sqlite3_reference._editions import EDITIONS


def pre_safe_import_module(api: Any) -> None:
    for edition in EDITIONS:
        api.add_runtime_module(f"sqlite3_reference.edition_{edition.replace('.', '_')}")
