"""A driver gains nothing by getting worse, a skip says whose doing it is, and a clean refusal is robust."""

import re
import sys

import pytest

import sqlite3_reference
from sqlite3_conformance._driver_process.cases.clauses import SUITE, read_catalogue
from sqlite3_conformance._kit_process.certify.outcomes import outcomes_of
from sqlite3_conformance._kit_process.certify.supervisor import CaseResult
from sqlite3_conformance._kit_process.standalone.script import standalone_script
from tools.scripts import run_script

CLAUSES = {clause.id: clause for clause in read_catalogue()}
DRIVER = """
import sqlite3_reference
base = sqlite3_reference.for_edition("3.15")
globals().update({name: getattr(base, name) for name in base.__all__})

def respelt(sql):
    return sql

class Cursor(base.Cursor):
    def execute(self, sql, parameters=()):
        return super().execute(respelt(sql), parameters)

class Connection(base.Connection):
    def cursor(self):
        return super().cursor(Cursor)

def opened(database, **options):
    return base.connect(database, **{"factory": Connection, **options})

connect = opened
"""
NO_CACHE = "connect = lambda database, **options: opened(database, **{**options, 'cached_statements': 0})"
SMALL_CACHE = NO_CACHE.replace(": 0", ": 20")
AUTHORIZES_EVERY_RUN = """
Connection.set_authorizer = lambda con, callback: setattr(con, "authorizer", callback)
Connection.cursor = lambda con: (
    hasattr(con, "authorizer") and base.Connection.set_authorizer(con, con.authorizer), base.Connection.cursor(con)
)[1]
"""
FORGETS_ON_REGISTERING = """
Connection.create_function = lambda con, *arguments: (
    base.Connection.create_function(con, *arguments), base.Connection.set_authorizer(con, lambda *request: 0)
)
"""
WAL_BY_DEFAULT = """
def connect(database, **options):
    con = opened(database, **options)
    con.execute("PRAGMA journal_mode = WAL").fetchall()
    return con
"""
HIDES_FAILED_COMMIT = """
def commit(con):
    try:
        base.Connection.commit(con)
    except OperationalError:
        con.rollback()
Connection.commit = commit
"""
NO_SHARED_CACHE = """
connect = lambda database, **options: opened(database.replace("cache=shared", "cache=private"), **options)
respelt = lambda sql: "SELECT 'OMIT_SHARED_CACHE'" if sql == "PRAGMA compile_options" else sql
"""
NO_EXTENSIONS = """
def lacking(con):
    raise AttributeError("'Connection' object has no attribute 'enable_load_extension'")
Connection.enable_load_extension = property(lacking)
"""
REFUSES_NESTED_CALLS = """
busy = []
def exclusive(method):
    def call(*arguments, **keywords):
        if busy:
            raise ProgrammingError("the connection is in use")
        busy.append(1)
        try:
            return method(*arguments, **keywords)
        finally:
            busy.pop()
    return call
Connection.backup, Cursor.execute = exclusive(Connection.backup), exclusive(Cursor.execute)
"""


def refusing(word):
    return f"respelt = lambda sql: 'refused' if {word!r} in sql else sql"


@pytest.fixture
def status(tmp_path):
    def status(clause, *changes, case=None):
        (tmp_path / "changed.py").write_text("\n".join([DRIVER, *changes]))
        return run_script(standalone_script(CLAUSES[clause], case, "changed"), sys.executable, str(tmp_path))[0]

    return status


@pytest.mark.parametrize(
    ("changes", "due"),
    [
        ([], "pass"),
        ([NO_CACHE], "fail"),
        ([NO_CACHE, "Connection.set_authorizer = lambda *arguments: None"], "fail"),
        ([AUTHORIZES_EVERY_RUN], "pass"),
        ([AUTHORIZES_EVERY_RUN, SMALL_CACHE], "fail"),
        ([AUTHORIZES_EVERY_RUN, FORGETS_ON_REGISTERING], "skipped"),
        ([AUTHORIZES_EVERY_RUN, FORGETS_ON_REGISTERING, NO_CACHE], "fail"),
    ],
    ids=[
        "sound",
        "none",
        "none and no authorizer",
        "hidden",
        "hidden and small",
        "hidden twice",
        "hidden twice and none",
    ],
)
def test_the_statement_cache_is_found_one_way_or_another(status, changes, due):
    assert status("connect.statement-cache.default-128", *changes) == due


@pytest.mark.parametrize(
    "clause",
    ["transactions.commit.failure-raises", "connect.timeout.covers-reads-and-commits", "backup.copy.default-sleep"],
)
def test_wal_by_default_leaves_nothing_unverified(status, clause):
    assert status(clause, WAL_BY_DEFAULT) == "pass"


def test_wal_by_default_hides_no_lost_commit(status):
    assert status("transactions.commit.failure-raises", WAL_BY_DEFAULT, HIDES_FAILED_COMMIT) == "fail"


