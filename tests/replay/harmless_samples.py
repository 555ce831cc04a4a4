"""Programs that print what a recorder could disturb. Each must do the same with one as without."""

PROGRAMS = {}

PROGRAMS["finalizer commits at exit"] = """
import sqlite3
class Store:
    def __init__(self, name):
        self.me, self.con = self, sqlite3.connect(name)
        self.con.create_function("mine", 0, lambda: 1)
        self.con.execute("CREATE TABLE t(x)")
        self.con.execute("INSERT INTO t VALUES (mine())")
    def __del__(self):
        self.con.commit()
        print("committed", self.con.execute("SELECT * FROM t").fetchall(), flush=True)
        self.con.close()
sqlite3.register_converter("own", lambda data: data)
stores = Store("a.db"), Store("b.db")
"""

PROGRAMS["finalizers and signal handlers connect during a connect"] = """
import contextlib, gc, signal, sqlite3
def use(name):
    with contextlib.closing(sqlite3.connect(name)) as con:
        con.execute("SELECT 1")
class Session:
    def __init__(self, name):
        self.me, self.name = self, name
    def __del__(self):
        use(self.name)
def on_alarm(*_):
    use("shared.db")
    signal.setitimer(signal.ITIMER_REAL, 0.002)
signal.signal(signal.SIGALRM, on_alarm)
on_alarm()
gc.set_threshold(20)
for n in range(150):
    Session(f"{n}.db")
    use(f"{n + 1}.db")
    use("shared.db")
signal.signal(signal.SIGALRM, signal.SIG_IGN)
gc.collect()
print("done")
"""

PROGRAMS["no exception of a signal handler is lost"] = """
import signal, sqlite3
def on_alarm(number, frame):
    del number, frame
    raise kind
signal.signal(signal.SIGALRM, on_alarm)
con = sqlite3.connect("a.db")
caught = 0
for n in range(400):
    kind = (TimeoutError, ValueError, KeyboardInterrupt, FileNotFoundError, TypeError, AttributeError)[n % 6]
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.0001 + n / 500_000)
        for _ in range(3000):
            con.execute("SELECT ?", [b"x"]).fetchall()
            con.cursor().close()
        print("lost", kind)
    except kind:
        caught += 1
print(caught)
"""

PROGRAMS["nothing is kept alive"] = """
import gc, sqlite3, sys, weakref
gc.disable()
class Thing:
    def __call__(self, *args):
        return 1
    def __conform__(self, protocol):
        return 1
def survives(use):
    thing = Thing()
    watch = weakref.ref(thing)
    try:
        use(thing)
    except sqlite3.Error as error:
        print(error)
    del thing
    if sys.version_info < (3, 10):  # there a callback is freed by the next call
        con.cursor().close()
    return watch() is not None
con = sqlite3.connect("a.db")
con.executescript("CREATE TABLE t(x); INSERT INTO t VALUES (1), (2), (3); CREATE TABLE u(x CHECK (x < 2))")
print(survives(lambda thing: con.execute("SELECT ?", [thing])))
print(survives(lambda thing: con.execute("SELECT ?, ?", [thing])))
print(survives(lambda thing: con.executemany("INSERT INTO u VALUES (?)", iter([[thing], [5], [thing]]))))
print(survives(lambda thing: sqlite3.connect(":memory:").create_function("f", 0, thing)))
print(survives(lambda thing: exec("con.execute('SELECT 1')", {"con": con, "thing": thing})))
con.commit()
try:
    con.executemany("INSERT INTO u VALUES (?)", con.execute("SELECT x FROM t"))
except sqlite3.IntegrityError:
    con.execute("DROP TABLE t")
con.commit()
sqlite3.connect("a.db").execute("BEGIN EXCLUSIVE").connection.close()
con.execute("INSERT INTO u VALUES (0)")
"""

PROGRAMS["cursors outlive a closed connection that has callbacks"] = """
import sqlite3
con = sqlite3.connect(":memory:")
con.create_function("f", 1, abs)
cursors = [con.execute("SELECT f(-1) UNION ALL SELECT 2 UNION ALL SELECT 3") for _ in range(2)]
con.close()
del con, cursors
print("done")
"""

