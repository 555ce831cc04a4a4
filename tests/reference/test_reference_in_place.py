"""The reference in the place of sqlite3, under programs written for the real one."""

import sqlite3 as cpython
import textwrap
from contextlib import closing

import pytest

import sqlite3_reference

STAND_IN = """
import sys
sys.modules["_sqlite3"] = None  # As in a Python built without it.
import sqlite3_reference
assert "sqlite3" not in sys.modules
sys.modules["sqlite3"] = sqlite3_reference
"""


def standing_in(script):
    return STAND_IN + textwrap.dedent(script)


@pytest.mark.parametrize("edition", ["3.13", "3.7"])
def test_the_submodules_of_sqlite3_can_be_imported(output_of, edition):
    script = f"""
        sys.modules["sqlite3"] = package = sqlite3_reference.for_edition("{edition}")
        import sqlite3.dbapi2, sqlite3.dump
        from sqlite3.dump import _iterdump
        print(sqlite3.dbapi2.connect is package.connect, *_iterdump(package.connect(":memory:")))
    """
    assert output_of(standing_in(script)) == "True BEGIN TRANSACTION; COMMIT;"


def test_it_needs_neither_sqlite3_nor_its_c_module(output_of, python):
    script = """
        import sqlite3.dbapi2
        from sqlite3 import dbapi2
        from sqlite3.dbapi2 import Row, connect
        con = connect(":memory:")
        assert type(con) is sqlite3.Connection is dbapi2.Connection and Row is sqlite3.Row
        print(list(con.iterdump()), dbapi2.sqlite_version == con.execute("SELECT sqlite_version()").fetchone()[0])
    """
    assert output_of(standing_in(script), python=python) == "['BEGIN TRANSACTION;', 'COMMIT;'] True"


@pytest.mark.field
def test_sqlalchemy_s_orm(output_of):
    script = """
        import datetime
        import sqlalchemy as sa
        from sqlalchemy import orm

        class Base(orm.DeclarativeBase):
            pass

        class Author(Base):
            __tablename__ = "author"
            id = sa.Column(sa.Integer, primary_key=True)
            name = sa.Column(sa.String, unique=True)
            books = orm.relationship("Book")

        class Book(Base):
            __tablename__ = "book"
            id = sa.Column(sa.Integer, primary_key=True)
            author = sa.Column(sa.ForeignKey("author.id"))
            due = sa.Column(sa.Date)
            cover = sa.Column(sa.LargeBinary)

        engine = sa.create_engine("sqlite:///library.db")
        Base.metadata.create_all(engine)
        with orm.Session(engine) as session:
            books = [Book(due=datetime.date(2020, 1, day), cover=b"\\0") for day in (1, 2)]
            session.add(Author(name="Ada", books=books))
            session.commit()
            session.add(Author(name="Ada"))
            try:
                session.commit()
            except sa.exc.IntegrityError as error:
                print(type(error.orig).__module__)
                session.rollback()
            author = session.scalars(sa.select(Author).where(Author.name.regexp_match("^A"))).one()
            print([(book.id, book.due.day, book.cover) for book in author.books])
        print(sa.inspect(engine).get_foreign_keys("book")[0]["referred_table"])
        with engine.connect() as connection:
            connection.connection.dbapi_connection.close()
            try:
                connection.exec_driver_sql("SELECT 1")
            except sa.exc.ProgrammingError as error:
                print(error.connection_invalidated)  # SQLAlchemy knows by the message.
    """
    lines = output_of(standing_in(script)).splitlines()
    assert lines == ["sqlite3_reference", r"[(1, 1, b'\x00'), (2, 2, b'\x00')]", "author", "True"]


@pytest.mark.field
def test_pandas(output_of):
    script = """
        import pandas, sqlite3
        days = pandas.to_datetime(["2020-01-02 03:04:05", "2021-01-01 00:00:00"])
        frame = pandas.DataFrame({"n": [1, 2**62], "x": [0.5, None], "s": ["é", "b"], "day": days})
        con = sqlite3.connect(":memory:")
        print(frame.to_sql("t", con, index=False))
        pandas.testing.assert_frame_equal(pandas.read_sql("SELECT * FROM t", con, parse_dates=["day"]), frame)
        print([len(chunk) for chunk in pandas.read_sql("SELECT * FROM t WHERE n > ?", con, params=[0], chunksize=1)])
    """
    assert output_of(standing_in(script)).splitlines() == ["2", "[1, 1]"]


