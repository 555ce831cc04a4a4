import csv
import io
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from report_samples import HOSTILE, LINK, clause, field, hostile_run, outcome, passing, run

from sqlite3_reports import FORMATS, ReportError, inert, print_terminal, render

every_format = pytest.mark.parametrize("name", FORMATS)


def claims_conformance(report):
    return "conforms" in re.sub(r"<script>.*</script>", "", report, flags=re.DOTALL)


def as_html(markdown):
    return ElementTree.fromstring(f"<body>{MarkdownIt('commonmark').enable('table').render(markdown)}</body>")


def tables(markdown):
    return [
        [["".join(cell.itertext()).replace("\xa0", " ") for cell in row] for row in table.iter("tr")]
        for table in as_html(markdown).iter("table")
    ]


@every_format
def test_incomplete_run_is_no_certificate(name):
    whole, absent = run(*passing(3)), clause("row.keys.absent")
    assert claims_conformance(render(name, [whole]))
    for report in (render(name, [replace(whole, not_run=(absent,))]), render(name, [whole], catalogue=[absent])):
        assert not claims_conformance(report)
        assert "incomplete" in report
        assert "not run" in report


@every_format
def test_clauses_that_only_another_run_has_are_not_run(name):
    report = render(name, [run(*passing(2)), run(*passing(2), outcome("row.keys.new", "fail"), driver="other")])
    assert not claims_conformance(report)


@every_format
def test_only_an_edition_without_an_interpreter_is_marked(name):
    failing = run(outcome("a.b.c", "fail"))
    marks = {
        edition: render(name, [failing], edition=edition).count("unconfirmed") for edition in ("2.5", "3.13", "3.15")
    }
    assert marks["2.5"] > marks["3.13"] == marks["3.15"]


@every_format
def test_driver_text_is_bounded_and_free_of_control_codes(name):
    report = render(name, [hostile_run(HOSTILE * 10_000)])
    assert len(report.encode()) < len(render(name, [hostile_run("x")]).encode()) + 25_000
    assert report.replace("\n", "").replace("\xa0", "").isprintable()


@every_format
def test_size_is_in_proportion_to_the_drivers(name):
    outcomes = [outcome(f"s{n % 7}.t.c{n}", "fail" if n % 5 == 0 else "pass") for n in range(35)]
    ten, hundred = (render(name, [run(*outcomes, driver=f"d{n:03}") for n in range(many)]) for many in (10, 100))
    assert "d099" in hundred
    assert len(hundred) < 11 * len(ten)


@every_format
def test_order_of_clauses_does_not_matter(name):
    backwards = [replace(results, outcomes=results.outcomes[::-1]) for results in field()]
    assert render(name, backwards) == render(name, field())


def test_bad_requests():
    with pytest.raises(ReportError, match='did you mean "html"'):
        render("htm", field())
    with pytest.raises(ReportError, match="no results"):
        render("html", [])


def test_importing_is_light():
    code = "import sys, sqlite3_reports; print(sorted({'rich', 'jinja2', 'tomli_w'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@settings(derandomize=True, database=None, deadline=None)
@given(st.text(st.characters(exclude_categories=())), st.integers(0, 40))
def test_inert_is_one_bounded_printable_line(text, limit):
    line = inert(text, limit)
    assert len(line) <= limit
    assert line.isprintable()


def test_inert_keeps_what_is_harmless():
    assert inert("'é  b' != 'ü'\n    where\x1b[0m\ud800") == "'é  b' != 'ü' where\\x1b[0m\\ud800"
    assert inert("abcdefgh", 6) == "abc..."


def test_terminal_summary_of_a_conforming_driver():
    inherited = outcome("cursor.misuse.reenter", "crash", tier="robustness", harm="crash", cpython=("3.13 crash",))
    assert render("terminal", [run(*passing(3), inherited)]).splitlines() == [
        "acme conforms to edition 3.13: 0 data faults, 0 crashes, besides 1 that CPython has too",
        "",
        "acme 1.0, CPython 3.13.0, SQLite 3.40.1, kit 0.1.0",
        "  3 of 3 documented clauses passed (100%).",
        "  Closest edition: 3.15 (100%). Newest edition met: 3.15.",
        "  By edition: 2.5 100%, 2.7 100%, 3.6 100%, 3.7 100%, 3.8 100%, 3.9 100%, 3.10 100%, 3.11 100%,",
        "    3.12 100%, 3.13 100%, 3.14 100%, 3.15 100%.",
        "  Outside the verdict: robustness 0/1.",
        "  Not shown: 1 fault that CPython 3.13 has too (1 crash).",
        "  The whole list: sqlite3-conformance report FILE --full",
        "",
        "  cursor 3/3",
        "  Documented clauses passed, by section.",
    ]


