"""The results format, scoring, and reports. Internal to the sqlite3-conformance command."""

from sqlite3_reports._baseline import Baseline, baseline_text, parse_baseline
from sqlite3_reports._diff import Diff, diff
from sqlite3_reports._files import write_text_atomically
from sqlite3_reports._formats import FORMATS, print_terminal, render
from sqlite3_reports._gate import BaselineCheck, check_baseline
from sqlite3_reports._model import (
    EDITIONS,
    FAILING,
    HARMS,
    TIERS,
    About,
    Clause,
    Failure,
    Outcome,
    ReportError,
    Results,
    edition_label,
)
from sqlite3_reports._results import read_results, write_results
from sqlite3_reports._score import Score, score
from sqlite3_reports._shell import shell_word
from sqlite3_reports._text import inert

__all__ = [
    "EDITIONS",
    "FAILING",
    "FORMATS",
    "HARMS",
    "TIERS",
    "About",
    "Baseline",
    "BaselineCheck",
    "Clause",
    "Diff",
    "Failure",
    "Outcome",
    "ReportError",
    "Results",
    "Score",
    "baseline_text",
    "check_baseline",
    "diff",
    "edition_label",
    "inert",
    "parse_baseline",
    "print_terminal",
    "read_results",
    "render",
    "score",
    "shell_word",
    "write_results",
    "write_text_atomically",
]
