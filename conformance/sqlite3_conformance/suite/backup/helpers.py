"""What `source` holds, and watching a backup."""

from sqlite3_conformance.suite.support import column, rows

CONTENTS = [("a", 5000), ("b", 5000), ("c", 5000)]


def contents(con):
    return rows(con, "SELECT substr(x, 1, 1), length(x) FROM t")


def steps_of(source, target, **keywords):
    steps = []
    source.backup(target, progress=lambda *step: steps.append(step), **keywords)
    return steps


def assert_copied(target, what):
    """For clauses with data at stake."""
    found = contents(target) if column(target, "SELECT name FROM sqlite_master WHERE name = 't'") else "no table"
    assert found == CONTENTS, "returns from %s with %s in the copy, not %r" % (what, found, CONTENTS)