@pytest.mark.parametrize("journal", ["delete", "wal"])
@pytest.mark.parametrize(("writer", "reader"), [(cpython, sqlite3_reference), (sqlite3_reference, cpython)])
def test_files_go_both_ways(tmp_path, writer, reader, journal):
    values = [None, -(2**63), 2**63 - 1, 0.1, "", "a\0é😀", "é" * 5000, b"", bytes(range(256)) * 99]
    with closing(writer.connect(tmp_path / "a.db")) as con:
        con.executescript(f"PRAGMA journal_mode = {journal}; CREATE TABLE t(x)")
        con.executemany("INSERT INTO t VALUES (?)", zip(values))
        con.commit()
    with closing(reader.connect(tmp_path / "a.db")) as con:
        assert [(type(x), x) for (x,) in con.execute("SELECT x FROM t")] == [(type(x), x) for x in values]


MISTAKES = [
    "con.execute('SELEC')",
    "con.execute('SELECT 1; SELECT 2')",
    "con.execute('SELECT 1\\0')",
    "con.execute(b'SELECT 1')",
    "con.execute('SELECT ?')",
    "con.execute('SELECT ?', 1)",
    "con.execute('SELECT ?', {})",
    "con.execute('SELECT :a', {})",
    "con.execute('SELECT :a', [1])",
    "con.execute('SELECT ?', [object()])",
    "con.execute('SELECT ?', [2**63])",
    "con.execute('SELECT ?', [memoryview(b'abc')[::2]])",
    "con.execute(\"SELECT CAST(x'61ff' AS TEXT) AS c\").fetchall()",
    "con.executemany('SELECT 1', [])",
    "con.executemany('DELETE FROM t', 1)",
    "con.executescript(1)",
    "con.executescript('\\0')",
    "con.cursor(lambda con: 1)",
    "cursor = con.cursor(); cursor.close(); cursor.fetchall()",
    "con.close(); con.commit()",
    "con.isolation_level = 'x'",
    "con.autocommit = 1",
    "con.create_function('f', 0, lambda: 1 / 0); con.execute('SELECT f()')",
    "con.create_function('f', 0, lambda: 2**70); con.execute('SELECT f()')",
    "con.create_function('f', -2, int)",
    "con.create_aggregate('f', 0, object); con.execute('SELECT f()')",
    "con.create_collation('c', 1)",
    "con.getlimit(99)",
    "con.getconfig(99)",
    "con.serialize(name='absent')",
    "con.backup(con)",
    "con.backup(sqlite3.connect(':memory:'), name='absent')",
    "con.blobopen('t', 'x', 2)",
    "con.blobopen('t', 'x', 1).write(b'long')",
    "con.blobopen('t', 'x', 1).seek(9)",
    "con.blobopen('t', 'x', 1)[9]",
    "con.row_factory = sqlite3.Row; con.execute('SELECT 1').fetchone()['x']",
    "sqlite3.connect('absent/file')",
    "sqlite3.version",
]


@pytest.mark.field
def test_messages_are_cpython_s(output_of, find_python):
    script = f"""
        import warnings
        import {{}} as sqlite3
        warnings.simplefilter("error", DeprecationWarning)
        for mistake in {MISTAKES}:
            con = sqlite3.connect(":memory:")
            con.execute("CREATE TABLE t AS SELECT x'00' AS x")
            try:
                exec(mistake)
            except Exception as error:
                print(mistake, type(error).__name__, ascii(str(error)), getattr(error, "sqlite_errorname", ""))
    """
    theirs, ours = (
        output_of(script.replace("{}", name, 1), python=find_python("3.13")).splitlines()
        for name in ("sqlite3", "sqlite3_reference")
    )
    assert len(theirs) == len(MISTAKES)
    assert ours == theirs
