"""The steps that each edition opens with, on a table of bridges."""

import os

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import rows, run, settle, typed, value

clause = topic("sqlite3-tutorial")

BRIDGES = [("Kestrel's Span", 1932, 1.25), ("Old Ford", 1607, 0.5), ("Mill Reach", 1998, 3.0)]


@pytest.fixture
def town(connect):
    town = connect("town.db")
    run(town, "CREATE TABLE bridge(name, built, km)")
    for bridge in BRIDGES:
        run(town, "INSERT INTO bridge VALUES (?, ?, ?)", bridge)
    settle(town)
    return town


@clause("file-in-working-folder", feature="connect")
def test_file_in_working_folder(town):
    """A database with a plain name is created in the working folder."""
    town.close()
    assert os.path.getsize("town.db") > 0


@clause("new-table-is-listed", since="3.10", feature="Cursor.fetchone")
def test_new_table_is_listed(town):
    """A new table shows in sqlite_master, and asking for an absent one gives None."""
    cursor = town.cursor()
    assert cursor.execute("SELECT name FROM sqlite_master").fetchone() == ("bridge",)
    assert cursor.execute("SELECT name FROM sqlite_master WHERE name = 'tunnel'").fetchone() is None


@clause("literal-rows", feature="Cursor.fetchall")
def test_literal_rows(town):
    """Rows written as SQL literals come back as a list of tuples."""
    cursor = town.cursor()
    cursor.execute("""
        INSERT INTO bridge VALUES
            ('Ash Gate', 2011, 0.75),
            ('Weir Walk', 2020, 0.1)
    """)
    cursor.execute("SELECT km FROM bridge WHERE built > 2000")
    assert cursor.fetchall() == [(0.75,), (0.1,)]


@clause("insert-waits-for-commit", since="2.7", feature="Connection.commit")
@pytest.mark.parametrize(("committed", "count"), [(True, 4), (False, 3)])
def test_insert_waits_for_commit(connect, town, committed, count):
    """An INSERT is saved only if it is committed before the connection closes."""
    run(town, "INSERT INTO bridge VALUES ('Ash Gate', 2011, 0.75)")
    if committed:
        town.commit()
    town.close()
    assert rows(connect("town.db"), "SELECT count(*) FROM bridge") == [(count,)]


@clause("many-rows-then-loop", since="2.7", feature="Cursor.__iter__")
def test_many_rows_then_loop(town):
    """Rows added with executemany() can be read by looping over execute()."""
    cursor = town.cursor()
    cursor.executemany("INSERT INTO bridge VALUES (?, ?, ?)", [("Ash Gate", 2011, 0.75), ("Toll Arch", 1750, 0.2)])
    got = list(cursor.execute("SELECT built, name FROM bridge WHERE km < 1 ORDER BY built"))
    assert got == [(1607, "Old Ford"), (1750, "Toll Arch"), (2011, "Ash Gate")]


@clause("look-up-by-value", feature="Cursor.fetchone")
def test_look_up_by_value(town):
    """A Python value picks its row through a placeholder, quotes and all."""
    assert run(town, "SELECT * FROM bridge WHERE name = ?", ("Kestrel's Span",)).fetchone() == BRIDGES[0]


@clause("data-outlives-connection", feature="Connection.commit", stake="data")
def test_data_outlives_connection(connect, town):
    """A new connection finds what a closed one had committed."""
    town.close()
    again = connect("town.db")
    count = value(again, "SELECT count(*) FROM bridge")
    assert count == 3, "has %d of 3 committed rows when the file is opened again" % count
    assert rows(again, "SELECT * FROM bridge ORDER BY km DESC") == [BRIDGES[2], BRIDGES[0], BRIDGES[1]]


@clause(
    "real-column-gives-floats",
    until="3.9",
    note="The text prints such numbers as integers; they are floats.",
    feature="Cursor.fetchall",
    anchor="module-sqlite3",
)
def test_real_column_gives_floats(town):
    """A whole number in a REAL column comes back as a float, and a date in a TEXT column as text."""
    run(town, "CREATE TABLE toll(day text, fee real)")
    run(town, "INSERT INTO toll VALUES ('2031-02-03', 4), (?, ?)", ("2031-02-04", 5))
    got = [(day, typed(fee)) for day, fee in rows(town, "SELECT * FROM toll")]
    assert got == [("2031-02-03", (float, 4.0)), ("2031-02-04", (float, 5.0))]
