# mypy: ignore-errors
"""A job queue on aiosqlite, whose connection lives in a thread of its own."""

import asyncio
import sqlite3

import aiosqlite


async def work(db, name):
    claim = "UPDATE job SET worker = ? WHERE id = (SELECT min(id) FROM job WHERE worker IS NULL) RETURNING id"
    while await db.execute_fetchall(claim, (name,)):
        await db.commit()
    await db.commit()


async def main():
    async with aiosqlite.connect("queue.db") as db:
        db.row_factory = aiosqlite.Row
        await db.executescript(
            """
            PRAGMA journal_mode = WAL;
            CREATE TABLE job(id INTEGER PRIMARY KEY, name TEXT UNIQUE, payload BLOB, worker, ticket DEFAULT (random()));
            """
        )
        await db.executemany("INSERT INTO job(name, payload) VALUES (?, ?)", [(f"job {n}", bytes(n)) for n in range(9)])
        await db.commit()
        try:
            await db.execute("INSERT INTO job(name) VALUES (:name)", {"name": "job 1"})
        except sqlite3.IntegrityError:
            await db.rollback()
        await work(db, "first")
        await db.create_function("shout", 1, str.upper)
        async with db.execute("SELECT shout(name) AS name, ticket FROM job ORDER BY id") as cursor:
            print([row["name"] async for row in cursor])
        async with db.execute("SELECT * FROM job ORDER BY id") as cursor:
            print([len(row["payload"]) for row in await cursor.fetchmany(4)], db.total_changes)
        async with aiosqlite.connect(":memory:") as copy:
            await db.backup(copy)
            print(await copy.execute_fetchall("SELECT count(*) FROM job"))


asyncio.run(main())
