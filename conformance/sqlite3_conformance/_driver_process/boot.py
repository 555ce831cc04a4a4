"""`python boot.py JOB.json`: the first thing to run in the driver's interpreter."""

import contextlib
import importlib
import json
import os
import site
import sys
import warnings
from importlib.machinery import SourceFileLoader
from typing import Any, Dict


def arrange_paths(job: Dict[str, Any]) -> None:
    """Start with the user's folders out of sight, so that nothing in them stands in for pytest or the kit."""
    if "inherited_path" in job:  # started by the user's own pytest, which already has them in sight
        sys.path[:] = job["driver_path"] = [*job["inherited_path"], job["kit"]]
        return
    here = os.path.dirname(os.path.abspath(__file__))
    own = [entry for entry in sys.path if entry and os.path.abspath(entry) != here]
    installed = []
    if job["packages"]:
        site.addsitedir(job["packages"])
        installed = [entry for entry in sys.path if entry and entry not in own and entry != here]
    sys.path[:] = [job["kit"], *own]
    if job.get("tools"):
        importlib.import_module("sqlite3_conformance._driver_process.tool_imports").serve_tools_from(job["tools"])
        sys.path.append(job["tools"])  # last, for what the tools import on demand
    job["driver_path"] = [*installed, *job["user_path"], *sys.path]


def mend_bytecode_when_read() -> None:
    """On a full disk Python may write half a .pyc file, and would then fail on it for ever."""
    read = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> Any:
        try:
            return read(loader, name)
        except (EOFError, ValueError, TypeError, ImportError):
            from importlib.util import cache_from_source

            with contextlib.suppress(OSError):
                os.remove(cache_from_source(loader.path))
            return loader.source_to_code(loader.get_data(loader.path), loader.path)

    setattr(SourceFileLoader, "get_code", get_code)  # noqa: B010


def silence_crashes() -> None:
    """No core file, and no dialog that waits for a click."""
    with contextlib.suppress(ImportError, AttributeError, OSError, ValueError):
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.kernel32.SetErrorMode(0x8003)
        elif sys.platform != "emscripten":
            import resource

            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def main() -> None:
    mend_bytecode_when_read()
    with open(sys.argv[1], encoding="utf-8") as file:
        job = json.load(file)
    arrange_paths(job)
    warnings.simplefilter("ignore")
    silence_crashes()
    os.chdir(job["folder"])
    importlib.import_module(job["entry"]).main(job)


if __name__ == "__main__":
    main()
