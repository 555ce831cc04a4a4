"""From the exception that ends a case to its status, its harm and its sentence."""

import ast
import json
import textwrap
import types

import pytest
from _pytest.assertion import rewrite

from sqlite3_conformance._driver_process.cases import diagnosis
from sqlite3_conformance._driver_process.cases.clauses import Clause, read_catalogue
from sqlite3_conformance._driver_process.surface import public_names
from sqlite3_conformance._kit_process.certify import places
from sqlite3_conformance._kit_process.certify.wording import word, word_fatal
from sqlite3_conformance._kit_process.standalone.case import ClauseSource, parameter_names

CLAUSE = Clause("a.b.c", "a/test_b.py", "test_c", "It holds.", "sqlite3.Cursor")


class Panic(BaseException):
    pass


class FancyCursor:
    rowcount = 1

    def execute(self, sql, parameters=()):
        if isinstance(parameters, dict):
            raise ValueError("a list is needed")

    def fetchall(self):
        return list(range(1000))

    def buggy(self):
        return self.misspelt

    def asserts(self):
        assert self.rowcount == 0, "stores nothing"

    def panics(self):
        raise Panic("unwrap")


class Proxy:
    def __getattr__(self, name):
        return getattr(FancyCursor(), name)


@pytest.fixture
def outcome_of(tmp_path, monkeypatch):
    """Run a case as the suite does, and return its status and wording."""
    for module in (diagnosis, places):
        monkeypatch.setattr(module, "SUITE", tmp_path)
    places._statements.cache_clear()
    places._statements_up_to.cache_clear()

    def outcome_of(code, stake=None):
        file = tmp_path / "test_b.py"
        source = "def case():\n" + textwrap.indent(textwrap.dedent(code), "    ")
        file.write_text(source)
        tree = ast.parse(source)
        rewrite.rewrite_asserts(tree, source.encode())
        names = {"cursor": FancyCursor(), "proxy": Proxy(), "db": types.ModuleType("db"), "pytest": pytest}
        exec(compile(tree, str(file), "exec"), names)
        with monkeypatch.context() as patch:
            patch.setattr(pytest, "raises", pytest.raises)
            patch.setattr(rewrite, "_call_reprcompare", rewrite._call_reprcompare)
            diagnosis.install_spies()
            try:
                names["case"]()
            except BaseException as error:
                facts = json.loads(json.dumps(diagnosis.diagnose(error)))
            else:
                return "pass", None
        if facts["status"] == "skipped":
            return "skipped", facts["message"]
        found = [places.Place(**place) for place in facts["places"]]
        return facts["status"], word(CLAUSE._replace(stake=stake), facts, found)

    return outcome_of


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("cursor.fetchmany", "no Cursor.fetchmany"),
        ("proxy.fetchmany", "no Cursor.fetchmany"),
        ("db.Row", "no module.Row"),
        ("cursor.execute('', uri=True)", "no keyword uri"),
        ("list(cursor)", "no Cursor.__iter__"),
        ("ValueError().sqlite_errorcode", "no Error.sqlite_errorcode"),
        ("with pytest.raises(KeyError): cursor.close()", "no Cursor.close"),
        ("assert 0, 'No module named db.__main__'", "no module.__main__"),
    ],
)
def test_lacking_name_is_missing(outcome_of, code, cause):
    status, wording = outcome_of(code, "data")
    assert (status, wording.harm, wording.cause) == ("missing", "absent", cause)


@pytest.mark.parametrize(
    ("code", "stake", "harm"),
    [
        ("assert 1 == 2, 'stores 1 as 2'", "data", "data"),
        ("assert 1 == 2, 'reads 1 as 2'", None, "answer"),
        ("assert 1 == 2, 'prints 1 as 2'", "form", "form"),
        # Whatever is at stake, only a check that has looked at what is stored shows a data fault.
        ("assert cursor.rowcount == 2", "data", "answer"),
        ("with pytest.raises(KeyError): pass", "data", "answer"),
        ("cursor.execute('', {})", "data", "refusal"),
        ("cursor.asserts()", "data", "refusal"),
        ("assert cursor.execute('', {}), 'loses it'", "data", "refusal"),
        ("cursor.buggy()", None, "refusal"),
        ("cursor.panics()", "data", "crash"),
        ("with pytest.raises(KeyError): int('x')", "data", "form"),
        ("with pytest.raises(TypeError): cursor.execute(5)", None, "form"),
        ("with pytest.raises(Exception): cursor.execute('SELEKT')", None, "answer"),
        ("cursor.execute('').fetchall()", None, "answer"),
        ("().keys()", None, "answer"),
        ("len(None)", None, "answer"),
    ],
)
def test_harm_is_what_was_seen(outcome_of, code, stake, harm):
    status, wording = outcome_of(code, stake)
    assert (status, wording.harm) == ("fail", harm)


