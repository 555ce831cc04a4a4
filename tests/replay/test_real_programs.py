"""Replay's findings on real programs and drivers, each checked by doing the same thing on the driver itself."""

import functools
import subprocess

import pytest

from sqlite3_adapters import build_environment, find_adapter
from tools.programs.__main__ import recorded, replay

pytestmark = pytest.mark.field

DRIVERS = ("stdlib", "reference", "pysqlite3", "cysqlite", "pyturso", "libsql")
SET_UP = """
import {module} as db
con = db.connect("real.db")
cur = con.cursor()
def run(sql, *parameters):
    cur.execute(sql, *parameters)
    return cur
def rows(sql):
    return [tuple(row) for row in run(sql).fetchall()]
run("CREATE TABLE t(id INTEGER PRIMARY KEY AUTOINCREMENT, x INTEGER UNIQUE)")
try:
    print(repr({code}))
except Exception as error:
    print(type(error).__name__, error)
"""
INSERT = "run('INSERT INTO t(x) VALUES (?)', [{}])".format
# The program, the driver, words of the finding, the real thing, and words of its result, which CPython's lacks.
FINDINGS = [
    ("django", "pysqlite3", "no `Connection.getlimit`", "con.getlimit(9)", "AttributeError"),
    ("django", "pysqlite3", "no `SQLITE_LIMIT_VARIABLE_NUMBER`", "db.SQLITE_LIMIT_VARIABLE_NUMBER", "AttributeError"),
    ("django", "pyturso", "__turso_internal", "rows('SELECT name FROM sqlite_master')", "__turso_internal"),
    (
        "django",
        "pyturso",
        "sqlite_compileoption_used",
        "rows('SELECT sqlite_compileoption_used(1)')",
        "no such function",
    ),
    ("django", "pyturso", "no `connect(uri=)`", "db.connect(':memory:', uri=True)", "TypeError"),
    (
        "django",
        "libsql",
        "stores 9007199254740992 ",
        INSERT(2**53 + 1) + " and rows('SELECT hex(x) FROM t')",
        "393932'",
    ),
    ("django", "libsql", "no `adapt`", "db.adapt", "AttributeError"),
    ("django", "libsql", "isolation_level = None", "setattr(con, 'isolation_level', None)", "not writable"),
    ("django", "libsql", "subclass of Cursor", "type('Own', (db.Cursor,), {})", "acceptable base"),
    ("django", "cysqlite", "con.create_function(", "con.create_function('f', 1, abs, deterministic=True)", "TypeError"),
    ("sqlalchemy", "pyturso", "no `dbapi2`", "__import__(db.__name__ + '.dbapi2')", "ModuleNotFoundError"),
    ("sqlalchemy", "pyturso", "check_same_thread=", "db.connect(':memory:', check_same_thread=False)", "TypeError"),
    ("sqlalchemy", "pyturso", "no `Connection.create_function`", "con.create_function", "AttributeError"),
    ("sqlalchemy", "pyturso", "ATTACH", "run('ATTACH \\'other.db\\' AS other')", "experimental"),
    ("sqlalchemy", "pyturso", "gives 0 for `cur.rowcount`", "[run('CREATE TABLE u(x)').rowcount]", "[0]"),
    ("sqlalchemy", "pyturso", "read_uncommitted", "rows('PRAGMA read_uncommitted')", "[]"),
    ("sqlalchemy", "libsql", "gives () for `cur.description`", "run('CREATE TABLE u(x)').description", "()"),
    ("sqlalchemy", "libsql", "ValueError, not IntegrityError", f"{INSERT(1)} and {INSERT(1)}", "ValueError"),
    ("sqlalchemy", "pysqlite3", "('id', 'INTEGER'", "run('SELECT id FROM t').description", "INTEGER"),
    ("sqlalchemy", "cysqlite", "is in no transaction", INSERT(1) + " and con.in_transaction", "False"),
    ("pandas", "cysqlite", "cannot commit", "con.commit()", "cannot commit"),
    ("pandas", "libsql", "Expected a list or tuple", "run('SELECT :a', {'a': 1})", "Expected a list or tuple"),
    ("pandas", "pyturso", "DatabaseError, not OperationalError", "run('SELECT * FROM nowhere')", "DatabaseError"),
    ("aiosqlite", "pyturso", "no `Connection.total_changes`", "con.total_changes", "AttributeError"),
    ("aiosqlite", "cysqlite", "backup(sleep=)", "con.backup(db.connect(':memory:'), sleep=0.25)", "TypeError"),
]


@pytest.fixture(scope="module")
def sentences(tmp_path_factory, find_python):
    find_python("3.13")
    scratch = tmp_path_factory.mktemp("programs")

    @functools.cache
    def sentences(program):
        drivers = replay(recorded(program, scratch), *DRIVERS)["drivers"]
        return {driver["name"]: [finding["sentence"] for finding in driver["findings"]] for driver in drivers}

    return sentences


def really(driver, code, folder):
    adapter = find_adapter(driver)._replace(python="3.13")
    environment = build_environment(adapter)
    folder.mkdir()
    command = [*environment.command, "-c", SET_UP.format(module=adapter.module, code=code)]
    variables = {"PYTHONPATH": str(environment.packages or "")}
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("program", ["django", "sqlalchemy", "pandas", "aiosqlite"])
def test_cpython_and_the_reference_show_no_difference(sentences, program):
    assert sentences(program)["stdlib"] == sentences(program)["reference"] == []


@pytest.mark.parametrize(
    ("program", "driver", "words", "code", "result"), FINDINGS, ids=[" ".join(it[:3]) for it in FINDINGS]
)
def test_a_finding_is_real(sentences, tmp_path, program, driver, words, code, result):
    assert any(words in sentence for sentence in sentences(program)[driver]), sentences(program)[driver]
    assert result in really(driver, code, tmp_path / "driver")
    assert result not in really("stdlib", code, tmp_path / "control")
