"""Tells a broken adapter from a bad driver, and learns the versions involved."""

import contextlib
import os
import sys
from types import ModuleType
from typing import Any, Dict, List, Optional

from sqlite3_conformance._driver_process.driver import load_driver
from sqlite3_conformance._driver_process.events import EventLog
from sqlite3_conformance._driver_process.surface import public_names


def main(job: Dict[str, Any]) -> None:
    log = EventLog(job["log"])
    sys.path[:] = job["driver_path"]
    try:
        log.emit("step", doing="import")
        driver = load_driver(job["module"], job["connect"])
        log.emit(
            "imported",
            version=_version(driver.module, job),
            implementation="PyPy" if sys.implementation.name == "pypy" else "CPython",
            python=sys.version.split()[0],
            platform=sys.platform,
            # Threads do not survive a fork, so a driver that starts one is imported anew in each worker.
            preload=os.path.isdir("/proc/self/task") and len(os.listdir("/proc/self/task")) == 1,
        )
        log.emit("step", doing="connect")
        con = driver.connect(":memory:")
        log.emit("step", doing="run a query")
        log.emit("ready", sqlite=next(iter(_column(con, "SELECT sqlite_version()")), None))
        with contextlib.suppress(BaseException):
            log.emit("options", compile_options=_column(con, "PRAGMA compile_options"))
        log.emit("names", names=public_names(driver.module, con))
    except BaseException as error:
        log.emit("refused", error=f"{type(error).__name__}: {error}"[:400])
    os._exit(0)  # closing and exiting have clauses of their own


def _column(con: Any, sql: str) -> List[str]:
    cursor = con.cursor()
    cursor.execute(sql)
    return [str(row[0])[:200] for row in cursor.fetchall()]


def _version(module: ModuleType, job: Dict[str, Any]) -> Optional[str]:
    package = job["module"].partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    folder = os.path.dirname(os.path.dirname(file) if os.path.basename(file).startswith("__init__.") else file)
    if folder == os.path.dirname(os.path.dirname(str(sys.modules["json"].__file__))):
        pypy = getattr(sys, "pypy_version_info", None)
        return "{}.{}.{}".format(*pypy) if pypy else sys.version.split()[0]
    if folder == job["kit"]:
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
