"""The catalogue of clauses, read from the suite's source so that listing it imports nothing."""

import ast
import functools
from pathlib import Path
from typing import Any, Dict, Iterator, List, NamedTuple, Optional, Tuple

SUITE = Path(__file__).resolve().parents[2] / "suite"
TIERS = ("documented", "disputed", "de-facto", "robustness")
DEFAULT_EDITION = "3.13"


def edition_key(edition: str) -> Tuple[int, ...]:
    return tuple(int(part) for part in edition.split("."))


class Clause(NamedTuple):
    id: str
    file: str  # relative to the suite
    function: str
    promise: str
    anchor: str
    since: str = "2.5"
    until: Optional[str] = None  # inclusive
    tier: str = "documented"
    covers: Tuple[str, ...] = ()  # further anchors that this clause checks
    note: Optional[str] = None
    upstream: Optional[str] = None
    isolated: bool = False  # leaves process-wide state behind
    patient: bool = False  # does real work, so it gets a longer time limit
    stake: Optional[str] = None  # the harm of failing quietly: data, answer or form
    feature: Optional[str] = None  # the documented name or keyword, where the anchor does not give it

    @property
    def section(self) -> str:
        return self.id.partition(".")[0]

    @property
    def features(self) -> Tuple[str, ...]:
        """The name or keyword that it is about, then the others that it checks."""
        named = [anchor[len("sqlite3.") :] for anchor in (self.anchor, *self.covers) if anchor.startswith("sqlite3.")]
        if self.feature:
            named[: self.anchor.startswith("sqlite3.")] = [self.feature]
        return tuple(dict.fromkeys(named))

    @property
    def link(self) -> str:
        if self.until == "2.5":
            return "https://docs.python.org/2.5/lib/module-sqlite3.html"
        edition = max(self.since, min(DEFAULT_EDITION, self.until or DEFAULT_EDITION, key=edition_key), key=edition_key)
        return f"https://docs.python.org/{edition}/library/sqlite3.html#{self.anchor}"

    def holds_in(self, edition: str) -> bool:
        return edition_key(self.since) <= edition_key(edition) <= edition_key(self.until or edition)


@functools.lru_cache(maxsize=None)
def clause_id(file: Path, name: str) -> str:
    """Clause `name` in `transactions/test_legacy.py` is `transactions.legacy.name`."""
    topic = file.stem[len("test_") :].replace("_", "-")
    return f"{file.parent.name}.{topic}.{name}"


def read_catalogue(suite: Path = SUITE) -> List[Clause]:
    return [clause for file in sorted(suite.glob("*/test_*.py")) for clause in read_clauses(file)]


def read_clauses(file: Path) -> Iterator[Clause]:
    defaults: Dict[str, Any] = {}
    for node in ast.parse(file.read_bytes(), str(file)).body:
        if isinstance(node, ast.Assign):
            defaults = _arguments(node.value, "topic", "anchor") or defaults
        elif isinstance(node, ast.FunctionDef):
            for declared in filter(None, (_arguments(mark, "clause", "name") for mark in node.decorator_list)):
                fields = {**defaults, **declared}
                fields["covers"] = tuple(fields.get("covers", ()))
                yield Clause(
                    id=clause_id(file, fields.pop("name")),
                    file=f"{file.parent.name}/{file.name}",
                    function=node.name,
                    promise=" ".join((ast.get_docstring(node) or "").split()),
                    **fields,
                )


def _arguments(node: ast.expr, function: str, first: str) -> Optional[Dict[str, Any]]:
    """The literal arguments of `node`, if it is a call of `function`."""
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == function):
        return None
    keywords = {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in node.keywords}
    return {first: ast.literal_eval(node.args[0]), **keywords}