PROGRAMS["its own methods run as often as ever"] = """
import sqlite3
class Loud:
    def __getattribute__(self, name):
        print("get", name)
        return object.__getattribute__(self, name)
    def __eq__(self, other):
        print("eq")
        return self is other
    def __hash__(self):
        print("hash")
        return 1
    def __bool__(self):
        print("bool")
        return True
    def __str__(self):
        print("str")
        return "loud"
class Path(Loud):
    def __fspath__(self):
        print("fspath")
        return "a.db"
class Conforming(Loud):
    def __conform__(self, protocol):
        print("conform")
        return 7
class Items(Loud):
    def __len__(self):
        print("len")
        return 1
    def __getitem__(self, key):
        print("item", key)
        return [8][key]
class Names(dict):
    def __missing__(self, key):
        print("missing", key)
        return 9
class Sets(Loud):
    def __iter__(self):
        print("iter")
        yield from [Items(), [Conforming()]]
class Failure(Exception):
    __str__, __bool__ = Loud.__str__, Loud.__bool__
class Text(str):
    def __str__(self):
        print("text")
        return "SELECT 0"
con = sqlite3.connect(Path())
con.execute(Text("CREATE TABLE t(x)"))
con.execute("INSERT INTO t VALUES (?)", [Conforming()])
con.execute("INSERT INTO t VALUES (?)", Items())
con.execute("INSERT INTO t VALUES (:x)", Names())
con.executemany("INSERT INTO t VALUES (?)", Sets())
con.executemany("INSERT INTO t VALUES (?)", [Items(), Items()])
con.commit()
try:
    with con:
        raise Failure
except Failure:
    print(con.execute("SELECT x FROM t ORDER BY x").fetchall())
"""

PROGRAMS["ATTACH runs once"] = """
import sqlite3
con = sqlite3.connect(":memory:")
con.create_function("next_name", 0, lambda: print("asked") or "b.db")
con.set_trace_callback(print)
con.execute("ATTACH next_name() AS b")
"""

PROGRAMS["a subclass notices nothing"] = """
import sqlite3, weakref
class Own(sqlite3.Connection):
    def __setattr__(self, name, value):
        print("set", name)
        super().__setattr__(name, value)
    def __getattribute__(self, name):
        print("get", name)
        return super().__getattribute__(name)
class Frozen(sqlite3.Cursor):
    __slots__ = ()
    def __setattr__(self, name, value):
        raise AttributeError(name)
class Weak(sqlite3.Connection):
    __slots__ = ("__weakref__", "_recorded", "recorded")
con = sqlite3.connect(":memory:", factory=Own)
print(con.cursor(Frozen).execute("SELECT 1").fetchall(), vars(con), hasattr(con, "__slots__"))
weak = Weak(":memory:")
weak._recorded = weak.recorded = 5
print(weak.execute("SELECT 2").fetchall(), weak.recorded)
for thing in (con, con.cursor(), sqlite3.Error):
    print([name for name in dir(thing) if not name.startswith(("__", "sqlite_"))], hasattr(thing, "sqlite_errorcode"))
class Holder:
    connect = sqlite3.connect
Holder().connect(":memory:").close()
print(weakref.ref(sqlite3.connect)() is sqlite3.connect)
sqlite3.register_adapter(Holder, repr)
print(sqlite3.adapters[Holder, sqlite3.PrepareProtocol] is repr, isinstance(sqlite3.adapters, dict))
"""

PROGRAMS["no database is opened, and no lock dropped"] = """
import os, sqlite3, subprocess, sys
sys.addaudithook(lambda event, args: event == "open" and ".db" in str(args[0]) and print("opened", args[0]))
def is_locked():
    code = "import sqlite3; sqlite3.connect('a.db', timeout=0).execute('BEGIN IMMEDIATE')"
    return subprocess.run([sys.executable, "-I", "-c", code], capture_output=True).returncode
con = sqlite3.connect("a.db")
con.execute("CREATE TABLE t(x)")
con.execute("INSERT INTO t VALUES (1)")
os.link("a.db", "hard.db")
os.symlink("a.db", "soft.db")
others = [sqlite3.connect(name, uri=True) for name in ("hard.db", "soft.db", "file:a.db?mode=ro", "./a.db")]
others[0].execute("ATTACH 'hard.db' AS again")
exec(compile("hasattr(con, 'in_transaction')", "a.db", "exec"))
print(is_locked())
"""

PROGRAMS["descriptors do not grow with connections"] = """
import resource, sqlite3
resource.setrlimit(resource.RLIMIT_NOFILE, (120, 120))
print(len([sqlite3.connect(f"{n}.db") for n in range(110)]))
"""

