import collections

import pytest

from sqlite3_adapters import Unavailable, read_toml
from sqlite3_conformance._driver_process.cases.clauses import Clause
from tools.wrappers import __main__ as command
from tools.wrappers import judging
from tools.wrappers.drivers.registry import CONTROL, FAULT_KINDS, LAWFUL, every_wrapper

FAULT = CONTROL._replace(name="fault", kind="size", anchors=("sqlite3.Cursor",))
VARIANT = CONTROL._replace(name="variant", kind=LAWFUL)


def clause(id, anchor="sqlite3.Cursor", **fields):
    return Clause(id, "", "", "", anchor, **fields)


CATALOGUE = [
    clause("cursor.a.scored"),
    clause("cursor.a.custom", tier="de-facto"),
    clause("cursor.a.old", until="3.7"),
    clause("cursor.a.control-fails"),
    clause("blob.a.other", "sqlite3.Blob"),
]
CONTROL_STATUSES = {**{each.id: "pass" for each in CATALOGUE}, "cursor.a.control-fails": "fail"}


def judged(wrapper, statuses):
    runs = []

    def certify(wrapper, tiers, sections):
        runs.append(list(sections))
        ran = [each for each in CATALOGUE if each.tier in tiers and (not sections or each.section in sections)]
        return {each.id: statuses.get(each.id, "pass") for each in ran}

    return judging.judge_fault(wrapper, CATALOGUE, CONTROL_STATUSES, certify), runs


@pytest.mark.parametrize(
    ("statuses", "outcome"),
    [
        ({"cursor.a.scored": "fail", "blob.a.other": "fail"}, judging.CAUGHT),
        ({"cursor.a.scored": "timeout"}, judging.CAUGHT),
        ({"cursor.a.custom": "fail", "blob.a.other": "fail"}, judging.UNSCORED),
        ({"blob.a.other": "fail"}, judging.UNRELATED),
        ({"cursor.a.scored": "skipped", "cursor.a.old": "fail", "cursor.a.control-fails": "fail"}, judging.MISSED),
    ],
)
def test_only_a_scored_clause_about_the_promise_catches_a_fault(statuses, outcome):
    verdict, runs = judged(FAULT, statuses)
    assert verdict.outcome == outcome
    assert verdict.is_right == (outcome == judging.CAUGHT)
    assert runs == ([["cursor"]] if verdict.is_right else [["cursor"], []])


def test_any_tier_catches_a_fault_that_the_text_does_not_settle():
    verdict, _ = judged(FAULT._replace(settled=False), {"cursor.a.custom": "fail"})
    assert (verdict.outcome, verdict.evidence) == (judging.CAUGHT, ("cursor.a.custom",))


@pytest.mark.parametrize(
    ("fields", "anchor", "expected"),
    [
        ({"covers": ("sqlite3.Row",)}, "sqlite3.Row", True),
        ({"feature": "Cursor.__iter__"}, "sqlite3.Cursor", True),
        ({"feature": "connect(timeout=)"}, "sqlite3.connect", True),
        ({"feature": "Connection.__exit__"}, "sqlite3-connection-context-manager", True),
        ({"feature": "Cursor.execute"}, "sqlite3.Cursor", False),
    ],
)
def test_what_a_clause_is_about(fields, anchor, expected):
    assert judging.is_about(clause("a.b.c", "elsewhere", **fields), FAULT._replace(anchors=(anchor,))) is expected


def test_only_a_scored_failure_accuses_a_variant():
    assert judging.judge_lawful(VARIANT, CATALOGUE, {"cursor.a.custom": "fail", "cursor.a.old": "fail"}).is_right
    accused = judging.judge_lawful(VARIANT, CATALOGUE, {"blob.a.other": "crash"})
    assert not accused.is_right
    assert accused.line.startswith("falsely accused: variant") and accused.line.endswith("[blob.a.other]")


def test_the_table_counts_by_kind():
    outcomes = [(FAULT, judging.CAUGHT), (FAULT._replace(kind="route"), judging.MISSED), (VARIANT, judging.ACCUSED)]
    lines = judging.table([judging.Verdict(*outcome) for outcome in outcomes]).splitlines()
    assert lines[2:5] == [
        "| size | 1 | 1 | 0 | 0 | 0 |",
        "| route | 1 | 0 | 0 | 0 | 1 |",
        "| all | 2 | 1 | 0 | 0 | 1 |",
    ]
    assert lines[-1] == "Lawful variants that conform: 0 of 1."


def test_every_wrapper_is_fully_declared(pytestconfig):
    inventory = pytestconfig.rootpath.glob("tests/suite/inventory/*.toml")
    anchors = {anchor for file in inventory for anchor in read_toml(file)}
    wrappers = every_wrapper()
    for wrapper in wrappers:
        assert wrapper.sentence.endswith(".") and ">>>" in wrapper.part.__doc__, wrapper.name
        assert wrapper.reason if wrapper.kind == LAWFUL else wrapper.anchors, wrapper.name
        assert set(wrapper.anchors) <= anchors, wrapper.name
    kinds = collections.Counter(wrapper.kind for wrapper in wrappers)
    assert min(kinds[kind] for kind in FAULT_KINDS) >= 10 and kinds[LAWFUL] >= 20


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["short-rowcont"], "short-rowcount"), (["--jobs", "0"], "at least 1"), ([], "need CPython 3.13: none here")],
)
def test_what_stops_the_command_is_named(arguments, message, monkeypatch, capsys):
    def lacking(wanted):
        raise Unavailable("none here")

    monkeypatch.setattr(command, "find_interpreter", lacking)
    with pytest.raises(SystemExit, match="2"):
        command.main(arguments)
    assert message in capsys.readouterr().err
