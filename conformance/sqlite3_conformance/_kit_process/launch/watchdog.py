from sqlite3_conformance._driver_process.supervision.watchdog import Limits, Watchdog

__all__ = ["Limits", "Watchdog"]
