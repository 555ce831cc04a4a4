"""tools/downstream.py, on a toy project."""

import sys

import pytest

from tools import downstream

TESTS = """
import os, sqlite3, pytest
real = sqlite3.__name__ == "sqlite3"

def test_both(): assert sqlite3.connect(":memory:").execute("SELECT 1").fetchone() == (1,)
def test_neither(): assert False
def test_fails(): assert real
def test_skips(): real or pytest.skip()
def test_goes_round(): import _sqlite3
def test_crashes(): real or os._exit(1)
"""


@pytest.fixture
def compare(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "test_toy.py").write_text(TESTS)

    def compare(*names):
        tests = " ".join(f"test_toy.py::test_{name}" for name in names)
        return downstream.compare(sys.executable, tmp_path / "toy", tests, tmp_path / "run"), capsys.readouterr().out

    return compare


def test_a_test_that_fails_on_both_is_no_loss(compare):
    assert compare("both", "neither") == (
        True,
        "run: of 2 tests, 1 pass on the C module, and 1 of those on the reference\n",
    )


@pytest.mark.parametrize("lost", [["fails", "skips", "goes_round"], ["crashes"]])
def test_every_way_of_not_passing_is_a_loss(compare, lost):
    same, output = compare(*lost)
    assert not same
    assert output.split()[-len(lost) :] == [f"test_toy::test_{name}" for name in lost]


def test_it_is_no_success_when_nothing_passes(compare):
    with pytest.raises(downstream.CannotRun):
        compare("absent")
