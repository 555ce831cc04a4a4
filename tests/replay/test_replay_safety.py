"""Replay touches only copies, whatever the program did and whatever a recording has been made to say."""

import base64
import json
import sqlite3

import pytest

from sqlite3_conformance._kit_process.errors import KitError
from sqlite3_conformance._kit_process.replay.plan import Plan
from sqlite3_conformance._kit_process.replay.recording import Recording, header

PROCESS = [1, "process", {"python": "3.11", "implementation": "cpython", "sqlite": "3.40.1"}]
MEMORY = {"kind": "memory", "name": ":memory:", "options": None, "given": ":memory:"}


def call(name, /, *args, target=1, verb="call", result=None, extra=(), **kwargs):
    return [1, "call", 1, 0, target, verb, name, args, kwargs, ["returned", result], dict(extra)]


def connect(*args, described=MEMORY, **kwargs):
    return call("connect", *args, target=0, result={"handle": 1}, extra={"database": described}, **kwargs)


def text_of(*lines):
    return "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in (PROCESS, *lines)).encode()


@pytest.fixture
def planned(tmp_path):
    def planned(*lines, content=None, extensions=False):
        file = tmp_path / "made.recording"
        file.write_bytes(header("sqlite3", None) + text_of(*lines) if content is None else content)
        (tmp_path / "plan").mkdir()
        plan = Plan(Recording(file), tmp_path / "plan", extensions)
        plan.make(lambda done, total: None)
        return plan, (tmp_path / "plan" / "steps").read_text()

    return planned


def test_the_programs_files_are_left_alone(project):
    data = project.folder / "data"
    data.mkdir()
    owner = sqlite3.connect(data / "wal.db", isolation_level=None)
    owner.executescript("PRAGMA journal_mode = WAL; CREATE TABLE t(x); INSERT INTO t VALUES ('only in the log')")
    project.record(
        """
        import os, shutil, sqlite3
        data = os.path.abspath("data")
        con = sqlite3.connect(f"file:{data}/wal.db?mode=rw", uri=True, isolation_level=None)
        con.execute("SELECT * FROM t").fetchall()
        con.execute("INSERT INTO t VALUES (?)", [data + "/d.db"])
        con.executescript(f"ATTACH '{data}/a.db' AS a; CREATE TABLE a.t(x); /* ; */ VACUUM a INTO '{data}/b.db'")
        con.execute("ATTACH DATABASE :file AS :name", {"file": f"file:{data}/c.db", "name": "c"})
        con.execute("CREATE TABLE c.t(x)")
        con.execute("VACUUM INTO (SELECT x FROM main.t WHERE x LIKE '%.db')")
        con.close()
        for source in ("b.db", "d.db"):
            shutil.copy(f"data/{source}", "data/replaced.db")
            con = sqlite3.connect("data/replaced.db")
            con.execute("SELECT * FROM t").fetchall()
            con.close()
        """
    )
    owner.close()
    assert len(list(data.iterdir())) == 6
    for file in data.iterdir():
        file.unlink()
    driver = project.replay("stdlib")["stdlib"]
    assert (driver["findings"], driver["compared"]) == ([], project.report["calls"])
    assert not list(data.iterdir())


@pytest.mark.parametrize(
    "sql",
    [
        "ATTACH 'outside' AS x",
        "VACUUM INTO 'outside'",
        "vacuum/**/main/**/into'outside'",
        "SELECT $a(');ATTACH 'outside' AS x;--')",
        "SELECT $a(');--\nVACUUM INTO 'outside';--')",
        "SELECT $a(');\ufeffATTACH 'outside' AS x;--')",
        "EXPLAIN PRAGMA temp_store_directory = 'outside'",
        "PRAGMA main . 'temp_store_directory'('outside')",
        "PRAGMA user_version/**/.temp_store_directory = 'outside'",
        "SELECT \"LOAD_EXTENSION\"('outside')",
        "SELECT writefile/**/('outside', 1)",
        "CREATE VIRTUAL TABLE t USING/**/csv(filename='outside')",
    ],
)
def test_sql_that_could_reach_a_file_is_left_out(planned, sql):
    plan, steps = planned(connect(":memory:"), call("executescript", sql))
    assert "outside" not in steps
    assert sum(plan.left_out.values()) == 1


@pytest.mark.parametrize(
    "sql",
    [
        "INSERT INTO mail VALUES ('please attach the file', 'the vacuum into the hall', 'a pragma')",
        "SELECT attach, vacuum FROM t JOIN u USING (id)",
        "VACUUM",
        'PRAGMA main.table_info("t")',
        "CREATE VIRTUAL TABLE t USING fts5(x)",
    ],
)
def test_harmless_sql_is_replayed(planned, sql):
    assert json.dumps(sql) in planned(connect(":memory:"), call("execute", sql))[1]


