"""Building a database, and running its dump."""

import os
import re

from sqlite3_conformance.suite.axes import difference
from sqlite3_conformance.suite.support import column, rows, run, settle


def build(con, *statements):
    for sql in statements:
        run(con, sql)
    settle(con)


TOKEN = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|/\*.*?(?:\*/|\Z)|;""", re.DOTALL)


def statements_in(script):
    """The text allows a dump to come in any pieces, so it is joined and split again."""
    start = 0
    for token in TOKEN.finditer(script):
        if token.group() == ";":
            sql = script[start : token.end()]
            if not re.match(r"(?i)\s*CREATE\s+TRIGGER", sql) or re.search(r"(?i);\s*END\s*;$", sql):
                yield sql
                start = token.end()
    if script[start:].strip():
        yield script[start:]


def restored(connect, dump):
    """A fresh connection to a file that the dump has been run into, with execute() alone."""
    script = "\n".join(dump)
    path = "restored-%d.db" % len(os.listdir("."))
    writer = connect(path, isolation_level=None)
    for sql in statements_in(script):
        run(writer, sql)
    writer.close()
    return connect(path)


def assert_restores(connect, con, table="t", dump=None):
    """For clauses with data at stake: the dump runs with no error, and SQL compares what it has stored."""
    assert_same_rows(restored(connect, con.iterdump() if dump is None else dump), con, table)


def assert_same_rows(copy, con, table):
    # Before SQLite 3.38, quote() leaves an integer as it is.
    shown = "CASE WHEN typeof(x) IN ('text', 'blob') THEN hex(x) ELSE '' || quote(x) END"
    sql = "SELECT typeof(x), %s FROM main.%s" % (shown, table)
    exists = column(copy, "SELECT 1 FROM sqlite_master WHERE name = '%s'" % table)
    found, due = [[" ".join(row) for row in rows(each, sql)] for each in (copy if exists else con, con)]
    fault = difference(found, due) if exists else "no table"
    assert not fault, "makes a dump that restores other values, with no error: " + fault
