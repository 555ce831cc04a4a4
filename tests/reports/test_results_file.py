import json
import os
import stat
from dataclasses import replace
from pathlib import Path

import pytest
from report_samples import HOSTILE, clause, field, hostile_run, outcome, run

from sqlite3_reports import (
    FORMATS,
    About,
    Failure,
    ReportError,
    read_results,
    render,
    write_results,
    write_text_atomically,
)

FORMAT_1 = Path(__file__).with_name("format-1.json")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "results.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return read_results(path)

    return read


@pytest.fixture
def document():
    return json.loads(FORMAT_1.read_bytes())


@pytest.mark.parametrize(
    ("written", "kept"), [("driver", "driver"), ("machine", "machine"), ("moon", None), (None, None)]
)
def test_who_skipped_a_clause_is_kept(tmp_path, written, kept):
    write_results(run(outcome("a.b.c", "skipped", by=written)), tmp_path / "run.json")
    assert read_results(tmp_path / "run.json").outcomes[0].skipped_by == kept


def test_format_1_opens():
    results = read_results(FORMAT_1)
    assert (results.kit, results.driver, results.edition) == ("0.1.0", "acme", "3.11")
    assert results.about == About(
        "acme.db", "1.0", "CPython", "3.11.7", "linux", "3.40.1", ("THREADSAFE=1",), "An example."
    )
    assert [(each.status, each.cases, each.reason) for each in results.outcomes] == [
        ("missing", 2, None),
        ("pass", 3, None),
        ("skipped", 0, "no threads"),
    ]
    assert results.outcomes[0].failures == (
        Failure("test_reads[1]", 1, "missing", "AttributeError", "no Connection.blobopen"),
    )
    assert [(each.id, each.until) for each in results.not_run] == [("row.keys.old", "2.7")]


def test_format_1_is_what_is_written(tmp_path, document):
    write_results(read_results(FORMAT_1), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == document


@pytest.mark.parametrize("results", [*field(), hostile_run(HOSTILE), replace(field()[0], not_run=(clause("x.y.z"),))])
def test_round_trip(tmp_path, results):
    write_results(results, tmp_path / "new" / "r.json")
    assert read_results(tmp_path / "new" / "r.json") == results


def test_only_documented_clauses_of_the_edition_are_marked_scored(tmp_path):
    write_results(field()[1], tmp_path / "r.json")
    clauses = json.loads((tmp_path / "r.json").read_bytes())["clauses"]
    assert [each["scored"] for each in clauses] == [True] * 5 + [False] * 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_file_saved_on_windows(read, encoding):
    assert read(FORMAT_1.read_text().replace("\n", "\r\n").encode(encoding)) == read_results(FORMAT_1)


def test_later_keys_are_ignored(read, document):
    document["added"] = document["clauses"][0]["added"] = [1]
    assert read(document) == read_results(FORMAT_1)


BAD_FILES = {
    "empty": (b"", "it is empty"),
    "truncated": (FORMAT_1.read_bytes()[:400], "truncated"),
    "xml": (b"<testsuite/>", "not JSON"),
    "binary": (b"\x89PNG\xff\xfe", "not UTF-8"),
    "list": (b"[1]", "not a results file"),
    "foreign": (b'{"name": "left-pad"}', "not a results file"),
    "boolean format": (b'{"format": true}', "not a results file"),
    "only a format": (b'{"format": 1}', "driver is absent"),
    "newer": (b'{"format": 2}', "format 2, newer .* upgrade"),
    "nested": (b"[" * 500_000, "nested too deeply"),
    "many lists": (b'{"format": 1, "x": [' + b"[[]]," * 400_000 + b"1]}", "limit .* 1,000,000 values"),
    "many lists after a backslash": (b'["\\\\", ' + b"{}," * 600_000 + b'""]', "1,000,000 values"),
    "huge number": (b'{"format": ' + b"9" * 5000 + b"}", "oversized number"),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_bad_file_gets_a_short_message(read, kind):
    content, expected = BAD_FILES[kind]
    with pytest.raises(ReportError, match=rf"results\.json .*({expected})") as caught:
        read(content)
    assert len(str(caught.value)) < 350


def test_oversized_file_is_told_the_limit(tmp_path):
    with open(tmp_path / "big.json", "wb") as file:
        file.truncate(32 * 2**20 + 1)
    with pytest.raises(ReportError, match="32 MiB"):
        read_results(tmp_path / "big.json")


def test_punctuation_in_messages_counts_toward_no_limit(read, document):
    message = document["clauses"][0]["failures"][0]["message"] = '\\"[{,' * 1_100_000
    assert read(document).outcomes[0].failures[0].message == message


@pytest.mark.parametrize(
    ("what", "limit"), [("clauses", 10_000), ("failing cases", 50_000), ("features", 1000), ("names", 2000)]
)
def test_too_many_of_anything_is_told_the_limit(read, document, what, limit):
    first, numbers = document["clauses"][0], range(limit + 1)
    if what == "names":
        document["about"]["names"] = [f"n{number}" for number in numbers]
    elif what == "failing cases":
        first["failures"] *= limit + 1
    else:
        document["not_run"] = [{**first, "id": f"a.b.c{number}", "features": [f"f{number}"]} for number in numbers]
    with pytest.raises(ReportError, match=f" {what}: the limit for a results file is {limit:,};"):
        read(document)


def test_too_many_clauses_among_several_files():
    runs = [run(not_run=[clause(f"s{file}.t.c{number}") for number in range(7000)]) for file in range(3)]
    with pytest.raises(ReportError, match="over 20,000 different clauses"):
        render("terminal", runs)


def test_absent_file_and_folder(tmp_path):
    with pytest.raises(ReportError, match=r"cannot read .*nope\.json"):
        read_results(tmp_path / "nope.json")
    with pytest.raises(ReportError, match="is a folder"):
        read_results(tmp_path)


@pytest.mark.parametrize(
    ("key", "value"), [("status", "passed"), ("tier", "gold"), ("cases", -1), ("since", 3.1), ("id", "<b>")]
)
def test_wrong_value_is_located(read, document, key, value):
    document["clauses"][1][key] = value
    with pytest.raises(ReportError, match=rf"clauses\[1\]\.{key} must be"):
        read(document)


def test_clause_listed_twice(read, document):
    document["not_run"].append(document["clauses"][1])
    with pytest.raises(ReportError, match=r"cursor\.fetch\.all more than once"):
        read(document)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


@pytest.mark.parametrize("wrong", [None, True, 1.5, "", "9.99", [[]], {}])
def test_any_value_anywhere_is_refused_or_reported(read, document, wrong):
    refused = 0
    for container, key in list(places(document)):
        right, container[key] = container[key], wrong
        try:
            results = read(document)
        except ReportError:
            refused += 1
        else:
            assert all(render(name, [results]) for name in FORMATS)
        container[key] = right
    assert refused > 20


def test_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(ReportError, match=r"cannot write .*out: No space"):
        write_text_atomically(tmp_path / "out", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


@pytest.mark.parametrize("target", [".", "file/below"])
def test_impossible_target(tmp_path, target):
    (tmp_path / "file").touch()
    with pytest.raises(ReportError, match="cannot write"):
        write_text_atomically(tmp_path / target, "text")


def test_write_keeps_links_modes_and_pipes(tmp_path, need):
    need(os.name == "posix", "POSIX files")
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_text_atomically(tmp_path / "link", "é\n")
    assert (tmp_path / "real").read_bytes() == "é\n".encode()
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600

    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_text_atomically(tmp_path / "pipe", "through")
        assert reader.read() == b"through"
