"""Planted bugs are found, once each, and come as short scripts that prove them."""

import subprocess

import pytest

# A seed whose first sequences are small, and roll back under a half-read query.
AGAINST_STDLIB = ("--oracle", "stdlib", "--seed", 84, "--out", "out")

SEVERAL_BUGS = r"""
import os, weakref
print("noise on import")
readers = weakref.WeakSet()

def commit(self):
    os.write(1, b"\x1b[2J noise without an end of line")
    if not self.in_transaction:
        raise OperationalError("\x1b[2J\nimport os; os.mkdir('injected')\n" + "x" * 1_000_000)
    sqlite3.Connection.commit(self)

def fetchone(self, plain=Cursor.fetchone):
    readers.add(self)
    return plain(self)

def rollback(self):
    sqlite3.Connection.rollback(self)
    for cursor in readers:
        if cursor.connection is self and cursor.fetched and cursor.last[0].startswith("SELECT"):
            try:
                cursor.execute(*cursor.last)
            except Error:
                pass

def lacking(self):
    raise AttributeError("fetchmany")

Connection.commit, Connection.rollback = commit, rollback
Cursor.fetchone, Cursor.fetchmany = fetchone, property(lacking)
"""


def calls(script):
    return script.partition("\ncreate_database(")[2].splitlines()[1:]


@pytest.fixture(scope="module")
def several(shared_bench):
    shared_bench.plant("several", SEVERAL_BUGS)
    with shared_bench.start("--module", "several", "--steps", 150, "--budget", 300, *AGAINST_STDLIB) as process:
        stdout, stderr = process.communicate()
    return subprocess.CompletedProcess("explore", process.returncode, stdout, stderr)


def test_blatant_bug_is_reported_once_and_shrunk(several, shared_bench):
    assert several.returncode == 1
    blatant = [
        script for script in shared_bench.scripts().values() if "several raises OperationalError: \\x1b" in script
    ]
    assert [calls(script) for script in blatant if "succeeds" in script] == [
        ["con1 = open_database()", "con1.commit()"]
    ]


def test_sequence_bug_is_found_behind_the_blatant_one(several, shared_bench):
    rewound = [script for script in shared_bench.scripts().values() if "several gives (1, 10)" in script]
    assert len(rewound) == 1
    assert calls(rewound[0])[-5].endswith(".execute('SELECT id, x FROM t ORDER BY id')")
    assert calls(rewound[0])[-4:] == [
        "cur1.fetchone()",
        "con1.rollback()",
        "got = shown(cur1.fetchone())",
        "assert got == '(2, 20)', got",
    ]


def test_lacking_feature_is_named_and_avoided(several, shared_bench):
    assert "lacks, so not searched: fetchmany\n" in several.stdout
    assert not any("fetchmany" in script for script in shared_bench.scripts().values())


def test_scripts_fail_on_the_driver_and_pass_on_the_oracle(several, shared_bench):
    scripts = shared_bench.scripts()
    assert len(scripts) >= 2
    for path, script in scripts.items():
        assert several.stdout.count(script) == 1
        assert (shared_bench.status_of(path), shared_bench.status_of(path, "sqlite3")) == (1, 0), script


def test_driver_text_is_bounded_and_inert(several):
    assert "\x1b" not in several.stdout + several.stderr
    assert "noise" not in several.stdout + several.stderr
    assert max(map(len, several.stdout.splitlines())) < 300
    assert not any(line.startswith("import os; os.mkdir") for line in several.stdout.splitlines())


def test_nothing_is_written_outside_out(several, shared_bench):
    assert {path.name for path in shared_bench.folder.iterdir() if not path.name.startswith("tmp")} == {
        "several.py",
        "out",
    }


def test_same_seed_and_steps_give_the_same_findings(bench):
    bench.plant("uncounted", "Connection.total_changes = 0")
    first, second = (bench.explore("--module", "uncounted", "--steps", 1, *AGAINST_STDLIB) for _ in range(2))
    assert first.returncode == 1
    assert first.stdout.rpartition("sequences")[0] == second.stdout.rpartition("sequences")[0]


CRASH_AND_HANG = """
import os, signal, threading

def fetchmany(self, *arguments, **options):
    if self.last:
        os.kill(os.getpid(), signal.SIGKILL)
    return sqlite3.Cursor.fetchmany(self, *arguments, **options)

def rollback(self):
    if self.in_transaction:
        lock = threading.Lock()
        lock.acquire(), lock.acquire()

Cursor.fetchmany = fetchmany
"""


def test_search_goes_on_after_a_crash_and_a_hang(bench):
    bench.plant("doomed", CRASH_AND_HANG + "Connection.rollback = rollback")
    done = bench.explore("--module", "doomed", "--steps", 100, *AGAINST_STDLIB)
    assert done.returncode == 1
    scripts = bench.scripts()
    crash = next(path for path, script in scripts.items() if "doomed crashes (SIGKILL)" in script)
    hang = next(path for path, script in scripts.items() if "doomed hangs" in script)
    assert len(calls(scripts[crash])) <= 5
    assert "con1.rollback()" in scripts[hang] and "dump_traceback_later" in scripts[hang]
    assert bench.status_of(crash) < 0
    assert bench.status_of(crash, "sqlite3") == bench.status_of(hang, "sqlite3") == 0


def test_crash_of_the_oracle_is_blamed_on_the_oracle(bench):
    bench.plant("doomed", CRASH_AND_HANG)
    (bench.folder / "oracle.toml").write_text('module = "doomed"')
    done = bench.explore("stdlib", "--oracle", "oracle.toml", "--seed", 84, "--steps", 100, "--out", "out")
    assert done.returncode == 1
    assert "the oracle crashes (SIGKILL)" in done.stdout
    script = next(iter(bench.scripts()))
    assert bench.status_of(script) < 0 == bench.status_of(script, "sqlite3")


def test_script_opens_the_database_through_the_connect_hook(bench):
    bench.plant("hooked", "plain = connect\ndel connect\nConnection.total_changes = -1")
    (bench.folder / "hook.py").write_text("def connect(db, *args, **options):\n    return db.plain(*args, **options)")
    (bench.folder / "hooked.toml").write_text('module = "hooked"\nconnect = "hook.py:connect"')
    assert bench.explore("hooked.toml", "--steps", 1, *AGAINST_STDLIB).returncode == 1
    for path, script in bench.scripts().items():
        assert "hook.py" in script
        assert (bench.status_of(path), bench.status_of(path, "sqlite3")) == (1, 0)


def test_script_reads_attributes_where_that_is_what_does_the_harm(bench):
    bugs = """
    def in_transaction(self):
        self.looked_at = True
        return sqlite3.Connection.in_transaction.__get__(self)

    def cursor(self, plain=Connection.cursor):
        if getattr(self, "looked_at", False):
            raise InterfaceError("looked at")
        return plain(self)

    Connection.in_transaction, Connection.cursor = property(in_transaction), cursor
    """
    bench.plant("shy", bugs)
    done = bench.explore("--module", "shy", "--steps", 1, *AGAINST_STDLIB)
    path = next(path for path, script in bench.scripts().items() if "looked at" in script)
    assert "did not recur" not in done.stdout
    assert (bench.status_of(path), bench.status_of(path, "sqlite3")) == (1, 0)
