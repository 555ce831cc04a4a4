"""The record of CPython's faults is made of robustness failures only, and survives being written."""

from sqlite3_conformance._driver_process.cases.clauses import read_catalogue
from sqlite3_conformance._kit_process import clause_records
from sqlite3_reports import EDITIONS
from tools import cpython_faults


def test_it_names_robustness_clauses_in_their_own_editions():
    clauses, entries = {clause.id: clause for clause in read_catalogue()}, cpython_faults.recorded()
    assert {clauses[clause].tier for clause, _, _ in entries} == {"robustness"}
    assert all(clauses[clause].holds_in(edition) for clause, _, edition in entries)
    assert {edition for _, _, edition in entries} == set(EDITIONS) - {"2.5", "2.7"}


def test_it_has_a_use_after_free_that_most_runs_miss():
    seen = clause_records.cpython_faults()["callbacks.progress-misuse.close-connection-inside"]
    assert {"3.11 crash", "3.12 crash", "3.13 crash"} <= set(seen)


def test_writing_what_was_read_changes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(cpython_faults, "CPYTHON_FAULTS", tmp_path / "record.txt")
    cpython_faults.write_record(cpython_faults.recorded())
    assert (tmp_path / "record.txt").read_text() == clause_records.CPYTHON_FAULTS.read_text()
