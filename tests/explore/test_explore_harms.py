"""Faults along several axes are found at once, each is listed once, and only what alters stored data counts as data."""

import re

import pytest
from faults import FAULTS

from sqlite3_conformance._kit_process.explore import composer
from sqlite3_conformance._kit_process.explore.themes import Theme
from sqlite3_conformance._kit_process.explore.variants import statement

# For each fault, worst first: its harm, and what its sentence says.
EXPECTED = {
    "executemany-drops-last-part-of-batch": ("data", "leaves `log` with 1,000 rows, not 1,100 rows, and no error"),
    "iteration-drops-row-1001": ("answer", "(1,099 items) for `list(cur1)`"),
    "row-factory-switches-text-factory-off": ("answer", "text_factory = "),
}
# Reading is at fault, so this looks like lost rows through the driver itself.
MISREADS = """
@patch(Cursor)
def fetchall(self, plain):
    rows = plain(self)
    return rows[:4] if self.last and self.last[0].endswith("FROM t ORDER BY rowid") else rows
"""


def listed(output):
    """The harm and the sentence of each item."""
    items = re.findall(r"(?m)^ +\d+\. (\w+) +(.*(?:\n {13}.*)*)", output.rpartition("# ----\n")[2])
    return [(harm, " ".join(words.split())) for harm, words in items]


@pytest.fixture(scope="module")
def found(shared_bench):
    shared_bench.plant("axes", "".join(FAULTS[name] for name in EXPECTED))
    # Narrow themes meet the faults sooner. faults.py measures a whole search.
    themes = {theme.name: theme for theme in composer.THEMES}
    sized = [it for it in themes["size"].statements if it.template.endswith(('1100")', "range(1100)])"))]
    texts, rows = themes["text factories"], themes["row factories"]
    mixed = Theme("mixed", [*dict.fromkeys(sized), *texts.statements], changes=[*texts.changes, *rows.changes])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(composer, "THEMES", [mixed, mixed._replace(set_up=[texts.changes[:1], rows.changes[:1]])] * 2)
        done = shared_bench.explore(
            "--module", "axes", "--oracle", "stdlib", "--seed", 3, "--steps", 200, "--out", "out"
        )
    return listed(done.stdout)


@pytest.mark.parametrize("name", EXPECTED)
def test_fault_is_listed_once_with_its_harm(found, name):
    harm, words = EXPECTED[name]
    assert [it for it, sentence in found if words in sentence] == [harm], found


def test_worst_comes_first_and_nothing_else_is_listed(found):
    assert [harm for harm, _ in found] == [harm for harm, _ in EXPECTED.values()]


def test_script_of_a_data_fault_looks_at_what_is_stored(found, shared_bench):
    path, script = next(iter(shared_bench.scripts().items()))
    assert "got = shown(stored('log'))" in script
    assert (shared_bench.status_of(path), shared_bench.status_of(path, "sqlite3")) == (1, 0)


def test_value_that_comes_back_wrong_is_also_tried_in_storage(bench, monkeypatch):
    echo = statement("query+long value", "SELECT ? AS v", "'ab' * 40000")
    monkeypatch.setattr(composer, "THEMES", [Theme("echo", [echo])] * 4)
    bench.plant("cuts", FAULTS["text-is-cut-at-64k"])
    ((harm, words),) = listed(
        bench.explore("--module", "cuts", "--oracle", "stdlib", "--seed", 1, "--steps", 60).stdout
    )
    assert harm == "data"
    assert "leaves `t` with the row (5, 'abab" in words


def test_fault_in_reading_is_not_taken_for_lost_data(bench):
    bench.plant("misreads", MISREADS)
    done = bench.explore("--module", "misreads", "--oracle", "stdlib", "--seed", 1, "--steps", 80)
    assert {harm for harm, _ in listed(done.stdout)} == {"answer"}
