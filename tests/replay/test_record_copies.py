"""The copies of databases in a recording are consistent, up to date, and no larger than what changed."""

import contextlib
import sqlite3
import subprocess
import sys

import pytest

from sqlite3_conformance._driver_process.replay.sql import file_statements
from sqlite3_conformance._kit_process.record.expressions import Expressions
from sqlite3_conformance._kit_process.replay.plan import Plan
from sqlite3_conformance._kit_process.replay.recording import Recording

WRITER = """
import random, select, sqlite3, sys
con = sqlite3.connect("bank.db", timeout=60)
con.executescript(f'''
    PRAGMA journal_mode = {sys.argv[1]}; PRAGMA synchronous = OFF; PRAGMA wal_autocheckpoint = 40;
    PRAGMA cache_size = 5;
    CREATE TABLE account(id INTEGER PRIMARY KEY, money, filler); CREATE INDEX by_money ON account(money)''')
with con:
    con.executemany("INSERT INTO account VALUES (?, 0, randomblob(2000))", zip(range(1000)))
print(flush=True)
while not select.select([0], [], [], 0)[0]:
    with con:
        for amount in (5, -5, 70, -70):
            con.execute("UPDATE account SET money = money + ? WHERE id = ?", [amount, random.randrange(1000)])
"""
OUTSIDER = """
import gc, os, shutil, sqlite3, subprocess, sys
def outsider(sql, name="a.db"):
    subprocess.run([sys.executable, "-I", "-c", f"import sqlite3; sqlite3.connect({name!r}).executescript({sql!r})"])
"""


def copies_in(project):
    folder = project.folder / "plan"
    folder.mkdir()
    Plan(Recording(project.recording), folder, extensions=False).make(lambda done, total: None)
    return sorted((folder / "copies").glob("*.db"))


@pytest.mark.parametrize("mode", ["delete", "persist", "memory", "wal"])
def test_copies_are_consistent_beside_a_writer_that_never_rests(project, mode):
    source = """
        import sqlite3, time
        for _ in range(8):
            sqlite3.connect("bank.db").close()
            time.sleep(0.05)
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER, mode], cwd=project.folder, **pipes) as writer:
        writer.stdout.readline()
        project.record(source)
    assert (writer.returncode, project.header()["partial"]) == (0, False)
    copies = copies_in(project)
    assert len(copies) > 1
    for copy in copies:
        with contextlib.closing(sqlite3.connect(copy)) as con:
            assert con.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
            assert con.execute("SELECT count(*), sum(money) FROM account").fetchall() == [(1000, 0)]


@pytest.mark.parametrize(
    ("mode", "leave"), [("wal", "con.close()"), ("delete", "con.close()"), ("delete", "del con; gc.collect()")]
)
def test_what_another_process_changed_is_recorded_and_no_more(project, mode, leave):
    project.record(f"""{OUTSIDER}
outsider("PRAGMA journal_mode = {mode}; CREATE TABLE t(x); INSERT INTO t VALUES (randomblob(1000000))")
for n in range(6):
    con = sqlite3.connect("a.db")
    con.execute("SELECT count(*) FROM t").fetchall()
    {leave}
    outsider("INSERT INTO t VALUES (1)")
    shutil.copy("a.db", f"{{n}}.db")
    sqlite3.connect(f"{{n}}.db").execute("SELECT count(*) FROM t").connection.close()
""")
    assert project.recording.stat().st_size < 1_600_000
    driver = project.replay("stdlib")["stdlib"]
    assert (driver["findings"], driver["compared"]) == ([], project.report["calls"])


@pytest.mark.parametrize("mode", ["wal", "delete"])
@pytest.mark.parametrize("leave", ["con.close()", "del con; gc.collect()"])
def test_what_the_program_changed_itself_is_not_copied(project, mode, leave):
    project.record(f"""{OUTSIDER}
outsider("PRAGMA journal_mode = {mode}; CREATE TABLE t(x)")
for n in range(6):
    if n % 3 < 2 or not os.fork():
        con = sqlite3.connect("a.db", isolation_level=None)
        con.execute("INSERT INTO t VALUES (1)")
        {leave}
        n % 3 < 2 or sys.exit()
    else:
        os.wait()
""")
    assert len(copies_in(project)) == 1


@pytest.mark.parametrize(
    ("expressions", "parameters", "texts"),
    [
        ("'it''s.db' AS name", [], ["it's.db", "name"]),
        ("(? || '-' || ?) AS ?", ["a", 1, "b"], ["a-1", "b"]),
        ("?2 AS ?1 KEY ?2", {"list": ["a", "b"]}, ["b", "a", "b"]),
        (":file || :file AS @name", {"dict subclass": {"dict": [["file", "a"], ["name", "b"]]}}, ["aa", "b"]),
        ("lower(?) AS ?", ["A", "b"], [None, "b"]),
        ("'a' | 'b' AS ?", [None], [None, None]),
        ("(SELECT 'a') AS ?", 5, [None, None]),
    ],
)
def test_the_names_in_an_attach_are_worked_out_or_left(expressions, parameters, texts):
    (statement,) = file_statements("ATTACH " + expressions)
    assert list(map(Expressions(parameters).text_of, statement.expressions)) == texts