@pytest.mark.parametrize(
    ("changes", "skipped", "failed"),
    [
        ([refusing("VACUUM")], "transactions.legacy.vacuum-runs", "module.engine.runs-sqlites-sql"),
        ([refusing("AS d\xe9p")], "blob.open.name-picks-database", "module.engine.runs-sqlites-sql"),
        ([refusing("WITHOUT ROWID")], "blob.open.without-rowid", "module.engine.runs-sqlites-sql"),
        ([refusing("INSTEAD OF")], "transactions.writes.beyond-main-table", "module.engine.runs-sqlites-sql"),
        (
            ["respelt = lambda sql: sql.replace('foreign_keys = ON', 'foreign_keys = OFF')"],
            "transactions.commit.broken-constraint-raises",
            "module.engine.runs-sqlites-sql",
        ),
        (
            [WAL_BY_DEFAULT, "respelt = lambda sql: sql.replace('= DELETE', '')"],
            "transactions.commit.failure-raises",
            "module.engine.has-rollback-journal",
        ),
    ],
    ids=["vacuum", "attach", "rowid", "trigger", "keys", "journal"],
)
def test_what_makes_one_clause_skip_fails_another(status, changes, skipped, failed):
    assert status(skipped, *changes) == "skipped"
    assert (status(failed), status(failed, *changes)) == ("pass", "fail")


def test_half_of_extension_loading_is_not_an_optional_feature(status, need):
    need(hasattr(sqlite3_reference.Connection, "load_extension"), "an SQLite that loads extensions")
    assert status("extensions.loading.closed-connection", NO_EXTENSIONS) == "fail"


def test_a_build_without_shared_cache_still_owes_the_rest_of_the_example(status):
    assert status("connect.uri.shared-memory", NO_SHARED_CACHE) == "skipped"
    on_disk = NO_SHARED_CACHE.replace('"cache=shared"', '"mode=memory&cache=shared"')
    assert status("connect.uri.shared-memory", on_disk) == "fail"


@pytest.mark.parametrize(
    "clause",
    [
        "backup.errors.backup-inside-progress",
        "connect.threads.same-sql-own-answers",
        "cursor.reentry.adapter-may-run-same-sql",
    ],
)
def test_a_clean_refusal_passes_a_robustness_clause(status, clause):
    assert status(clause, REFUSES_NESTED_CALLS) == "pass"


def test_a_backup_that_is_dropped_in_silence_is_no_refusal(status):
    silent = REFUSES_NESTED_CALLS.replace('raise ProgrammingError("the connection is in use")', "return None")
    assert status("backup.errors.backup-inside-progress", silent) == "fail"


@pytest.mark.parametrize(
    ("clause", "change"),
    [
        ("module.attributes.keywords", "SQLITE_KEYWORDS = list(SQLITE_KEYWORDS)"),
        ("module.attributes.keywords", "SQLITE_KEYWORDS = SQLITE_KEYWORDS[1:]"),
        ("module.attributes.keywords", "SQLITE_KEYWORDS += ('TEXT',)"),
        ("row.factory.cannot-be-deleted", "Cursor.__delattr__ = lambda *arguments: None"),
        ("row.factory.cannot-be-deleted", "Connection.__delattr__ = lambda *arguments: None"),
        ("types.text-factory.cannot-be-deleted", "Connection.__delattr__ = lambda *arguments: None"),
    ],
)
def test_the_promises_of_3_15_are_in_its_verdict(status, clause, change):
    assert (CLAUSES[clause].tier, CLAUSES[clause].since) == ("documented", "3.15")
    assert (status(clause), status(clause, change)) == ("pass", "fail")


def test_results_say_who_skipped(certified, tmp_path):
    old = "plain = respelt\nrespelt = lambda sql: plain(sql).replace('sqlite_version()', '\\'3.30.0\\'')"
    (tmp_path / "changed.py").write_text("\n".join([DRIVER, NO_SHARED_CACHE, old]))
    results = certified("--module", "changed", "--section", "connect", "--tier", "documented")
    skips = {each.clause.id: (each.skipped_by, each.reason) for each in results.outcomes if each.status == "skipped"}
    assert skips["connect.uri.shared-memory"][0] == "driver"
    assert skips["connect.threads.guards-serialization"] == ("machine", "serialization by default needs SQLite 3.36.0")
    assert all(each.skipped_by is None for each in results.outcomes if each.status != "skipped")


def test_the_machine_s_skip_does_not_hide_the_driver_s():
    reasons = ["on this machine, there is no moon", "the driver has no sun"]
    cases = [CaseResult("blob.open.must-exist", each, {"status": "skipped", "message": each}) for each in reasons]
    (outcome,) = outcomes_of(cases, [])
    assert (outcome.skipped_by, outcome.reason) == ("driver", reasons[1])


def test_a_skip_that_is_laid_to_the_driver_says_so():
    sources = "".join(file.read_text(encoding="utf-8") for file in SUITE.rglob("*.py"))
    reasons = re.findall(r'pytest\.skip\(\s*"(.*)', sources)
    assert len(reasons) > 20
    assert [reason for reason in reasons if not re.search("driver|^on this machine, ", reason)] == []
