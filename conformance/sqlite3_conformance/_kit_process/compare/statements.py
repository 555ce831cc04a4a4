"""What can be told from the text of SQL."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

_COMMENT = r"--[^\n]*|/\*.*?(?:\*/|\Z)"
_QUOTED_OR_COMMENT = re.compile(rf"""'[^']*'|"[^"]*"|`[^`]*`|\[[^]]*]|{_COMMENT}""", re.DOTALL)
_DML = re.compile(r"\b(INSERT|UPDATE|DELETE|REPLACE(?= INTO))\b")
_ENDS_TRANSACTION = re.compile(r"(^|; ?)(COMMIT|END|RELEASE)\b|\bROLLBACK\b(?!( TRANSACTION)? TO\b)")
_KINDS = {
    **dict.fromkeys(("SELECT", "VALUES"), "query"),
    **dict.fromkeys(("INSERT", "UPDATE", "DELETE", "REPLACE"), "write"),
    **dict.fromkeys(("CREATE", "DROP", "ALTER"), "schema"),
    **dict.fromkeys(("BEGIN", "SAVEPOINT", "COMMIT", "END", "RELEASE", "ROLLBACK"), "transaction"),
    "": "empty",
}


class Statement(NamedTuple):
    kind: str = ""  # query, write, schema, transaction, empty or other, going by the first statement
    verb: str = ""  # past any WITH clause
    returning: bool = False
    after_comment: bool = False
    after_with: bool = False
    several: bool = False
    ends_transaction: bool = False  # or may do so

    @property
    def inserts(self) -> bool:
        return self.verb in ("INSERT", "REPLACE") and not self.after_with

    @property
    def gives_rows(self) -> bool:
        return self.kind == "query" or self.returning or self.verb in ("PRAGMA", "EXPLAIN")


@functools.lru_cache(maxsize=512)
def read_statement(sql: str) -> Statement:
    bare = _QUOTED_OR_COMMENT.sub(lambda found: " " if found[0][0] in "-/" else " ? ", sql)
    words = " ".join(bare.upper().split()).strip("; ")
    verb = re.split(r"\W", words, maxsplit=1)[0]
    after_with = verb == "WITH"
    if after_with:
        dml = _DML.search(words.partition(";")[0])
        verb = dml[0] if dml else "SELECT"
    kind = _KINDS.get(verb, "other")
    trigger = bool(re.match(r"CREATE (TEMP\w* )?TRIGGER\b", words))
    return Statement(
        kind,
        verb,
        returning=kind == "write" and bool(re.search(r"\bRETURNING\b", words)),
        after_comment=sql.lstrip().startswith(("--", "/*")),
        after_with=after_with,
        several=";" in (words.partition("; END")[2] if trigger else words),
        ends_transaction=not trigger and bool(_ENDS_TRANSACTION.search(words)),
    )
