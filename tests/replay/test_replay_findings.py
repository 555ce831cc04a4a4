"""One recording, replayed on drivers with planted faults and on one that only takes liberties."""

import textwrap

import pytest
from replay_samples import DRIVER, SHOP

from sqlite3_conformance._kit_process.catalogue import catalogue
from sqlite3_conformance._kit_process.replay.stored import GARBLING_CLAUSES

FAULTS = {
    "lawful": """
        def rewrite(sql, parameters):
            if sql.startswith("SELECT") and " FROM item" in sql and "ORDER" not in sql:
                head, limit, tail = sql.partition(" LIMIT")
                sql = f"{head} ORDER BY random(){limit}{tail}"
            return sql, parameters
    """,
    "obstructive": """
        def connect(database, timeout=5):
            return sqlite3.connect(database, timeout=timeout, factory=Connection)
        Connection.create_function = property()
        Cursor.rowcount = property(lambda self: 1)
        def rewrite(sql, parameters):
            if sql.startswith("ATTACH"):
                raise OperationalError('near "ATTACH": syntax error')
            if "fatal" in sql:
                os.abort()
            sql = sql.replace("'after'", "'<i>later</i>'").replace("n DESC", "n")
            return sql, [float(it) if isinstance(it, int) and it > 2**53 else it for it in parameters]
    """,
    "careless": """
        def __exit__(self, kind, *_):
            try:
                self.rollback() if kind else self.commit()
            except IntegrityError:
                sqlite3.Connection.rollback(self)
        Connection.__exit__ = __exit__
        Connection.rollback = sqlite3.Connection.commit
    """,
}


@pytest.fixture(scope="module")
def drivers(shared_project):
    for name, fault in FAULTS.items():
        shared_project.write(f"{name}.py", DRIVER + textwrap.dedent(fault))
    assert shared_project.record(SHOP).returncode == 0
    return shared_project.replay(*(f"--module={name}" for name in FAULTS))


def summary(driver):
    return [(it["harm"], it["by"], it["places"][0]["user"]) for it in driver["findings"]]


def test_chance_the_clock_unordered_rows_and_threads_are_no_differences(drivers, shared_project):
    assert drivers["lawful"]["findings"] == []
    assert (
        drivers["lawful"]["compared"] + sum(drivers["lawful"]["not_compared"].values())
        == shared_project.report["calls"]
    )
    assert drivers["lawful"]["compared"] > shared_project.report["calls"] / 2


def test_one_replay_names_every_obstacle_and_what_lies_behind_them(drivers, shared_project):
    place = shared_project.place
    found = summary(drivers["obstructive"])
    assert [harm for harm, _, _ in found] == ["data", "crash", *["answer"] * 3, "refusal", "absent", "absent"]
    assert set(found) == {
        ("data", "driver", place("big")),
        ("crash", "driver", place("fatal")),
        ("answer", "driver", place("ordered")),
        ("answer", "driver", place("rowcount")),
        ("answer", "driver", place("after")),
        ("refusal", "engine", place("attach")),
        ("absent", "driver", place("connect")),
        ("absent", "driver", place("function")),
    }


def test_a_finding_has_the_values_and_the_clause(drivers):
    rounding = drivers["obstructive"]["findings"][0]
    assert rounding["sentence"].startswith("stores 9007199254740992.0 in `item.code`")
    assert "where 9007199254740993 is due" in rounding["sentence"]
    assert (rounding["count"], rounding["clause"]) == (1, "types.native.int-is-sent-as-integer")
    assert set(GARBLING_CLAUSES.values()) <= set(catalogue())


def test_after_effects_are_folded_into_their_cause(drivers, shared_project):
    findings = {it["places"][0]["user"]: it for it in drivers["obstructive"]["findings"]}
    assert findings[shared_project.place("attach")]["after_effects"] >= 2
    assert findings[shared_project.place("function")]["after_effects"] >= 2


def test_writes_wrongly_reported_as_done_or_undone_harm_data(drivers, shared_project):
    places = map(shared_project.place, ["block", "rollback"])
    assert sorted(summary(drivers["careless"])) == [("data", "driver", place) for place in places]


def test_every_format_has_the_findings_and_keeps_text_as_text(drivers, shared_project):
    assert shared_project.done.returncode == 1
    pages = [(shared_project.folder / "out" / f"replay.{ending}").read_text() for ending in ("md", "html")]
    for page in (shared_project.done.stdout, *pages):
        assert shared_project.place("big") in page
        assert "9007199254740992.0" in page
    assert "&lt;i&gt;later" in pages[1]
    assert "<i>" not in pages[1]


def test_a_later_edition_names_the_lines_that_will_warn_or_break(project, find_python):
    project.record(
        """
        import datetime, sqlite3
        con = sqlite3.connect(":memory:", 5.0)  # positional
        con.create_function(name="f", narg=0, func=int)  # keywords
        con.execute("SELECT ?, f()", [datetime.date(2020, 1, 1)]).fetchall()  # adapter
        con.execute("SELECT :name", [1]).fetchall()  # named
        con.execute("SELECT 1").fetchall()
        con.close()
        """,
        python=find_python("3.11"),
    )
    found = summary(project.replay("reference", "--edition", "3.15")["reference"])
    harms = {"positional": "refusal", "keywords": "refusal", "named": "refusal", "adapter": "form"}
    assert sorted(found) == sorted((harm, "driver", project.place(mark)) for mark, harm in harms.items())


@pytest.mark.field
def test_a_hang_is_reported_and_passed(project):
    fault = "def rewrite(sql, parameters):\n    while '77' in sql: pass\n    return sql.replace('88', '9'), parameters"
    project.write("hanging.py", DRIVER + fault)
    project.record(
        """
        import sqlite3
        con = sqlite3.connect(":memory:")
        con.execute("SELECT 77")  # hang
        con.execute("SELECT 88").fetchall()  # wrong
        """
    )
    found = summary(project.replay("--module", "hanging")["hanging"])
    assert found == [("crash", "driver", project.place("hang")), ("answer", "driver", project.place("wrong"))]