@pytest.mark.parametrize(
    "lines",
    [
        [connect("outside")],
        [connect(database="outside", described={**MEMORY, "name": "../outside", "options": {"cache": "shared"}})],
        [connect("x", described={**MEMORY, "name": "../outside"})],
        [connect("x", described={**MEMORY, "kind": "file", "name": "../outside", "options": {"modeof": "outside"}})],
        [connect(":memory:", sync_url="outside")],
        [connect(":memory:", 5, 0, "", True, "outside")],
        [connect(":memory:"), call("backup", "outside")],
        [connect(":memory:"), call("load_extension", "outside")],
        [connect(":memory:"), call("isolation_level", "; ATTACH 'outside' AS x", verb="set")],
        [connect(":memory:"), call("serialize", name="main\"; ATTACH 'outside' AS x; --")],
        [connect(":memory:"), call("execute", {"bytes": "outside="})],
        [
            connect(":memory:"),
            call("execute", "ATTACH ? AS x", ["outside"], extra={"files": [{**MEMORY, "as": ["x"]}]}),
        ],
    ],
)
def test_no_path_from_a_recording_reaches_a_driver(planned, lines):
    assert "outside" not in planned(*lines)[1]


def test_extensions_load_when_asked_for(planned):
    lines = connect(":memory:"), call("load_extension", "one"), call("execute", "SELECT load_extension('two')")
    steps = planned(*lines, extensions=True)[1]
    assert "one" in steps
    assert "two" in steps


def test_a_journal_cannot_name_a_file_to_delete(planned):
    mark = bytes.fromhex("d9d505f920a163d7")
    plan, _ = planned([1, "file", "copy", "-journal", base64.b64encode(b"outside" + mark).decode()])
    assert mark not in (plan.folder / "copies" / "file1.db-journal").read_bytes()


@pytest.mark.parametrize(
    "line",
    [
        call("__reduce__"),
        call("system", "true", target=0),
        call("__class__", verb="get"),
        call("connect", "x", target=0, verb="set"),
        call("execute", "SELECT ?", [{"eval": "1"}]),
        call("execute", "SELECT ?", [{"callback": ["function", 1]}]),
        [1, "file", "copy", "/../outside", ""],
        [1, "copy", "copy", "/../outside", 0, []],
        [1, "copy", "copy", "", 4096, [[0, 1]]],
        [1, "copy", "copy", "", 1 << 50, []],
        [1, "call"],
        [2, "place", 1, "", "", False],
        [1, "unknown"],
    ],
)
def test_a_line_outside_the_format_is_damage(planned, line):
    with pytest.raises(KitError, match="is damaged at line 4"):
        planned(connect(":memory:"), line)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is not a recording"),
        (b"SQLite format 3\0" + bytes(5000), "is not a recording"),
        (b"[" * 4000, "is not a recording"),
        (header("sqlite3", 9000)[:40], "is truncated"),
        (header("sqlite3", 9000) + text_of(), "is truncated"),
        (header("sqlite3", 1 << 50), "too large"),
        (header("sqlite3", None).replace(b'"version": 2', b'"version": 3'), "of version 3"),
        (header("sqlite3", None) + b"[1," + b"[" * 200_000 + b"\n", "is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_a_short_message(planned, content, message):
    with pytest.raises(KitError, match=message):
        planned(content=content)


def test_a_last_line_that_a_kill_cut_short_is_dropped(planned):
    whole = header("sqlite3", None) + text_of(connect(":memory:"), call("commit"))
    assert planned(content=whole[:-9])[0].calls == 1


def test_a_line_with_too_many_values_is_refused(planned):
    with pytest.raises(KitError, match="too large at line 4: over 2,200,000 values"):
        planned(connect(":memory:"), call("execute", "SELECT ?", [[]] * 2_300_000))


def test_a_result_with_too_many_values_is_left_to_the_control(planned):
    text = '\\",' * 2_300_000  # what is inside a string does not count
    lines = call("serialize", result=[0] * 2_300_000, extra={"seconds": 2}), call("execute", "SELECT ?", [text])
    plan, _ = planned(connect(":memory:"), *lines)
    assert (plan.calls, plan.left_out) == (3, {})
    assert [note.recorded for step, note in plan.batches.with_notes() if step.name == "serialize"] == [[]]


def test_sql_that_is_nested_beyond_reading_is_left_out(planned):
    plan, _ = planned(connect(":memory:"), call("execute", "SELECT " + "date(" * 20_000 + ")" * 20_000))
    assert plan.left_out == {"SQL with brackets over 1000 deep": 1}
