"""Tells a broken adapter from a bad driver, and learns the versions involved."""

import contextlib
import importlib
import json
import os
import sys
from types import ModuleType
from typing import Any, Callable, Dict, List, Optional

from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog
from sqlite3_conformance._driver_process.surface import public_names

_IMPLEMENTATIONS = ("CPython", "PyPy", "GraalPy", "RustPython", "IronPython", "Jython", "MicroPython", "Pyston")
# Not macOS, whose system libraries, SQLite among them, may crash in a child that was forked without an exec.
_SAFE_TO_FORK = ("linux", "freebsd", "openbsd", "netbsd", "sunos", "aix")


def main(job: Dict[str, Any]) -> None:
    sys.path[:] = job["driver_path"]
    examine(job, EventLog(job["log"]).emit)
    os._exit(0)  # closing and exiting have clauses of their own


def examine(job: Dict[str, Any], emit: Callable[..., None]) -> None:
    """Report each fact as soon as it is known, since the next step may crash."""
    name = sys.implementation.name
    try:
        emit(
            "step",
            doing="import",
            implementation=next((known for known in _IMPLEMENTATIONS if known.lower() == name), name),
            python=sys.version.split()[0],
            platform=sys.platform,
            can_fork=hasattr(os, "fork") and sys.platform.startswith(_SAFE_TO_FORK) and _has_one_thread() is not False,
        )
        module = importlib.import_module(job["module"])
        if not (job["connect"] or hasattr(module, "connect")):
            return emit("refused", lacks_connect=True)
        driver = load_driver(job["module"], job["connect"])
        # Threads do not survive a fork, so a driver that may have started one is imported anew in each worker.
        emit("step", doing="connect", version=_version(module, job), preload=bool(_has_one_thread()))
        con = driver.connect(":memory:")
        emit("step", doing="run a query")
        _column(con, "SELECT 1")
        emit("ready", works=True)
        with contextlib.suppress(BaseException):
            emit("version", sqlite=_column(con, "SELECT sqlite_version()")[0])
        with contextlib.suppress(BaseException):
            emit("options", compile_options=_column(con, "PRAGMA compile_options"))
        emit("names", names=public_names(module, con))
    except BaseException as error:
        emit("refused", error=f"{type(error).__name__}: {error}"[:400])
    return None


def _has_one_thread() -> Optional[bool]:
    """None where the system does not show it."""
    return len(os.listdir("/proc/self/task")) == 1 if os.path.isdir("/proc/self/task") else None


def _column(con: Any, sql: str) -> List[str]:
    cursor = con.cursor()
    cursor.execute(sql)
    return [str(row[0])[:200] for row in cursor.fetchall()]


def _version(module: ModuleType, job: Dict[str, Any]) -> Optional[str]:
    package = job["module"].partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    folder = os.path.dirname(os.path.dirname(file) if os.path.basename(file).startswith("__init__.") else file)
    if folder == os.path.dirname(os.path.dirname(str(json.__file__))):
        own = "{}.{}.{}".format(*sys.implementation.version)
        return sys.version.split()[0] if sys.implementation.name == "cpython" else own
    if folder == job["kit"] and package == "sqlite3_reference":
        return str(sys.modules["sqlite3_conformance"].__version__)
    declared = vars(module).get("__version__")
    return _installed_version(package, folder) or (declared[:100] if isinstance(declared, str) else None)


def _installed_version(package: str, folder: str) -> Optional[str]:
    """The version of the distribution in `folder` that owns `package`; importlib.metadata needs Python 3.8."""
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            record = os.path.join(folder, name, "RECORD")
            if name.endswith(".dist-info") and os.path.exists(record):
                with open(record, encoding="utf-8", errors="replace") as lines:
                    if any(line.startswith((f"{package}/", f"{package}.")) for line in lines):
                        return name[: -len(".dist-info")].rpartition("-")[2]
    return None
