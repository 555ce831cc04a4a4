"""Programs for the tests to record."""

# Uses every kind of object and callback, and prints all that the recorder could disturb.
EVERYTHING = """
import collections, datetime, enum, os, pathlib, pickle, subprocess, sys, threading, traceback
import sqlite3
from sqlite3 import dbapi2

class Conforming:
    def __conform__(self, protocol):
        return "conformed"
class Point:
    def __init__(self, x):
        self.x = x
class Colour(enum.IntEnum):
    RED = 7
class OwnConnection(sqlite3.Connection):
    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.row_factory = sqlite3.Row
class OwnCursor(sqlite3.Cursor):
    def execute(self, sql, *args):
        return super().execute(sql.replace("%s", "?"), *args)
class Total:
    n = 0
    def step(self, n):
        self.n += n
    def finalize(self):
        return self.n

for file in pathlib.Path().glob("*.db*"):
    file.unlink()
sqlite3.register_adapter(Point, lambda point: f"point {point.x}")
sqlite3.register_converter("point", lambda data: Point(int(data.split()[1])))
options = {"detect_types": sqlite3.PARSE_DECLTYPES, "check_same_thread": False}
con = dbapi2.connect(pathlib.Path("main.db"), factory=OwnConnection, **options)
print(type(con).__mro__[1], type(con.cursor()) is sqlite3.Cursor, isinstance(con, dbapi2.Connection), sqlite3.Row)
print(pickle.loads(pickle.dumps(sqlite3.connect)) is sqlite3.connect, hasattr(sqlite3, "no_such_name"))
con.executescript("CREATE TABLE t(id INTEGER PRIMARY KEY, x, p point, d date); CREATE TABLE u(x UNIQUE)")
with con:
    con.execute("INSERT INTO t(x, p, d) VALUES (?, ?, ?)", (Conforming(), Point(2), datetime.date(2020, 1, 2)))
    con.executemany("INSERT INTO t(x) VALUES (?)", ([x] for x in [2**53 + 1, Colour.RED, 1.5, b"blob", None]))
    con.execute("INSERT INTO u VALUES (:x)", collections.defaultdict(int, x=1))
for row in con.cursor(OwnCursor).execute("SELECT * FROM t WHERE id > %s", [0]):
    print(row["X"], row.keys(), len(row), type(row) is sqlite3.Row, row[2] and row[2].x, row[3])
con.create_function("twice", 1, lambda n: 2 * n)
con.create_aggregate("total_of", 1, Total)
con.create_collation("backwards", lambda a, b: (a < b) - (a > b))
con.row_factory = lambda cursor, row: dict(zip([column[0] for column in cursor.description], row))
print(con.execute("SELECT twice(4) AS a, total_of(id) AS b FROM t").fetchall())
print(con.execute("SELECT CAST(id AS TEXT) AS k FROM t ORDER BY k COLLATE backwards").fetchmany(30))
con.row_factory = None
con.set_trace_callback(print)
con.execute("ATTACH ? || '.db' AS other", ["other"])
con.execute("CREATE TABLE other.copy AS SELECT id FROM t")
con.set_trace_callback(None)
con.execute("VACUUM INTO 'vacuumed.db'")
try:
    con.execute("INSERT INTO u VALUES (1)")
except sqlite3.IntegrityError as error:
    print(repr(error), sys.version_info < (3, 11) or len(traceback.extract_tb(error.__traceback__)))
    print(getattr(error, "sqlite_errorname", None), vars(error))
    con.rollback()
thread = threading.Thread(target=lambda: print(con.execute("SELECT count(*) FROM t").fetchall()))
thread.start()
thread.join()
if hasattr(con, "blobopen"):
    with con.blobopen("t", "x", 5) as blob:
        blob[0] = 66
        print(isinstance(blob, sqlite3.Blob), blob.read(), len(blob))
print(len(list(con.iterdump())), flush=True)
if not os.fork():
    child = sqlite3.connect("main.db")
    child.execute("INSERT INTO u VALUES (?)", [Point(3)])
    child.commit()
    child.execute("INSERT INTO u VALUES ('never committed')")
    os._exit(0)
os.wait()
code = "import sqlite3; con = sqlite3.connect('main.db', isolation_level=None); con.execute('INSERT INTO u VALUES (4)')"
subprocess.run([sys.executable, "-c", code], env={"PYTHONPATH": "elsewhere"}, check=True)
print(con.execute("SELECT x FROM u ORDER BY x").fetchall(), con.in_transaction, con.total_changes)
copy = sqlite3.connect("file:copy?mode=memory&cache=shared", uri=True)
con.backup(copy)
print(copy.execute("SELECT count(*) FROM u").fetchone())
copy.close()
con.close()
sys.exit(3)
"""

