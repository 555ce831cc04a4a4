"""Helpers for the cases about cursors."""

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


def firsts(fetched):
    return [row[0] for row in fetched]
