"""`python boot.py JOB.json`: the first thing to run in the driver's interpreter."""

import contextlib
import importlib
import json
import os
import site
import sys
import warnings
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
    tools = [job["tools"]] if job.get("tools") else []
    job["driver_path"] = [*tools, *installed, *job["user_path"], job["kit"], *own]
    sys.path[:] = [*tools, job["kit"], *own]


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
    with open(sys.argv[1], encoding="utf-8") as file:
        job = json.load(file)
    arrange_paths(job)
    warnings.simplefilter("ignore")
    silence_crashes()
    os.chdir(job["folder"])
    importlib.import_module(job["entry"]).main(job)


if __name__ == "__main__":
    main()