def test_terminal_work_list(capsys):
    print_terminal(field()[2:], files=["my results/engine.json"])
    shown = capsys.readouterr().out
    assert shown.startswith("engine deviates from edition 3.13: data faults not rated, 1 crash\n")
    assert re.search(r"cursor +1/3 ! +blob +0/2 o", shown)
    assert re.findall(r"^ +\d\. (.*)", shown, re.MULTILINE)[::3] == [
        '[crash] breaks "Promise of cursor.fetch.one" (cursor.fetch.one)',
        '[answer] breaks "Promise of row.keys.case" (row.keys.case)',
    ]
    assert "sqlite3-conformance explain CLAUSE --results 'my results/engine.json'\n" in shown


def test_terminal_opens_with_the_data_faults_of_every_driver():
    noise = [outcome(f"blob.open.c{n}", "missing", cause=f"no module.X{n}", harm="absent") for n in range(40)]
    runs = [run(*noise, outcome("z.z.z", "fail", harm="data", did=f"loses {name}"), driver=name) for name in "ab"]
    assert render("terminal", runs).splitlines()[:4] == [
        "a deviates from edition 3.13: 1 data fault, 0 crashes",
        "   1. [data] loses a (z.z.z)",
        "b deviates from edition 3.13: 1 data fault, 0 crashes",
        "   1. [data] loses b (z.z.z)",
    ]


def test_terminal_stays_short_and_narrow():
    outcomes = [outcome(f"section{n % 28}.t{n}.c", "fail") for n in range(200)]
    alone = render("terminal", [run(*outcomes)])
    assert len(alone.splitlines()) < 35
    assert "And 194 more: 194 answer." in alone
    many = render("terminal", [run(*outcomes, driver=f"driver-{n}") for n in range(17)])
    assert max(map(len, many.splitlines())) <= 102


@pytest.mark.parametrize("name", ["terminal", "markdown", "html", "junit"])
def test_caveats_are_shown(name):
    results = replace(run(outcome("a.b.c", "fail"), python="3.11.7"), tiers=("documented", "disputed"))
    report = render(name, [results])
    assert "Certified for 3.13 but run on Python 3.11" in report
    assert re.search("Tiers left out.*: de-facto, robustness", report)


def test_colour_on_a_terminal_that_is_only_ascii(monkeypatch):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdout", Terminal(io.BytesIO(), "ascii", write_through=True))
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    print_terminal([run(*passing(1), driver="[/bold]é")])
    shown = sys.stdout.buffer.getvalue()
    assert b"[/bold]\\xe9" in shown
    assert b"\x1b[1;32mconforms" in shown


def table_headed(heading, markdown):
    return next(table for table in tables(markdown) if heading in table[0])


def test_markdown_matrix():
    report = render("markdown", field())
    assert [row[:9] for row in table_headed("Data faults", report)[1:]] == [
        ["stdlib", "not rated", "1", "0", "100%", "✓ conforms", "3.13", "3.15 (100%)", "6/6"],
        ["fork", "not rated", "1", "1", "50%", "deviates, 1 unverified", "3.11", "3.10 (100%)", "2/4, 1 skipped"],
        ["engine", "not rated", "1", "1", "16%", "deviates", "3.13", "3.10 (33%)", "1/6"],
    ]
    assert table_headed("Section", report) == [
        ["Section", "stdlib", "fork", "engine"],
        ["Cursor objects", "✓ 3/3", "✓ 2/2 (1 skipped)", "‼ 1/3"],
        ["Blob objects", "✓ 2/2", "∅ 0/2", "∅ 0/2"],
        ["Transaction control", "✓ 1/1", "-", "0/1"],
        ["All", "✓ 6/6", "∅ 2/4 (1 skipped)", "‼ 1/6"],
    ]
    assert table_headed("Feature", report)[1:3] == [
        ["Connection", "", "", ""],
        ["Connection.blobopen", "✓", "absent", "absent"],
    ]
    assert table_headed("Newest edition met", report)[2][-7:] == ["100%", "50%", *["40%"] * 4, "3.10"]
    assert table_headed("Robustness", report)[1] == ["stdlib", "0/1", "1/1", "0/1"]
    assert tables(report)[-1][1] == ["row.keys.order", "Promise of row.keys.order.", "CPython sorts them.", "engine"]
    assert "its own edition" in report
    assert "never set out to be drop-in" in report


def test_markdown_shows_calls_as_code():
    report = render("markdown", [run(outcome("a.b.c", "fail", harm="answer", did="gives <b> for `f('*')`"))])
    assert "| gives &lt;b&gt; for `f('*')` |" in report


