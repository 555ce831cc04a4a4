"""A long life of one connection, against a model that knows only which rows are committed and which pending."""

import itertools

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.connection.helpers import attempt
from sqlite3_conformance.suite.support import run, settle
from sqlite3_conformance.suite.transactions.helpers import COMMITS, ROLLBACKS, assert_stored

clause = topic("sqlite3-controlling-transactions", since="3.11", stake="data", patient=True)

# Steps that leave the rows as they are.
ASIDES = {
    "a query": lambda con, cursor: (cursor.execute("SELECT x FROM t"), cursor.fetchall()),
    "a broken constraint": lambda con, cursor: attempt(cursor.execute, "INSERT INTO u VALUES (NULL)"),
    "a failed executemany()": lambda con, cursor: attempt(cursor.executemany, "INSERT INTO u VALUES (?)", [(None,)]),
    "bad SQL": lambda con, cursor: attempt(cursor.execute, "INSERT INTO"),
    "bad parameters": lambda con, cursor: attempt(cursor.execute, "INSERT INTO u VALUES (?)", (None, None)),
    "a savepoint": lambda con, cursor: [
        cursor.execute(sql) for sql in ("SAVEPOINT s", "DELETE FROM t", "ROLLBACK TO s", "RELEASE s")
    ],
    "ROLLBACK TO": lambda con, cursor: [
        cursor.execute(sql) for sql in ("SAVEPOINT r", "DELETE FROM t", "ROLLBACK TO r")
    ],
    "a PRAGMA": lambda con, cursor: (cursor.execute("PRAGMA user_version"), cursor.fetchall()),
    "DDL": lambda con, cursor: cursor.execute("CREATE TABLE IF NOT EXISTS u(y)"),
}
INSERTS = {
    "execute()": lambda con, cursor, number: cursor.execute("INSERT INTO t VALUES (?)", (number,)),
    "executemany()": lambda con, cursor, number: cursor.executemany("INSERT INTO t VALUES (?)", [(number,)]),
    "a new cursor's INSERT": lambda con, cursor, number: run(con, "INSERT INTO t VALUES (?)", (number,)),
}


def live(con, attribute, settings):
    """Put every two steps in a row, between two writes and before an ending, and change `attribute` in between."""
    run(con, "CREATE TABLE u(y NOT NULL)")
    settle(con)
    cursor, numbers = con.cursor(), itertools.count()
    endings = dict(COMMITS, **ROLLBACKS)
    steps = sorted(ASIDES) + sorted(INSERTS) + sorted(endings)
    for round_, pair in enumerate(itertools.product(steps, repeat=2)):
        setting = settings[round_ % len(settings)]
        if attribute:
            setattr(con, attribute, setting)
        at_once = setting is None or setting is True
        if at_once and "ROLLBACK TO" in pair:  # its savepoint would open a transaction
            continue
        # An ending that did nothing shows only if the next one is of the other kind.
        last = sorted(ROLLBACKS if pair[1] in COMMITS else COMMITS if pair[1] in ROLLBACKS else endings)
        write = sorted(INSERTS)[round_ % 3]
        history = [write, *pair, write, last[round_ // 3 % len(last)]]
        committed, pending = [], []
        for step in history:
            if step in ASIDES:
                ASIDES[step](con, cursor)
            elif step in INSERTS:
                number = next(numbers)
                INSERTS[step](con, cursor, number)
                (committed if at_once else pending).append(number)
            else:
                endings[step](con)
                committed, pending = committed + (pending if step in COMMITS else []), []
        con.rollback()
        under = " under %s=%r" % (attribute, setting) if attribute else ""
        assert_stored(con, committed, "stores other rows after %s%s" % (", then ".join(history), under))
        run(con, "DELETE FROM t")
        con.commit()


@clause("default-mode", covers=["sqlite3-connection-context-manager"], feature="Connection.commit")
def test_default_mode(con):
    """Whatever came before, hundreds of transactions in a row each store or undo exactly their own writes."""
    live(con, None, [""])


@clause("changing-isolation-level", feature="Connection.isolation_level")
def test_changing_isolation_level(con):
    """When isolation_level changes between transactions, each follows the level of its time."""
    con.isolation_level
    live(con, "isolation_level", ["DEFERRED", None, "IMMEDIATE", "EXCLUSIVE", None, "", "IMMEDIATE"])


@clause("changing-autocommit", since="3.12", feature="Connection.autocommit")
def test_changing_autocommit(db, con):
    """When autocommit changes between transactions, each follows the mode of its time."""
    con.autocommit
    legacy = db.LEGACY_TRANSACTION_CONTROL
    live(con, "autocommit", [False, True, legacy, False, False, legacy, True])
