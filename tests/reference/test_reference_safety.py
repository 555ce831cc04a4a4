"""What the reference promises beyond the documentation, and CPython's module does not."""

import threading
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, suppress

import pytest

import sqlite3_reference as sqlite3
from sqlite3_reference._sqlite import Database
from sqlite3_reference._sqlite import database as _database

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

COUNT_TO = "WITH c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < ?) SELECT n, 'text', x'00' FROM c"


def shared(**options):
    return closing(sqlite3.connect(":memory:", check_same_thread=False, **options))


def test_rows_and_parameters_stream(con):
    def peak(count):
        tracemalloc.start()
        try:
            con.executemany("DELETE FROM t WHERE x = ?", zip(range(count)))
            assert sum(1 for _ in con.execute(COUNT_TO, (count,))) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    con.execute("CREATE TABLE t(x)")
    assert peak(5000) < peak(100) + 10_000


CALLBACKS = {
    "function": "con.create_function('f', 0, stop); con.execute('SELECT f()')",
    "aggregate": "con.create_aggregate('f', 0, stop); con.execute('SELECT f()')",
    "window": "con.create_window_function('f', 0, stop); con.execute('SELECT f() OVER ()')",
    "collation": "con.create_collation('c', stop); con.execute(\"SELECT 'a' < 'b' COLLATE c\")",
    "authorizer": "con.set_authorizer(stop); con.execute('SELECT 1')",
    "progress": "con.set_progress_handler(stop, 1); con.execute('SELECT 1')",
    "trace": "con.set_trace_callback(stop); con.executescript('SELECT 1')",
    "backup": "con.backup(sqlite3.connect(':memory:'), progress=stop)",
}


def test_ctrl_c_in_any_callback_reaches_the_caller(output_of, python):
    script = f"""
        import signal, time
        import sqlite3_reference as sqlite3
        signal.signal(signal.SIGINT, signal.default_int_handler)

        def stop(*args):
            signal.raise_signal(signal.SIGINT)
            time.sleep(60)

        for name, use in {CALLBACKS}.items():
            con = sqlite3.connect(":memory:")
            try:
                exec(compile(use, name, "exec"))  # Given text, exec would make the process exit as interrupted.
            except KeyboardInterrupt:
                print(name)
            con.close()
    """
    assert output_of(script, python=python).split() == list(CALLBACKS)


@pytest.mark.field
@pytest.mark.parametrize("version", ["3.9", "3.11", "3.13"])
def test_ctrl_c_that_comes_while_sqlite_works_stops_the_next_callback(output_of, find_python, version):
    script = """
        import signal
        import sqlite3_reference as sqlite3
        con = sqlite3.connect(":memory:")
        con.set_progress_handler(lambda: None, 1_000_000)
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for _ in range(3):
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.01)
                con.execute("WITH c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT max(n) FROM c")
            except KeyboardInterrupt:
                print(con.execute("SELECT 1").fetchall())
    """
    assert output_of(script, python=find_python(version)).split() == ["[(1,)]"] * 3


@pytest.mark.parametrize("holder", ["here = things", "sys.things = things", "sqlite3.adapters[0] = things"])
def test_exit_is_quiet_whatever_is_left_open(output_of, python, holder):
    script = f"""
        import sys, threading, time
        import sqlite3_reference as sqlite3

        class Window:
            step = inverse = value = finalize = lambda *args: 1

        def leave_open():
            con = sqlite3.connect("left.db", autocommit=False)
            con.execute("CREATE TABLE t AS SELECT x'00' AS x UNION ALL SELECT 1 UNION ALL SELECT 2")
            con.create_window_function("w", 0, Window)
            con.set_trace_callback(lambda sql: con)
            things = [con, con.execute("SELECT w() OVER (ROWS 1 PRECEDING) FROM t"), con.blobopen("t", "x", 1)]
            things.append(things)
            return things

        things = leave_open()
        {holder}
        del things
        busy, inside = sqlite3.connect(":memory:", check_same_thread=False), threading.Event()
        half_read = busy.execute("VALUES (1), (2)")
        busy.create_function("f", 0, lambda: inside.set() or time.sleep(99))
        threading.Thread(target=busy.execute, args=["SELECT f()"], daemon=True).start()
        print(inside.wait())
    """
    assert output_of(script, python=python) == "True"


