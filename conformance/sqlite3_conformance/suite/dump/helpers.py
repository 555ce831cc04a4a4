"""Building a database, and running its dump."""

from sqlite3_conformance.suite.support import run, settle


def build(con, *statements):
    for sql in statements:
        run(con, sql)
    settle(con)


def restored(connect, dump):
    """A fresh connection to a file that the dump has been run into."""
    script = "\n".join(dump)
    writer = connect("restored.db")
    writer.cursor().executescript(script)
    writer.close()
    return connect("restored.db")