# Nothing here that varies may show as a difference, nor hide the marked lines.
SHOP = """
import sqlite3, threading

con = sqlite3.connect("shop.db", check_same_thread=False)  # connect
con.execute("PRAGMA foreign_keys = ON")
con.executescript('''
    CREATE TABLE item(id INTEGER PRIMARY KEY, code, token DEFAULT (hex(randomblob(8))), at DEFAULT CURRENT_TIMESTAMP);
    CREATE TABLE sale(item REFERENCES item DEFERRABLE INITIALLY DEFERRED);
    CREATE TABLE toss(n, side);
    CREATE TABLE note(text);
''')
con.executemany("INSERT INTO item(code) VALUES (?)", [(n,) for n in range(20)])
con.execute("INSERT INTO item(code) VALUES (?)", [2**53 + 1])  # big
con.execute("INSERT INTO item(code) VALUES (?)", [5])
for n in range(40):
    con.execute("INSERT INTO toss VALUES (?, abs(random()) % 2)", [n])
    con.execute("SELECT random() > 0, strftime('%f', 'now')").fetchone()
    con.execute("SELECT side FROM toss WHERE n = ?", [n]).fetchone()
    con.execute("SELECT count(*) % 2 FROM toss WHERE side").fetchall()
    con.execute("SELECT n FROM toss ORDER BY random() LIMIT 1").fetchall()
con.commit()
con.execute("SELECT * FROM item").fetchall()
con.execute("SELECT id FROM item").fetchone()
con.execute("SELECT id FROM item LIMIT 3").fetchall()
con.execute("EXPLAIN QUERY PLAN SELECT * FROM item").fetchall()
list(con.execute("SELECT id, token FROM item"))
con.execute("SELECT n FROM toss ORDER BY n DESC").fetchall()  # ordered
con.create_function("shout", 1, str.upper)  # function
con.execute("INSERT INTO note VALUES (shout('<b>hello</b>'))")
con.commit()
con.execute("SELECT * FROM note").fetchall()
con.execute("ATTACH 'old.db' AS old")  # attach
con.execute("CREATE TABLE old.gone(x)")
con.execute("SELECT count(*) FROM gone").fetchone()
print(con.execute("UPDATE toss SET n = n WHERE n < 3").rowcount)  # rowcount
con.commit()
try:
    with con:  # block
        con.execute("INSERT INTO sale VALUES (999)")
except sqlite3.IntegrityError:
    pass
con.execute("INSERT INTO sale VALUES (1)")  # undone
con.rollback()  # rollback
con.execute("SELECT count(*) FROM sale").fetchone()
con.execute("SELECT 'fatal'").fetchone()  # fatal
con.execute("SELECT 'after'").fetchone()  # after
con.close()

def work():
    own = sqlite3.connect("shop.db", timeout=60)
    for n in range(15):
        with own:
            own.execute("INSERT INTO sale VALUES (?)", [n + 1])
        own.execute("SELECT count(*) FROM sale").fetchone()
    own.close()
threads = [threading.Thread(target=work) for _ in range(3)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
"""

# A driver over sqlite3, to which a test adds its faults.
DRIVER = """
import os, random, sqlite3
from sqlite3 import *

class Cursor(sqlite3.Cursor):
    def execute(self, sql, parameters=()):
        self.sql = sql
        return super().execute(*rewrite(sql, parameters))

class Connection(sqlite3.Connection):
    def cursor(self):
        return super().cursor(Cursor)
    def execute(self, *args):
        return self.cursor().execute(*args)

def connect(database, **options):
    return sqlite3.connect(database, factory=Connection, **options)

def rewrite(sql, parameters):
    return sql, parameters
"""