def test_a_finalizer_may_use_a_cursor_that_is_collected_with_it(output_of, python):
    script = """
        import gc
        import sqlite3_reference as sqlite3
        con = sqlite3.connect(":memory:")

        class Owner:
            def __del__(self):
                thief = con.execute("VALUES (1), (2), (3)")
                try:
                    assert self.cursor.fetchall() == [(1,), (2,), (3,)]
                except sqlite3.ProgrammingError:
                    pass
                print(thief.fetchall())

        owner = Owner()
        owner.cursor, owner.cycle = con.execute("VALUES (1), (2), (3)"), owner
        del owner
        gc.collect()
        gc.collect()
    """
    assert output_of(script, python=python) == "[(1,), (2,), (3,)]"


def test_endless_recursion_through_sql_is_an_error_at_any_depth(output_of):
    script = """
        import sys
        import sqlite3_reference as sqlite3
        con = sqlite3.connect(":memory:")
        con.create_function("f", 0, lambda: con.execute("SELECT f()").fetchone()[0])
        for limit in range(200, 230):
            sys.setrecursionlimit(limit)
            try:
                con.execute("SELECT f()")
            except sqlite3.OperationalError:
                print(end=".")
    """
    assert output_of(script) == "." * 30


def test_other_threads_run_during_a_lock_wait(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db", check_same_thread=False)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        with closing(sqlite3.connect(tmp_path / "a.db", timeout=60)) as waiter:
            threading.Timer(0.05, holder.commit).start()
            assert waiter.execute("SELECT * FROM sqlite_master").fetchall() == []


def test_a_callback_that_waits_for_another_user_of_its_connection_is_no_deadlock(monkeypatch):
    monkeypatch.setattr(_database, "PATIENCE", 0.05)
    with shared(timeout=0) as con, ThreadPoolExecutor() as pool:
        con.create_function("f", 0, lambda: repr(pool.submit(con.commit).exception()))
        assert "another thread is stuck in one of its callbacks" in con.execute("SELECT f()").fetchone()[0]


def test_a_thread_outwaits_a_query_that_is_making_progress(monkeypatch):
    monkeypatch.setattr(_database, "PATIENCE", 0.5)
    started = threading.Event()
    with shared(timeout=0) as con, ThreadPoolExecutor() as pool:
        con.create_function("f", 0, lambda: started.set() or time.sleep(0.01))
        slow = pool.submit(con.execute, f"SELECT count(f()) FROM ({COUNT_TO})", (70,))
        started.wait()
        assert con.execute("SELECT 1").fetchall() == [(1,)]
        assert slow.result().fetchall() == [(0,)]


def test_a_converter_that_waits_for_another_user_of_its_cursor_is_no_deadlock(monkeypatch):
    monkeypatch.setattr(_database, "PATIENCE", 0.05)
    with shared() as con, ThreadPoolExecutor() as pool:
        cursor = con.execute("SELECT 'text'")
        con.text_factory = lambda data: pool.submit(cursor.close).exception()
        assert isinstance(cursor.fetchone()[0], sqlite3.ProgrammingError)


def test_an_iterator_may_wait_for_another_user_of_the_connection():
    with shared() as con, ThreadPoolExecutor() as pool:
        con.execute("CREATE TABLE t(x)")
        counts = (pool.submit(lambda: con.execute("SELECT count(*) FROM t").fetchone()).result() for _ in range(3))
        con.executemany("INSERT INTO t VALUES (?)", counts)
        assert con.execute("SELECT x FROM t").fetchall() == [(0,), (1,), (2,)]


def test_opposite_backup_is_refused_until_the_first_has_let_go(monkeypatch):
    run, opposite = Database.run, []

    def run_beside_opposite_backup(database, action, *args, **options):
        if action.__name__ == "give_back" and not opposite:
            opposite.append(pool.submit(second.backup, first))
            wait(opposite, timeout=10)
        return run(database, action, *args, **options)

    with shared() as first, shared() as second, ThreadPoolExecutor() as pool:
        first.execute("CREATE TABLE t AS SELECT 1")
        monkeypatch.setattr(Database, "run", run_beside_opposite_backup)
        first.backup(second)
        assert isinstance(opposite[0].exception(), sqlite3.OperationalError)
        assert second.execute("SELECT * FROM t").fetchall() == [(1,)]


def test_opposite_backups_are_no_deadlock():
    def copy_often(source, target):
        for _ in range(200):
            with suppress(sqlite3.OperationalError):
                source.backup(target, pages=1)

    with shared() as first, shared() as second, ThreadPoolExecutor() as pool:
        for con in first, second:
            con.execute("CREATE TABLE t AS SELECT 1")
        for job in [pool.submit(copy_often, first, second), pool.submit(copy_often, second, first)]:
            job.result(timeout=60)
        assert [con.execute("SELECT * FROM t").fetchall() for con in (first, second)] == [[(1,)]] * 2


def test_a_backup_gives_up_on_a_shared_source_that_keeps_writing(con):
    with shared(timeout=0.01) as source:
        source.executescript("BEGIN; CREATE TABLE t(x)")
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            source.backup(con, sleep=0.001)


@pytest.mark.parametrize("begin", ["", "BEGIN"])
@pytest.mark.parametrize("method", ["execute", "executescript"])
@pytest.mark.parametrize("write", ["INSERT INTO t VALUES ('c') RETURNING x", "CREATE INDEX j ON t(x COLLATE c)"])
def test_a_failed_collation_spoils_no_index(begin, method, write):
    with shared(autocommit=True) as con:
        con.create_collation("c", lambda a, b: (a < b) - (a > b))
        con.executescript("CREATE TABLE t(x); CREATE INDEX i ON t(x COLLATE c); INSERT INTO t VALUES ('a'), ('b')")
        before = list(con.iterdump())
        con.create_collation("c", lambda a, b: 1 / 0)
        con.execute(begin)
        with pytest.raises(ZeroDivisionError):
            getattr(con, method)(write)
        assert (con.in_transaction, list(con.iterdump())) == (False, before)
        con.execute("CREATE TABLE later(x)")


def test_a_failed_collation_is_undone_though_a_function_hides_it():
    def write_and_hide():
        with suppress(ZeroDivisionError):
            con.execute("INSERT INTO t VALUES ('b')")

    with shared(autocommit=True) as con:
        con.create_collation("c", lambda a, b: 1 / 0)
        con.create_function("f", 0, write_and_hide)
        con.executescript("CREATE TABLE t(x UNIQUE COLLATE c); CREATE TABLE u(x); INSERT INTO t VALUES ('a')")
        with suppress(sqlite3.OperationalError):
            con.execute("INSERT INTO u VALUES (f())")
        assert con.execute("SELECT rowid, +x FROM t NOT INDEXED").fetchall() == [(1, "a")]


def test_ctrl_c_in_a_function_undoes_its_statement_but_not_the_transaction(con):
    def stop(n):
        if n == 3:
            raise KeyboardInterrupt

    con.create_function("f", 1, stop)
    con.executescript("BEGIN; CREATE TABLE t(x); INSERT INTO t VALUES (1), (2), (3)")
    with pytest.raises(KeyboardInterrupt):
        con.execute("UPDATE t SET x = f(x)")
    assert (con.in_transaction, con.execute("SELECT x FROM t").fetchall()) == (True, [(1,), (2,), (3,)])


def test_a_row_that_a_failed_collation_chose_is_never_handed_over(con):
    con.create_collation("c", lambda a, b: 1 // (a != "c") - 1)
    cursor = con.execute("SELECT column1 = 'x' COLLATE c FROM (VALUES ('a'), ('b'), ('c'), ('d'))")
    assert next(cursor) == (1,)
    with pytest.raises(ZeroDivisionError):
        next(cursor)
    assert cursor.fetchall() == []


@pytest.mark.parametrize("aid", ["", "sys.settrace(lambda *event: None)", "interpreter._rewriting = False"])
def test_real_ctrl_c_never_becomes_null(output_of, python, aid):
    script = f"""
        import gc, signal, sys
        import sqlite3_reference as sqlite3
        from sqlite3_reference._sqlite import interpreter
        {aid}
        hook = sys.unraisablehook
        con = sqlite3.connect(":memory:", autocommit=True)
        con.create_function("f", 1, abs)
        con.execute("CREATE TABLE t(x)")
        for _ in range(3):  # PyPy would lose a Ctrl-C in its own finalizers, for what the imports left behind.
            gc.collect()
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for n in range(40):
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.002 + n / 30000)
                con.execute("INSERT INTO t SELECT f(n) FROM ({COUNT_TO})", [300_000])
            except KeyboardInterrupt:
                print(con.execute("SELECT count(*) FROM t").fetchone()[0], end="")
        print(sys.unraisablehook is hook)
    """
    assert output_of(script, python=python) == "0" * 40 + "True"


def test_a_connection_dropped_with_little_stack_left_is_closed_by_the_next_connect(output_of):
    script = """
        import sqlite3_reference as sqlite3

        def drop(held, room):
            try:
                left = drop(held, room)
            except RecursionError:
                left = 0
            if left == room:
                held.clear()
            return left + 1

        for room in range(8, 30):
            held = [sqlite3.connect("a.db", timeout=0)]
            held[0].set_trace_callback(len)
            held[0].execute("BEGIN EXCLUSIVE")
            drop(held, room)
        print("never locked")
    """
    assert output_of(script) == "never locked"


@pytest.mark.parametrize("begin", ["", "BEGIN"])
def test_no_callback_can_keep_a_spoilt_write_from_being_undone(begin):
    with shared(autocommit=True) as con:
        con.create_collation("c", lambda a, b: 1 / 0)
        con.executescript(f"CREATE TABLE t(x UNIQUE COLLATE c); INSERT INTO t VALUES ('a'); {begin}")
        con.set_authorizer(lambda action, *details: action == sqlite3.SQLITE_TRANSACTION)
        with pytest.raises(ZeroDivisionError):
            con.execute("REPLACE INTO t VALUES ('b')")
        assert (con.in_transaction, con.execute("SELECT x FROM t").fetchall()) == (False, [("a",)])


def test_any_callback_may_read_the_settings(con):
    seen = set()
    con.set_progress_handler(lambda: seen.add(con.getconfig(sqlite3.SQLITE_DBCONFIG_ENABLE_TRIGGER)), 1)
    assert (con.execute("SELECT 1").fetchall(), seen) == ([(1,)], {True})


def test_a_failed_collation_in_a_query_keeps_the_transaction(con):
    con.create_collation("c", lambda a, b: 1 / 0)
    con.executescript("BEGIN; CREATE TABLE t(x)")
    with pytest.raises(ZeroDivisionError):
        con.execute("SELECT 'a' < 'b' COLLATE c")
    assert con.in_transaction


def test_closing_a_blob_reports_a_commit_that_fails(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db", timeout=0)) as con:
        con.execute("CREATE TABLE t AS SELECT x'00' AS x UNION ALL SELECT 1")
        with closing(sqlite3.connect(tmp_path / "a.db")) as reader:
            half_read = reader.execute("SELECT x FROM t")
            with pytest.raises(sqlite3.OperationalError, match="locked"), con.blobopen("t", "x", 1) as blob:
                blob.write(b"!")
            assert half_read.fetchone() == (b"\0",)


def test_a_dump_keeps_what_is_not_utf_8_and_what_ends_in_a_comment(con):
    con.execute("CREATE TABLE t AS SELECT CAST(x'ff41' AS TEXT) AS x")
    con.execute("CREATE INDEX i ON t(x) -- why")
    con.execute("CREATE VIEW v AS SELECT typeof(x), hex(x) FROM t /* why")
    with shared() as copy:
        copy.executescript("\n".join(con.iterdump()))
        assert copy.execute("SELECT * FROM v").fetchall() == [("text", "FF41")]
        assert not copy.in_transaction


@pytest.mark.parametrize("source", ["UTF-8", "UTF-16le", "UTF-16be"])
@pytest.mark.parametrize("target", ["UTF-8", "UTF-16le", "UTF-16be"])
def test_a_dump_keeps_text_whatever_the_encodings(con, source, target):
    texts = [("a\0b",), ("\0",), ("~0\0~1~'é😀",), ("\0x" * 2000,)]
    con.executescript(f"PRAGMA encoding = '{source}'; CREATE TABLE t(x)")
    con.executemany("INSERT INTO t VALUES (?)", texts)
    with shared() as copy:
        copy.executescript(f"PRAGMA encoding = '{target}';" + "\n".join(con.iterdump()))
        assert copy.execute("SELECT x FROM t").fetchall() == texts


def test_converters_do_not_reach_a_dump(monkeypatch):
    monkeypatch.setitem(sqlite3.converters, "TEXT", len)
    with shared(detect_types=sqlite3.PARSE_DECLTYPES | sqlite3.PARSE_COLNAMES) as con:
        script = ['CREATE TABLE t("x [text]" text);', """INSERT INTO "t" VALUES('a');"""]
        con.executescript("".join(script))
        assert list(con.iterdump())[1:-1] == script


def test_a_subclass_may_use_any_private_name():
    class Careless(sqlite3.Connection):
        _session = _database = _run = _lock = None

    class CarelessCursor(sqlite3.Cursor):
        _connection = _execute = _execution = _closed = _lock = None

    with shared(factory=Careless) as con:
        assert con.cursor(CarelessCursor).execute("SELECT 1").fetchall() == [(1,)]