PROGRAMS["a descriptor that it closes and uses again is its own"] = """
import os, sqlite3
con = sqlite3.connect(":memory:")
os.closerange(3, 300)
own = os.open("own", os.O_WRONLY | os.O_CREAT)
for number in range(4, 300):
    os.dup2(own, number)
print(con.execute("SELECT 1").fetchall(), os.path.getsize("own"))
"""

PROGRAMS["patches and modules of its own are left alone"] = """
import pathlib, sys
for name in ("json", "resource", "fcntl", "typing", "socket"):
    pathlib.Path(name + ".py").write_text("print('own', __name__)")
sys.path_importer_cache.clear()
import builtins, os, sqlite3, time
import resource
for module in (os, os.path, time):
    for name, value in list(vars(module).items()):
        if callable(value) and name[0] != "_":
            setattr(module, name, lambda *args, name=name: print("called", name))
builtins.open = builtins.issubclass = builtins.next = None
con = sqlite3.connect("a.db")
print(con.execute("SELECT 1").fetchall())
con.close()
"""

PROGRAMS["memory grows with no stream"] = """
import sqlite3, tracemalloc
con = sqlite3.connect(":memory:")
con.execute("CREATE TABLE t(x)")
con.row_factory = lambda cursor, row: len(row[0])
large = bytes(70 << 20)
tracemalloc.start()
con.executemany("INSERT INTO t VALUES (length(?))", ([bytes(200_000)] for _ in range(150)))
con.executemany("INSERT INTO t VALUES (length(?))", [[bytes(200_000)]] * 150)
con.execute("INSERT INTO t VALUES (length(?))", [large])
print(tracemalloc.get_traced_memory()[1] < 5 << 20)
"""

# Each makes the recorder fail, for the reason in its key.
FAILURES = {}
_AROUND = """
import sqlite3
con = sqlite3.connect("a.db")
con.execute("CREATE TABLE t(x)")
{}
for n in range(300):
    con.execute("INSERT INTO t VALUES (?)", [n])
con.commit()
print(type(con.execute("SELECT 1")) is sqlite3.Cursor, sqlite3.connect("b.db").execute("SELECT 2").fetchall())
"""
FAILURES["limit on the size of files"] = _AROUND.format("""
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
""")
FAILURES["recursion limit"] = _AROUND.format("""
def deeper():
    con.execute("SELECT 1")
    deeper()
try:
    deeper()
except RecursionError:
    pass
""")
FAILURES["the recorder failed"] = _AROUND.format("""
import sys
def forbid(event, args):
    if event.startswith("socket."):
        raise RuntimeError("no network")
sys.addaudithook(forbid)
""")
FAILURES["Too many open files"] = _AROUND.format("""
import os
taken = []
import resource
resource.setrlimit(resource.RLIMIT_NOFILE, (50, 50))
try:
    while True:
        taken.append(os.dup(1))
except OSError:
    try:
        sqlite3.connect("c.db")
    except sqlite3.OperationalError as error:
        print(error)
for number in taken:
    os.close(number)
""")

# A driver that says whether it got the very objects that the program gave.
SPY = """
import sqlite3
from sqlite3 import *
given = None
class Connection(sqlite3.Connection):
    def execute(self, sql, parameters=()):
        print(parameters is given)
        return super().execute(sql, parameters)
    def executemany(self, sql, sets):
        print(sets is given)
        return super().executemany(sql, sets)
    def __invert__(self):
        return "inverted"
    __reversed__ = None
"""
CONNECTS = {
    "subclassed": "def connect(name, factory=Connection): return sqlite3.connect(name, factory=factory)",
    "behind a proxy": "def connect(name, own=Connection): return sqlite3.connect(name, factory=own)",
}
SPIED_ON = """
import collections, spy
class Conforming:
    def __conform__(self, protocol):
        return 1
con = spy.connect(":memory:")
con.execute("CREATE TABLE t(x)")
for spy.given in ([Conforming()], (Conforming(),), {"x": 1}, collections.OrderedDict(x=1), collections.UserList([1])):
    con.execute("INSERT INTO t VALUES (%s)" % (":x" if isinstance(spy.given, dict) else "?"), spy.given)
for spy.given in ([[1]], ((1,),), {(1,)}, collections.deque([[Conforming()]]), collections.UserList([[1]])):
    print(isinstance(con.executemany("INSERT INTO t VALUES (?)", spy.given), spy.Cursor))
print(~con, type(con).__reversed__)
"""