SENTENCES = {
    "sql = 'DELETE'\ncursor.execute(sql + ' FROM t')\nassert cursor.rowcount == 3": (
        "gives 1 for `cursor.rowcount` after `cursor.execute('DELETE FROM t')`, where 3 is due"
    ),
    "assert (5, cursor.rowcount) == (5, -1)": "gives 1 for `cursor.rowcount`, where -1 is due",
    "got = cursor.fetchall()\nassert got == list(range(1001))": (
        "gives 1000 items for `cursor.fetchall()`, where 1001 are due"
    ),
    "assert cursor.fetchall() == [*range(999), 0]": "gives 999 for index 999 of `cursor.fetchall()`, where 0 is due",
    "assert cursor.rowcount in (0, 2)": "gives 1 for `cursor.rowcount`, where one of (0, 2) is due",
    "n = 2\nassert (n, 3) in cursor.fetchall()[:1]": "gives [0] for `cursor.fetchall()[:1]`, which lacks (2, 3)",
    "seen = []\nassert seen": 'makes `seen` false, breaking "It holds"',
    "call = ('execute', 'SELECT :a', {'a': 1})\ngetattr(cursor, call[0])(*call[1:])": (
        "raises ValueError (a list is needed) from `cursor.execute('SELECT :a', {'a': 1})`"
    ),
    "with pytest.raises(KeyError):\n    cursor.execute('x', {})": (
        "raises ValueError (a list is needed) from `cursor.execute('x', {})`, where KeyError is due"
    ),
    "with pytest.raises(KeyError):\n    cursor.execute('x')": (
        "raises nothing from `cursor.execute('x')`, where KeyError is due"
    ),
    "sql = 'a\\nb'\ncursor.execute(f'{sql};', {})": (
        "raises ValueError (a list is needed) from `cursor.execute('a\\nb;', {})`"
    ),
    "items = ({'a': Exception, 'b': proxy},)\ncursor.execute('x', *items)": (
        "raises ValueError (a list is needed) from `cursor.execute('x', {'a': Exception, 'b': Proxy(...)})`"
    ),
    "item = 2**53 + 1\nassert float(item) == item, 'binds %r as %r' % (item, float(item))": (
        "binds 9007199254740993 as 9007199254740992.0"
    ),
}


@pytest.mark.parametrize("code", SENTENCES)
def test_sentence_has_the_call_and_the_values(outcome_of, code):
    assert outcome_of(code)[1].did == SENTENCES[code]


def test_a_value_that_fits_no_syntax_loses_nothing(outcome_of):
    did = outcome_of("sql = 'a\\nb'\ncursor.execute(f'{sql:9}', {})")[1].did
    assert did.startswith("raises ValueError (a list is needed) from `cursor.execute(f")


@pytest.mark.parametrize(
    ("case", "names", "said"),
    [
        ("test_c", [], ""),
        ("test_c[40]", ["timeout"], " with timeout=40"),
        ("test_c[(1, -1)]", ["pair"], " with pair=(1, -1)"),
        ("test_c['half-read'--1-None]", ["state", "size", "key"], " with state='half-read', size=-1, key=None"),
        ("test_c[1e-09-2]", ["small", "large"], " on 1e-09-2"),
    ],
)
def test_crash_names_its_case_and_promise(case, names, said):
    crash = word_fatal(CLAUSE, case, names, "the process ends with SIGSEGV")
    assert crash[:2] == ("crash", f'crashes (SIGSEGV){said}, breaking "It holds"')
    assert word_fatal(CLAUSE, case, names, "hangs").did == f'hangs{said}, breaking "It holds"'


def test_parameter_names_are_read_as_pytest_has_them():
    for clause in read_catalogue():
        source = ClauseSource(clause)
        assert parameter_names(clause) == [parameter.name for parameter in source.parameters(0)], clause.id


def test_pass_and_skip(outcome_of):
    assert outcome_of("with pytest.raises(KeyError): {}[0]") == ("pass", None)
    assert outcome_of("pytest.skip('no threads')") == ("skipped", "no threads")


def test_names_are_listed_without_running_the_driver():
    class Connection:
        total_changes = property(lambda self: pytest.fail("a property was read"))

        def create_function(self, fn, name=None, *, deterministic=False):
            pass

        def cursor(self):
            raise Panic

    assert public_names(types.SimpleNamespace(Error=Exception, _hidden=1), Connection()) == [
        "Error",
        "Connection.create_function(fn, name)",
        "Connection.cursor",
        "Connection.total_changes",
    ]
