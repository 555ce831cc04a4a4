"""The copy of the kit that drivers' interpreters import, and its catalogue of clauses."""

from __future__ import annotations

import functools
import importlib.util
import json
import shutil
from pathlib import Path

import sqlite3_reports
from sqlite3_adapters import cached_folder, files_under, fingerprint, suggestion
from sqlite3_conformance import __version__
from sqlite3_conformance._driver_process.cases.clauses import Clause, read_catalogue
from sqlite3_conformance._kit_process.clause_records import cpython_faults, first_kits
from sqlite3_conformance._kit_process.errors import KitError


@functools.cache
def kit_folder() -> Path:
    """A folder with our packages and nothing else: the one they are installed in also holds the user's."""
    specs = [importlib.util.find_spec(name) for name in ("sqlite3_conformance", "sqlite3_reference")]
    packages = [Path(spec.origin).parent for spec in specs if spec and spec.origin]

    def fill(folder: Path) -> None:
        for package in packages:
            shutil.copytree(package, folder / package.name, ignore=shutil.ignore_patterns("__pycache__"))
        (folder / "pytest.ini").write_text("[pytest]\n", encoding="utf-8")
        clauses = read_catalogue(folder / "sqlite3_conformance" / "suite")
        (folder / "catalogue.json").write_text(json.dumps(clauses), encoding="utf-8")

    files = (file for package in packages for file in files_under(package, lambda path: path.name == "__pycache__"))
    return cached_folder("kit", fingerprint(files), fill).resolve()


@functools.cache
def catalogue() -> dict[str, Clause]:
    return {fields[0]: Clause(*fields) for fields in json.loads((kit_folder() / "catalogue.json").read_bytes())}


def described(clause: Clause) -> sqlite3_reports.Clause:
    """The part of a clause that results files carry."""
    return sqlite3_reports.Clause(
        id=clause.id,
        section=clause.section,
        tier=clause.tier,
        promise=clause.promise,
        link=clause.link,
        since=clause.since,
        until=clause.until,
        note=clause.note,
        upstream=clause.upstream,
        features=clause.features,
        # One that is not on record yet comes after this release.
        first_kit=first_kits().get(clause.id, f"{__version__}.post1"),
        cpython=tuple(cpython_faults().get(clause.id, ())),
    )


def described_catalogue() -> list[sqlite3_reports.Clause]:
    return [described(clause) for clause in catalogue().values()]


def checked_sections(names: list[str]) -> list[str]:
    """The named sections in the suite's order, or all of them."""
    known = list(dict.fromkeys(clause.section for clause in catalogue().values()))
    for name in names:
        if name not in known:
            way_out = suggestion(name, known) or f" The sections are {', '.join(known)}."
            raise KitError(f"unknown section {name!r}.{way_out}")
    return [section for section in known if section in names or not names]


def check_edition(edition: str | None, source: str = "--edition") -> None:
    if edition is not None and edition not in sqlite3_reports.EDITIONS:
        raise KitError(
            f"{source}: unknown edition {edition!r}. The editions are {', '.join(sqlite3_reports.EDITIONS)}."
        )