def test_markdown_splits_a_wide_matrix():
    found = tables(render("markdown", [run(*passing(1), driver=f"d{n}") for n in range(17)]))
    assert [len(table[0]) - 1 for table in found if table[0][0] == "Section"] == [9, 8]


def test_runs_that_share_a_name_are_told_apart():
    runs = [run(*passing(1), version=version) for version in ("1.0", "2.0", "2.0")]
    assert table_headed("Section", render("markdown", runs))[0][1:] == ["acme 1.0", "acme 2.0", "acme 2.0 (3)"]


@pytest.mark.parametrize(
    "text", [*HOSTILE.split(" "), "__conform__", "a\\", "~~x~~ $y$ :smile: #1", "`<b>`", "<!--"], ids=ascii
)
def test_markdown_shows_driver_text_as_it_is(text):
    report = render("markdown", [hostile_run(text)])
    assert {node.tag for node in as_html(report).iter()} <= {
        *(
            "body",
            "h1",
            "h2",
            "h3",
            "p",
            "strong",
            "table",
            "thead",
            "tbody",
            "tr",
            "th",
            "td",
            "a",
            "code",
            "blockquote",
        )
    }
    assert all(link.text == "report" for link in as_html(report).iter("a"))
    assert not re.search(r"(?<!/)(www\.evil|https://evil|@evil)", report)  # GitHub would link these
    assert table_headed("Clauses", report)[1][1].replace("\u2060", "") == inert(text).replace("`", "")


def test_junit_is_red_where_the_verdict_is():
    root = ElementTree.fromstring(render("junit", field()))
    counts = [[int(node.get(key, -1)) for key in ("tests", "failures", "errors", "skipped")] for node in (*root, root)]
    assert counts == [[9, 0, 0, 2], [8, 2, 0, 3], [9, 4, 1, 1], [26, 6, 1, -1]]  # Jenkins allows no total of skips
    assert all(node.get("time") for node in root.iter() if node.tag.startswith("test"))
    failure = root.find("testsuite[@name='fork']/testcase[@name='blob.open.reads']/failure")
    assert failure.get("type") == "missing"
    assert failure.get("message") == '[absent] breaks "blobopen gives the stored bytes": no Connection.blobopen'
    assert failure.text.startswith(f"blobopen gives the stored bytes.\n{LINK}\n")


def test_junit_of_a_partial_run_is_not_green():
    assert ElementTree.fromstring(render("junit", [run(*passing(1), not_run=[clause("a.b.c")])])).get("errors") == "1"


@pytest.mark.parametrize("name", ["junit", "badge"])
def test_xml_survives_driver_text(name):
    root = ElementTree.fromstring(render(name, [hostile_run("<script>\0\ud800&"), hostile_run(HOSTILE)]))
    assert not [node for node in root.iter() if node.tag.endswith(("script", "img"))]


def test_csv_has_a_row_for_each_driver_and_clause():
    rows = list(csv.DictReader(io.StringIO(render("csv", field()))))
    assert len(rows) == 26
    assert rows[10] == {
        "driver": "fork",
        "edition": "3.11",
        "edition_note": "",
        "verdict": "deviates",
        "clause": "blob.open.reads",
        "section": "blob",
        "tier": "documented",
        "status": "missing",
        "scored": "true",
        "cases": "2",
        "cause": "no Connection.blobopen",
        "message": "fork went astray",
        "promise": "blobopen gives the stored bytes.",
        "link": LINK,
        "rank": "2",
        "harm": "absent",
        "did": 'breaks "blobopen gives the stored bytes": no Connection.blobopen',
        "shared_with_cpython": "false",
        "feature": "Connection.blobopen",
        "kit": "0.1.0",
        "skipped_by": "",
    }


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(1)", "\t=1", "\r=1", ' ="a",=1', "a;=1", "a;@SUM(1)"])
@pytest.mark.parametrize("delimiter", ",;")
def test_csv_holds_no_formula(text, delimiter):
    rows = csv.reader(io.StringIO(render("csv", [hostile_run(text)])), delimiter=delimiter)
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "+", "-", "@", "\t", "\r"))]


def test_badge():
    def texts(runs):
        return [node.text for node in ElementTree.fromstring(render("badge", runs)) if node.tag.endswith("text")]

    assert texts(field()[:1]) == ["sqlite3 3.13", "conforms"]
    assert texts(field()[1:]) == ["fork: sqlite3 3.11", "50%, 1 unverified", "engine: sqlite3 3.13", "16%"]
    assert texts([run(*passing(1), outcome("a.b.c", "skipped", by="driver"))])[1] == "conforms, 1 unverified"
    assert texts([run(*passing(1), outcome("a.b.c", "skipped", by="machine"))])[1] == "conforms"
    assert texts([run(*passing(999), outcome("a.b.c", "fail"))])[1] == "99%"
