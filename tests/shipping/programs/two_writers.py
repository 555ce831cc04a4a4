"""The reference starts to write; the driver named on the command line writes meanwhile."""

import importlib
import sys

import sqlite3_reference

other = importlib.import_module(sys.argv[1])
first = sqlite3_reference.connect("a.db")
first.executescript("CREATE TABLE t(x); PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE; INSERT INTO t VALUES ('first')")
second = other.connect("a.db", timeout=0)
try:
    with second:
        second.execute("INSERT INTO t VALUES ('second')")
    print("committed: second")
except other.OperationalError as error:
    print("refused:", error)
first.commit()
print("stored:", *[x for (x,) in sqlite3_reference.connect("a.db").execute("SELECT x FROM t")])
