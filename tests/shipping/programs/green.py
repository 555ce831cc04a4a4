"""Print how a driver behaves under gevent or eventlet, patched `before` or `after` it is imported."""

import faulthandler
import importlib
import sys
from _thread import allocate_lock, start_new_thread

driver, library, when = sys.argv[1:]
faulthandler.dump_traceback_later(60, exit=True)
green = importlib.import_module(library)
if when == "after":
    early = importlib.import_module(driver).connect(":memory:")
importlib.import_module("gevent.monkey").patch_all() if library == "gevent" else green.monkey_patch()
sqlite3 = importlib.import_module(driver)
if when == "before":
    early = sqlite3.connect(":memory:")


def outcome(action):
    try:
        return action()
    except Exception as error:
        return type(error).__name__


def together(*actions):
    started = [green.spawn(outcome, action) for action in actions]
    return [one.get() if library == "gevent" else one.wait() for one in started]


def in_real_thread(action):
    results, done = [], allocate_lock()
    done.acquire()
    start_new_thread(lambda: (results.append(outcome(action)), done.release()), ())
    done.acquire()
    return results[0]


def pause(value):
    green.sleep(0.001)
    return value


def six(con):
    return lambda: con.execute("SELECT 6").fetchall()


def connected_early(con):
    return six(early)(), together(six(early)), in_real_thread(six(early))


def greenlets_share_a_connection(con):
    return together(six(con), six(con))


def connected_in_a_greenlet(con):
    return six(*together(lambda: sqlite3.connect(":memory:")))()


def patched_thread(con):
    import threading

    results = []
    thread = threading.Thread(target=lambda: results.append(outcome(six(con))))
    thread.start()
    thread.join()
    return results


def real_thread(con):
    return in_real_thread(six(con)), in_real_thread(six(sqlite3.connect(":memory:", check_same_thread=False)))


def real_threads_take_turns(con):
    shared, locks = sqlite3.connect(":memory:", check_same_thread=False, cached_statements=0), []
    sql = "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n LIMIT 5000) SELECT sum(i) FROM n"
    results = []

    def query(done):
        results.extend(outcome(lambda: shared.execute(sql).fetchone()) for _ in range(20))
        done.release()

    for _ in range(3):
        locks.append(allocate_lock())
        locks[-1].acquire()
        start_new_thread(query, (locks[-1],))
    for done in locks:
        done.acquire()
    return len(results), set(results)


def greenlets_share_a_cursor(con):
    cursor = con.execute("SELECT x FROM t")
    return sorted(row for rows in together(*[lambda: [pause(row) for row in cursor]] * 2) for row in rows)


def greenlet_runs_during_a_function(con):
    con.create_function("pause", 1, pause)
    return together(lambda: con.execute("SELECT pause(x) FROM t").fetchall(), six(con))


def functions_finish_out_of_order(con):
    con.create_function("pause", 2, lambda x, seconds: (green.sleep(seconds), x)[1])
    queries = [lambda n=n: con.execute(f"SELECT pause(x, {n / 200}) FROM t").fetchall() for n in (1, 3, 2)]
    return together(*queries), six(con)(), con.close()


def functions_on_two_connections(con):
    def query():
        own = sqlite3.connect(":memory:")
        own.create_function("pause", 1, pause)
        return own.execute("SELECT pause(1) + pause(2)").fetchall(), own.close()

    return together(query, query)


def greenlet_runs_during_executemany(con):
    insert = "INSERT INTO t VALUES (?)"
    counts = together(*[lambda: con.executemany(insert, ([pause(n)] for n in range(3))).rowcount] * 2)
    return counts, con.execute("SELECT count(*) FROM t").fetchall()


def greenlet_runs_during_factories(con):
    con.row_factory, con.text_factory = lambda cursor, row: pause(row), pause
    return together(*[lambda: con.execute("SELECT 'a' || x FROM t").fetchall()] * 2)


def greenlet_runs_during_a_backup(con):
    copy = sqlite3.connect(":memory:")
    results = together(lambda: con.backup(copy, pages=1, progress=lambda *_: pause(0)), six(con))
    return results, copy.execute("SELECT x FROM t").fetchall()


def timeout_strikes_in_a_function(con):
    con.create_function("stall", 0, lambda: green.sleep(9))
    try:
        with green.Timeout(0.01):
            con.execute("INSERT INTO t VALUES (stall())")
    except (green.Timeout, sqlite3.OperationalError):  # The reference lets the Timeout through, as it does Ctrl-C.
        return con.execute("SELECT x FROM t").fetchall(), con.close()


for scenario in [
    connected_early,
    greenlets_share_a_connection,
    connected_in_a_greenlet,
    patched_thread,
    real_thread,
    real_threads_take_turns,
    greenlets_share_a_cursor,
    greenlet_runs_during_a_function,
    functions_finish_out_of_order,
    functions_on_two_connections,
    greenlet_runs_during_executemany,
    greenlet_runs_during_factories,
    greenlet_runs_during_a_backup,
    timeout_strikes_in_a_function,
]:

    def play(scenario=scenario):
        con = sqlite3.connect(":memory:")
        con.executescript("CREATE TABLE t(x); INSERT INTO t VALUES (1), (2), (3)")
        return scenario(con)

    print(f"{scenario.__name__}: {outcome(play)}", flush=True)
