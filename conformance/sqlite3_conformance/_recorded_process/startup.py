"""Copied as `sitecustomize`, so every Python that the command starts runs it, however old."""

import os
import sys


def _start():
    # type: () -> None
    folder = os.path.dirname(os.path.abspath(__file__))
    hooks = None
    if sys.version_info[:2] >= (3, 9):
        hooks = __import__("_sqlite3_recorder.hooks").hooks
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != folder]
    if hooks:
        hooks.install(folder)
    # The program's own sitecustomize takes our place. If it has none, `site` expects just this ImportError.
    ours = sys.modules.pop("sitecustomize")
    _kept.append(ours)
    __import__("sitecustomize")


_kept = []  # type: list[object]
if __name__ == "sitecustomize":
    _start()
