"""Set-up for the cases about Blob."""

from sqlite3_conformance.suite.axes import difference
from sqlite3_conformance.suite.support import column, value

DATA = b"0123456789"

OPERATIONS = {
    "read": lambda blob: blob.read(),
    "read nothing": lambda blob: blob.read(0),
    "write": lambda blob: blob.write(b"x"),
    "seek": lambda blob: blob.seek(0),
    "tell": lambda blob: blob.tell(),
    "len": lambda blob: len(blob),
    "get item": lambda blob: blob[0],
    "get slice": lambda blob: blob[0:1],
    "set item": lambda blob: blob.__setitem__(0, 120),
    "set slice": lambda blob: blob.__setitem__(slice(0, 1), b"x"),
    "enter": lambda blob: blob.__enter__(),
}


def content(con):
    """What SQL sees in the first row of `t`."""
    return value(con, "SELECT x FROM t WHERE rowid = 1")


def assert_written(con, blob, due, what):
    """For clauses with data at stake. The blob is closed first, since a driver may hold writes back until then."""
    blob.close()
    found = bytes.fromhex(column(con, "SELECT hex(x) FROM t WHERE rowid = 1")[0])
    where = "%r, not %r" % (found, bytes(due)) if len(found) + len(due) < 40 else difference(found, bytes(due))
    assert found == due, "stores other bytes for %s: %s" % (what, where)
