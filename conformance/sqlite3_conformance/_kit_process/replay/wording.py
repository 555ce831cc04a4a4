"""Says what a replay saw, whose doing it is, and which sights have one cause."""

from __future__ import annotations

import re
from typing import Any

from sqlite3_conformance._kit_process.compare import Difference, Outcome
from sqlite3_conformance._kit_process.compare.causes import Cause, cause_of, gist
from sqlite3_conformance._kit_process.replay.arguments import spelled
from sqlite3_conformance._kit_process.replay.book import Sight, Site
from sqlite3_conformance._kit_process.replay.cells import type_of
from sqlite3_conformance._kit_process.replay.reading import result_items
from sqlite3_conformance._kit_process.replay.rows import Mismatch, Query
from sqlite3_conformance._recorded_process.surface import ROLES
from sqlite3_reports import inert
from sqlite3_reports.replay import DRIVER, EITHER, ENGINE

Entry = tuple[Difference, Sight, Cause]

_SQL_REFUSED = re.compile(
    r"(?i)syntax error|parse error|unexpected token|unrecognized token|no such (function|module|collation|pragma)"
    r"|not (yet )?(supported|implemented)|unsupported (sql|statement)|experimental|not a valid pragma|sqlite_\w+ error"
    r"|wrong number of arguments to function|misuse of|cannot (add|drop|alter)"
)
_BY_SQLITE = re.compile(
    r"(?i)constraint|no such|already|mismatch|lock|busy|malformed|not a database|in progress|ambiguous"
)
_COLUMN = re.compile(r"""[(\[]('(?:\\.|[^'\\])*'|"[^"]*")""")
_ROW_KINDS = {"made": "what `row_factory` returns", "Row": "a Row", "tuple": "a tuple", "list": "a list"}
# By a word of the message. Each has the clause about the warning, and the one about the refusal that follows it.
_DEPRECATIONS = {
    "adapter is deprecated": ("warnings.deprecations.default-adapters", None),
    "converter is deprecated": ("warnings.deprecations.default-converters", None),
    "positional argument": (
        "warnings.deprecations.positional-connect",
        "warnings.deprecations.positional-connect-refused",
    ),
    "keyword argument": ("warnings.deprecations.keyword-callbacks", "warnings.deprecations.keyword-callbacks-refused"),
    "named": ("warnings.deprecations.named-with-sequence", "warnings.deprecations.named-with-sequence-refused"),
    "version": ("warnings.deprecations.version", None),
    "unclosed": ("warnings.resources.unclosed-connection", None),
}


def _answer(site: Site, aspect: str, due: str, got: str) -> Difference:
    return Difference(site.at, aspect, Outcome("returned", due), Outcome("returned", got))


def _short(text: str) -> str:
    return inert(text, limit=100)


def _absence(lacks: str, site: Site) -> str:
    name = lacks.removeprefix("module.")
    needed = (
        f", which {site.quoted} needs" if site.step.verb not in ("get", "error") and site.step.name not in name else ""
    )
    return f"has no `{inert(name, limit=80)}`{needed}"


def obstacle(difference: Difference, site: Site, about: str) -> tuple[Sight, Cause]:
    got = difference.got
    if got.lacks:
        return Sight(site, sentence=_absence(got.lacks, site)), cause_of(difference)
    clause = None
    if about == "spelling":
        clause = _DEPRECATIONS["positional argument" if site.step.name == "connect" else "keyword argument"][1]
        clause = clause if "argument" in got.message else None
    return Sight(site, clause=clause if got.text == "TypeError" else None), (
        "refusal",
        about,
        got.text,
        gist(got.message),
    )


def difference(found: Difference, site: Site, query: Query | None, same_sqlite: bool) -> Entry:
    expected, got, step = found.expected, found.got, site.step
    cause = cause_of(found)
    if got.lacks:
        return found, Sight(site, sentence=_absence(got.lacks, site)), cause
    runs_sql = step.name.startswith(("execute", "fetch")) or step.name in ("__next__", "commit", "__exit__")
    said, by = (got.message if got.failed else expected.message), DRIVER
    if found.aspect == "failure" and runs_sql and not found.panics:
        if _SQL_REFUSED.search(said) and (got.failed or not (same_sqlite or step.name == "executescript")):
            by = ENGINE
        elif _BY_SQLITE.search(said) and not same_sqlite and (got.failed or step.name in ("execute", "executemany")):
            by = EITHER
    elif runs_sql and found.harm == "crash" and not (same_sqlite or site.at.closed):
        by = EITHER
    elif step.name == "description" and not (expected.failed or got.failed):
        if _COLUMN.findall(expected.text) == _COLUMN.findall(got.text):  # the names, which are what programs read
            shape = "cursor.description." + ("none-without-result" if expected.text == "None" else "seven-items")
            firsts = [Outcome("returned", re.sub(r"(?<=\)), \(.*", ", ...)", it.text)) for it in (expected, got)]
            if firsts[0] != firsts[1]:  # one column shows it
                found = found._replace(expected=firsts[0], got=firsts[1])
            return found._replace(aspect="container"), Sight(site, clause=shape), (shape,)
        by = DRIVER if same_sqlite or "None" in (expected.text, got.text) else EITHER
    elif step.name == "total_changes" and not same_sqlite:
        by = EITHER
    if expected.event == got.event == "returned" and expected.text in ("cur", "con", "blob"):
        words = f"gives {_short(got.text)} for {site.quoted}, where the object itself is due"
        return found._replace(aspect="container"), Sight(site, sentence=words), ("not itself", step.name[:7])
    if found.aspect == "class":
        cause = ("class", got.text, expected.text if got.text.endswith("Error") and got.text != "ValueError" else "")
    if found.harm == "refusal" and step.name in ROLES and step.verb == "call":  # however it words that
        cause = ("refusal", step.name)
    named = re.search(r"(?i)no such (function|module|collation)[\w ]*:? ?(\w+)", got.message)
    clause = _DEPRECATIONS["named"][1] if "named" in got.message and "sequence" in got.message else None
    return found, Sight(site, by, clause=clause), ("refusal", named[0]) if named and by == ENGINE else cause


