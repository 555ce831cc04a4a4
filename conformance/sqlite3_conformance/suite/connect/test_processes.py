"""A file that another process uses too."""

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import in_other_process
from sqlite3_conformance.suite.support import FILE, fill
from sqlite3_conformance.suite.transactions.helpers import assert_stored, start_writing, stored

clause = topic("sqlite3.connect", patient=True)

# Runs each argument as SQL, and ends with no chance to tidy up.
VISITOR = """
import os
db, con = load(), None
for sql in ["PRAGMA busy_timeout = 0"] + sys.argv[2:]:
    try:
        con = con or db.connect("main.db")
        cursor = con.cursor()
        if sql == "commit()":
            con.commit()
        else:
            cursor.execute(sql)
        print([row[0] for row in cursor.fetchall()] if sql.startswith("SELECT") else "done")
    except Exception as error:
        print("refused: " + " ".join(str(error).split()))
sys.stdout.flush()
os._exit(0)
"""
QUERY = "SELECT x FROM t ORDER BY x"


def visit(db, *statements):
    """What came of each statement in another process."""
    return in_other_process(db, VISITOR, *statements)[-len(statements) :]


@clause("share-idle-file")
def test_share_idle_file(db, disk):
    """While a connection is open and idle, another process can read and change its file, and it sees the change."""
    fill(disk, [1])
    assert stored(disk) == [1]
    found = visit(db, QUERY, "BEGIN", "INSERT INTO t VALUES (2)", "commit()")
    for said, due in zip(found, ["[1]", "done", "done", "done"]):
        assert said == due, "keeps a second process from using a file that is open and idle (%s)" % said
    assert stored(disk) == [1, 2], "does not see a row that another process has committed"


@clause("locked-until-commit", feature="connect(timeout=)")
def test_locked_until_commit(db, connect, disk):
    """Another process cannot write while a change is pending here, even once a second connection has closed."""
    start_writing(disk)
    # On POSIX, closing any descriptor of a file drops all the locks that the process has on it.
    connect(FILE).close()
    found = visit(db, "BEGIN", "INSERT INTO t VALUES (2)", "commit()")
    assert found != ["done"] * 3, "lets a second process write while a transaction holds the file"
    disk.commit()
    assert stored(disk) == [1]


@clause("commit-outlasts-process", anchor="sqlite3.Connection.commit", stake="data")
def test_commit_outlasts_process(db, connect):
    """What a process has committed is in the file, and what it has not is gone, even if it ends without close()."""
    statements = ["CREATE TABLE t(x)", "BEGIN", "INSERT INTO t VALUES (1)", "commit()", "BEGIN", "DELETE FROM t"]
    assert visit(db, *statements) == ["done"] * len(statements)
    assert_stored(connect(FILE), [1], "does not leave what was last committed when a process ends without close()")
