"""Which clause a pytest item belongs to, what its case is called, and which clauses a plain pytest run takes."""

import functools
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Callable, Dict, List, Optional, Tuple

from sqlite3_conformance._driver_process.cases.clauses import TIERS, Clause, clause_id, read_clauses

if TYPE_CHECKING:  # workers import this module, and do without pytest
    import pytest

LONGEST_LABEL = 60


def id_of(item: "pytest.Item") -> Optional[str]:
    mark = item.get_closest_marker("sqlite3_clause")
    return clause_id(item.path, mark.args[0]) if mark else None


def clause_of(item: "pytest.Item") -> Optional[Clause]:
    found = id_of(item)
    return _clauses_in(item.path)[found] if found else None


def case_key(clause: str, place: int) -> str:
    """What processes call a case among themselves. Its name may vary with the release of pytest that collects it."""
    return f"{clause} {place}"


def label(value: object) -> str:
    """Name a parameter the same way in every process: short, printable and free of addresses."""
    name = getattr(value, "__name__", None)
    if isinstance(value, (str, bytes)) and len(value) > LONGEST_LABEL:
        value = value[:LONGEST_LABEL]
    text = name if isinstance(name, str) else ascii(value)
    text = re.sub(r"(?: object)? at 0x[0-9a-fA-F]+|sqlite3_conformance\.suite[\w.]*\.", "", text)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 3] + "..."


def select(config: "pytest.Config", items: List["pytest.Item"]) -> None:
    wanted = _filter_from(config)
    ours = {item: clause for item in items for clause in [clause_of(item)] if clause}
    dropped = {item for item, clause in ours.items() if not wanted(clause)}
    config.hook.pytest_deselected(items=list(dropped))
    # Here one process runs everything, so whatever cannot be undone goes last.
    items[:] = sorted((item for item in items if item not in dropped), key=lambda i: i in ours and ours[i].isolated)


@functools.lru_cache(maxsize=None)
def _clauses_in(file: Path) -> Dict[str, Clause]:
    return {clause.id: clause for clause in read_clauses(file)}


def _filter_from(config: "pytest.Config") -> Callable[[Clause], bool]:
    named = config.getoption("sqlite3_clause")
    if named:
        return lambda clause: any(f"{clause.id}.".startswith(f"{name}.") for name in named)
    tiers, edition = tiers_asked_for(config), edition_asked_for(config)
    # A results file holds the clauses of every edition, and is scored against one.
    any_edition = edition == "all" or config.getoption("sqlite3_results") is not None
    return lambda clause: clause.tier in tiers and (any_edition or clause.holds_in(edition))


def tiers_asked_for(config: "pytest.Config") -> Tuple[str, ...]:
    import pytest

    tier = config.getoption("sqlite3_tier") or ("documented" if config.getoption("sqlite3_results") is None else "all")
    if tier not in (*TIERS, "all"):
        raise pytest.UsageError(f"--sqlite3-tier takes {', '.join(TIERS)} or all, not {tier!r}")
    return TIERS if tier == "all" else (tier,)


def edition_asked_for(config: "pytest.Config") -> str:
    import pytest

    edition: str = config.getoption("sqlite3_edition") or "{}.{}".format(*sys.version_info)
    if not re.fullmatch(r"[23]\.\d+|all", edition):
        raise pytest.UsageError(f"--sqlite3-edition takes a version such as 3.13, or all, not {edition!r}")
    return edition