def transaction(found: Difference, site: Site) -> Entry:
    statement = site.at.statement
    plain_write = statement.kind == "write" and site.step.name != "executescript" and not statement.after_comment
    cause = ("in_transaction", found.got.text) if plain_write else cause_of(found)
    words = (
        "is in a transaction after {}, where none is due"
        if found.got.text == "True"
        else "is in no transaction after {}, where one is due"
    )
    return found, Sight(site, sentence=words.format(site.quoted)), cause


def warning(site: Site, text: str) -> Entry:
    text = re.sub(r" at 0x[0-9a-fA-F]+", "", text)
    clause = next((clauses[0] for word, clauses in _DEPRECATIONS.items() if word in text.lower()), None)
    sight = Sight(site, sentence=f"warns for {site.quoted} ({inert(text, limit=160)})", clause=clause)
    return (
        _answer(site, "container", "", text),
        sight,
        ("warning", gist(text), site.step.name.startswith("execute") * "execute" or site.step.name),
    )


def garbled_arguments(site: Site, role: str, due: list[Any], got: list[Any]) -> Entry:
    texts = [spelled(args[role == "aggregate" :]) for args in (due, got)]
    words = f"passes {_short(texts[1])} to the program's {role} during {site.quoted}, where {_short(texts[0])} is due"
    kinds = {
        (type_of(spelled(one)), type_of(spelled(other)))
        for one, other in zip(due, got)
        if spelled(one) != spelled(other)
    }
    clause = "types.converters.always-gets-bytes" if role == "converter" else None
    return (
        _answer(site, "value", *texts),
        Sight(site, sentence=words, clause=clause),
        ("passes", role, *min(kinds, default=())),
    )


def closing(site: Site) -> Entry:
    words = f"closes the connection on leaving {site.quoted}, and the program goes on using it"
    found = Difference(site.at, "usable", Outcome("returned"), Outcome("raised", "ProgrammingError"))
    return found, Sight(site, sentence=words, clause="transactions.context-manager.leaves-connection-open"), ("closes",)


def untraced(site: Site) -> Entry:
    sight = Sight(site, sentence=f"does not call the trace callback for {site.quoted}")
    return _answer(site, "value", "a call", "none"), sight, ("untraced",)


def rows(mismatch: Mismatch, query: Query, same_sqlite: bool) -> tuple[Difference, Sight, Cause, int]:
    what, site, due, got = mismatch.what, mismatch.site, _short(mismatch.due), _short(mismatch.got)
    source = query.site.quoted
    call = f"{site.quoted} after {source}"
    found = _answer(site, "container" if what in ("container", "row") else "value", due, got)
    if what == "container":
        return (
            found,
            Sight(site, sentence=f"gives {got} for {call}, where {due} is due"),
            (what, site.step.name, got[:1]),
            1,
        )
    if what == "row":
        due, got = (_ROW_KINDS.get(kind, kind) for kind in (due, got))
        clause = "row.factory.rows-are-tuples" if mismatch.kind == "tuple" else "row.factory.result-is-the-row"
        return (
            found,
            Sight(site, DRIVER, f"gives {got} as a row of {source}, where {due} is due", clause),
            (what, due, got),
            1,
        )
    computed = _computation(query, mismatch.column)
    by = DRIVER if same_sqlite else ENGINE if computed else EITHER
    if what in ("count", "width"):
        words = f"gives {got} for {call}, where {due} {'are' if due.endswith(' rows') else 'is'} due"
        words += f", {'without' if mismatch.times < 0 else 'with'} {_short(mismatch.kind)}" * bool(mismatch.kind)
        return found, Sight(site, by, words), (what, computed if by == ENGINE else str(mismatch.times < 0)), 1
    name = "".join(query.columns[mismatch.column : mismatch.column + 1])
    column = f"`{inert(name, limit=40)}` of {source}" if name else source
    if what == "order":
        return found, Sight(site, by, f"gives {got} before {due} in {column}, against its ORDER BY"), (what,), 1
    words = f"gives {got} for {column}, where {due} is due"
    if query.converts(mismatch):
        return (
            found,
            Sight(site, DRIVER, f"{words} from a converter", "types.converters.result-is-returned"),
            ("unconverted",),
            1,
        )
    if what == "garbled":
        was_bound = len(query.site.step.args) > 1
        by = by if computed and not was_bound else DRIVER
        return (
            found,
            Sight(site, by, words),
            ("garbled", mismatch.kind) if by == DRIVER else (what, computed),
            mismatch.times,
        )
    return (
        found,
        Sight(site, by, words),
        (what, computed) if by == ENGINE else (what, type_of(mismatch.due), type_of(mismatch.got)),
        1,
    )


def _computation(query: Query, column: int) -> str:
    """What the engine worked out for the column, if it is more than a stored value."""
    reading = query.reading
    if not reading:
        return ""
    if reading.verb == "pragma":
        return "".join(reading.words[3 if "." in reading.words[2:3] else 1 :][:1])
    catalogue = min((name for name in reading.names if name.startswith(("sqlite_", "pragma_"))), default="")
    items = result_items(reading)[0]
    item = items[column] if 0 <= column < len(items) == len(query.columns) else []
    functions = [word for word, after in zip(item, item[1:]) if after == "(" and word != "count"]
    return catalogue or " ".join(functions[:1] or [word for word in item if word in ("+", "-", "/", "%", "|")][:1])
