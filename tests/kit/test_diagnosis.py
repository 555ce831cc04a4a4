"""`missing` is for a name or keyword that the driver lacks, and for nothing else."""

import types

import pytest

from sqlite3_conformance._driver_process.cases.clauses import SUITE
from sqlite3_conformance._driver_process.cases.diagnosis import ExpectationSpy, diagnose


class Cursor:
    def execute(self, sql):
        return None

    def buggy(self):
        return self.misspelt


class Proxy:
    def __getattr__(self, name):
        return getattr(Cursor(), name)


def diagnosis_of(code):
    names = {"cursor": Cursor(), "proxy": Proxy(), "db": types.ModuleType("db"), "raises": ExpectationSpy}
    try:
        exec(compile(code, str(SUITE / "section" / "test_topic.py"), "exec"), {**names, "pytest": pytest})
    except BaseException as error:
        return diagnose(error)
    return {"status": "pass", "cause": None}


@pytest.mark.parametrize(
    ("code", "status", "cause"),
    [
        ("cursor.fetchmany", "missing", "no Cursor.fetchmany"),
        ("proxy.fetchmany", "missing", "no Cursor.fetchmany"),
        ("db.Row", "missing", "no module.Row"),
        ("cursor.execute('', uri=True)", "missing", "no keyword uri"),
        ("list(cursor)", "missing", "no Cursor.__iter__"),
        ("ValueError().sqlite_errorcode", "missing", "no Error.sqlite_errorcode"),
        ("with raises(KeyError): cursor.close()", "missing", "no Cursor.close"),
        ("with raises(KeyError): int('x')", "fail", "raises ValueError instead of KeyError"),
        ("with raises(KeyError): pass", "fail", None),
        ("with raises(KeyError): {}[0]", "pass", None),
        ("assert 0, 'No module named db.__main__'", "missing", "no module.__main__"),
        ("assert 1 == 2, 'wrong'", "fail", None),
    ],
)
def test_status_and_cause(code, status, cause):
    found = diagnosis_of(code)
    assert (found["status"], found["cause"]) == (status, cause)


@pytest.mark.parametrize("code", ["cursor.buggy()", "cursor.execute('').fetchall()", "().keys()", "len(None)"])
def test_wrong_result_is_not_missing(code):
    assert diagnosis_of(code)["status"] == "fail"


def test_skip_keeps_its_reason():
    assert diagnosis_of("pytest.skip('no threads')") == {"status": "skipped", "message": "no threads"}
