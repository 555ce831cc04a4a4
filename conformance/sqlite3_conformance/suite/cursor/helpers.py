"""Helpers for the cases about cursors."""

from sqlite3_conformance.suite.support import run

OPERATIONS = {
    "execute": lambda cursor: cursor.execute("SELECT 1"),
    "executemany": lambda cursor: cursor.executemany("INSERT INTO t VALUES (?)", [(9,)]),
    "executescript": lambda cursor: cursor.executescript("SELECT 1;"),
    "fetchone": lambda cursor: cursor.fetchone(),
    "fetchmany": lambda cursor: cursor.fetchmany(1),
    "fetchall": lambda cursor: cursor.fetchall(),
    "next": lambda cursor: next(cursor),
}

# WITH clauses that define `c(n)` from one parameter, in ways that make the word after them hard to find.
WITH_CLAUSES = [
    "WITH c(n) AS (SELECT ?)",
    "with recursive c as (select abs((?)) as n)",
    "WITH b AS (SELECT ? AS n), c(n) AS (SELECT n FROM b)",
    "WITH c(n) AS (SELECT ? AS [)] WHERE ') SELECT' > '' /* ) */) -- SELECT\n",
    'WITH "select" AS (SELECT 1 AS `)`), c(n) AS (SELECT ?)',
]

# One of each kind of DML, each of which changes two rows of a table `t` that holds 1 to 5. The first two insert.
TWO_CHANGES = [
    "INSERT INTO t VALUES (6), (7)",
    "REPLACE INTO t(rowid, x) VALUES (1, 6), (2, 7)",
    "UPDATE t SET x = -x WHERE x < 3",
    "DELETE FROM t WHERE x < 3",
]

# Statements that change no row, whatever the words in them suggest.
NOT_DML = [
    "SELECT 'INSERT INTO t VALUES (1)' AS \"update\"",
    "SELECT replace('delete', 'e', '') AS inserted",
    "/* INSERT INTO t VALUES (1) */ SELECT x FROM t",
    "-- DELETE FROM t\nSELECT x FROM t",
    "EXPLAIN INSERT INTO t VALUES (1)",
    "CREATE TABLE updates(x REFERENCES t ON DELETE CASCADE, y UNIQUE ON CONFLICT REPLACE)",
    "CREATE TRIGGER g AFTER INSERT ON updates BEGIN\nINSERT INTO t VALUES (1);\nEND",
]


def refill(con):
    """Make `t` hold 1 to 5 again, under those rowids."""
    run(con, "DELETE FROM t WHERE 1")
    run(con, "INSERT INTO t VALUES (1), (2), (3), (4), (5)")


def firsts(fetched):
    return [row[0] for row in fetched]
