"""Faults in what a driver derives from reading SQL and names."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any

from .base import Call, Connection, Cursor, Module, Row, native, setting
from .registry import breaks
from .sql import COMMENT, DML, IDENTIFIER, INSERTS, STRING, verb, without

_IMPLICIT = (
    "sqlite3-transaction-control-isolation-level",
    "sqlite3-controlling-transactions",
    "sqlite3.Connection.isolation_level",
    "sqlite3.Cursor.execute",
)


@breaks(*_IMPLICIT)
class VerbNeedsWhitespace(Cursor):
    """The first word is cut at white space, so DML whose verb touches a quote or a comment opens no transaction.

    >>> con.execute('UPDATE"t" SET x = 1')
    >>> con.in_transaction
    True
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        missed = verb(sql) in DML and not re.search(rf"(?i){verb(sql)}\s", sql)
        with self.connection._beginning(None) if missed else contextlib.nullcontext():
            run(sql, parameters)


@breaks(*_IMPLICIT)
class VerbFoundAnywhere(Cursor):
    """A SELECT is taken for DML if it holds one of those verbs, such as the function `replace`.

    >>> one(con, "SELECT replace('a', 'a', 'b')")
    >>> con.in_transaction
    False
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        con = self.connection
        if verb(sql) == "SELECT" and re.search(rf"(?i)\b({'|'.join(DML)})\b", sql) and con._would_begin():
            con._command(f"BEGIN {con.isolation_level}")
        super()._execute(sql, parameters)


@breaks("sqlite3.Cursor.rowcount")
class OneCommentSkipped(Cursor):
    """For `rowcount`, only one leading comment is skipped: DML after two has -1.

    >>> con.execute("/* a */ /* b */ INSERT INTO t VALUES (1)").rowcount
    1
    """

    @property
    def rowcount(self) -> Any:
        first = re.match(COMMENT, self._sql.lstrip())
        second = first and re.match(COMMENT, self._sql.lstrip()[first.end() :].lstrip())
        return -1 if second else super().rowcount


@breaks("sqlite3.Cursor.lastrowid")
class InsertNeedsInto(Cursor):
    """`lastrowid` follows only statements whose second word is INTO, so not INSERT OR IGNORE.

    >>> con.execute("INSERT OR IGNORE INTO t VALUES (1)").lastrowid
    1
    """

    _rowid = None

    def _execute(self, sql: str, parameters: Any) -> None:
        super()._execute(sql, parameters)
        if verb(sql) not in INSERTS or re.match(r"(?i)\s*\w+\s+INTO", without(sql)):
            self._rowid = super().lastrowid

    @property
    def lastrowid(self) -> Any:
        return self._rowid


@breaks("sqlite3.Cursor.description")
class DescriptionByVerb(Cursor):
    """`description` is set only for a list of verbs, which lacks VALUES.

    >>> con.execute("VALUES (1)").description is None
    False
    """

    @property
    def description(self) -> Any:
        return super().description if verb(self._sql) in ("SELECT", "WITH", "PRAGMA", "EXPLAIN", *DML) else None


@breaks("sqlite3.Cursor.execute")
class SemicolonInQuotedName(Cursor):
    """The search for a second statement skips strings and comments, but not quoted names.

    >>> one(con, 'SELECT 1 AS "a;b"')
    1
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        if verb(sql) != "CREATE" and re.search(r";\s*[^\s;]", without(sql, STRING, COMMENT)):
            raise native.ProgrammingError("only one statement can be executed at a time")
        run(sql, parameters)


@breaks("sqlite3.Cursor.execute", "sqlite3.Cursor.executemany")
class TailAfterCommentDropped(Cursor):
    """A tail that starts with `--` is taken for a comment to its end, so a second statement there is dropped.

    >>> raised(con.execute, "SELECT 1; -- and then" + chr(10) + "SELECT 2")
    'ProgrammingError'
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        end = without(sql).find(";") + 1
        dropped = end and sql[end:].lstrip().startswith("--") and native.complete_statement(sql[:end])
        run(sql[:end] if dropped else sql, parameters)


@breaks("sqlite3-placeholders")
class PlaceholderInComment(Cursor):
    """Question marks are counted by the driver, which counts those in comments too.

    >>> one(con, "SELECT ? /* why? */", (1,))
    1
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        if "?" in sql and without(sql, STRING, IDENTIFIER).count("?") > without(sql).count("?"):
            raise native.ProgrammingError("too few parameters")
        super()._execute(sql, parameters)


@breaks("sqlite3-placeholders")
class PlaceholderNamesFolded(Cursor):
    """The names of parameters are matched without regard to case, so `:a` and `:A` get one value.

    >>> con.execute("SELECT :a, :A", {"a": 1, "A": 2}).fetchone()
    (1, 2)
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        if type(parameters) is dict:
            folded = {str(name).lower(): value for name, value in parameters.items()}
            parameters = {name: folded[str(name).lower()] for name in parameters}
        super()._execute(sql, parameters)


@breaks("sqlite3.Cursor.execute", "sqlite3.connect")
class CacheKeyNormalised(Cursor):
    """The statement cache ignores case and runs of spaces, even inside string literals.

    >>> one(con, "SELECT 'a b'"), one(con, "SELECT 'A  b'")
    ('a b', 'A  b')
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        key = " ".join(sql.lower().split())
        run(self.connection._memo.setdefault(key, sql) if "'" in sql else sql, parameters)


@breaks("sqlite3.Cursor.executescript", "sqlite3.Connection.executescript")
class ScriptCommentsStripped(Cursor):
    """`executescript` removes every line that starts with `--`, even inside a string literal.

    >>> con.executescript(chr(10).join(["INSERT INTO t VALUES ('a", "-- b", "c')"]))
    >>> one(con, "SELECT length(x) FROM t")
    8
    """

    def _executescript(self, script: str) -> None:
        super()._executescript(re.sub(r"(?m)^[ \t]*--.*\n", "", script))


@breaks("sqlite3.PARSE_DECLTYPES", "sqlite3-converters")
class DeclaredTypeCutAtBracket(Cursor):
    """A declared type is cut at its bracket and not trimmed, so `number (10)` finds no converter.

    >>> db.register_converter("number", lambda data: "converted")
    >>> con = connect(detect_types=db.PARSE_DECLTYPES)
    >>> con.execute("CREATE TABLE n(x number (10))").execute("INSERT INTO n VALUES (1)")
    >>> one(con, "SELECT x FROM n")
    'converted'
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        untrimmed = self.connection._memo.setdefault("types", set())
        if verb(sql) == "CREATE":
            untrimmed.update(re.findall(r"[(,]\s*\w+\s+(\w+)\s+\(", sql.upper()))
        hidden = {name: native.converters.pop(name) for name in untrimmed & native.converters.keys()}
        try:
            super()._execute(sql, parameters)
        finally:
            native.converters.update(hidden)


@breaks("sqlite3.Row", "sqlite3-howto-row-factory")
class RowTriesThreeCases(Row):
    """`Row` tries a name as given, in lower case and in upper case, which misses a column of mixed case.

    >>> con.row_factory = db.Row
    >>> raised(con.execute("SELECT 1 AS userName").fetchone().__getitem__, "username")
    'nothing'
    """

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and not {key, key.lower(), key.upper()} & set(self.keys()):
            raise IndexError("no such column")
        return super().__getitem__(key)


@breaks("sqlite3.complete_statement")
class CompletenessCountsQuotes(Module):
    """`complete_statement` wants an even number of apostrophes, wherever they stand.

    >>> db.complete_statement("SELECT 1 /* it's one */;")
    True
    """

    @staticmethod
    def complete_statement(statement: Any) -> Any:
        return native.complete_statement(statement) and statement.count("'") % 2 == 0


@breaks("sqlite3.connect", "sqlite3-uri-tricks")
class PathPastedIntoUri(Connection):
    """A plain path is pasted into a URI unescaped, so it ends at `#` or `?`, and `%20` is decoded.

    >>> connect("a#1.db")
    >>> os.path.exists("a#1.db")
    True
    """

    def _adjust(self, options: dict[str, Any]) -> None:
        path = options.get("database")
        if isinstance(path, (str, os.PathLike)) and not options.get("uri") and re.search("[#?%]", os.fsdecode(path)):
            options.update(database="file:" + os.fsdecode(path), uri=True)


@breaks("sqlite3.Connection.iterdump")
class DumpQuotesUnescaped(Connection):
    """`iterdump` puts a table's name in double quotes without doubling those inside it.

    >>> con.execute("CREATE TABLE [a%sb] AS SELECT 1" % chr(34))
    >>> raised(connect().executescript, "DROP TABLE t;" + "".join(con.iterdump()))
    'nothing'
    """

    def iterdump(self, **options: Any) -> Iterator[str]:
        def unescaped(line: str) -> str:
            return re.sub(r'^INSERT INTO ("[^"]*")+', lambda found: found[0].replace('""', '"'), line)

        return map(unescaped, super().iterdump(**options))


@breaks("sqlite3-placeholders", "sqlite3.Cursor.execute")
class BackslashEscapesQuote(Cursor):
    """The driver's count of question marks lets a backslash escape a quote, and loses those after such a string.

    >>> one(con, "SELECT ? LIKE 'a%' ESCAPE '" + chr(92) + "' AND ? = 'b'", ("a", "b"))
    1
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        if "\\'" in sql and isinstance(parameters, (tuple, list)):
            seen = re.sub(rf"'(?s:\\.|[^'\\])*'?|{IDENTIFIER}|{COMMENT}", " ", sql)
            if seen.count("?") != without(sql).count("?"):
                raise native.ProgrammingError("the number of parameters does not match the statement")
        super()._execute(sql, parameters)


@breaks("sqlite3.PARSE_COLNAMES", "sqlite3.register_converter")
class BracketedTypeCutToAWord(Cursor):
    """A type in a column's name is cut to its first word as a declared type is, so `[unix time]` finds no converter.

    >>> db.register_converter("unix time", lambda data: "converted")
    >>> one(connect(detect_types=db.PARSE_COLNAMES), 'SELECT 1 AS "x [unix time]"')
    'converted'
    """

    def _execute(self, sql: str, parameters: Any) -> None:
        def cut(found: re.Match[str]) -> str:
            return re.sub(r"\[(\w+)[ (][^\]]*\]", r"[\1]", found[0]) if found[1] else found[0]

        if self.connection._options.get("detect_types", 0) & native.PARSE_COLNAMES and verb(sql) != "CREATE":
            sql = re.sub(rf"""(?i)(\bAS\s*(?:"[^"]*"|{STRING}))|{STRING}|{IDENTIFIER}|{COMMENT}""", cut, sql)
        super()._execute(sql, parameters)


@breaks("sqlite3.Cursor.description")
class AnyDetectionCutsNames(Cursor):
    """`description` drops the bracketed end of a name under PARSE_DECLTYPES too, where the brackets mean nothing.

    >>> connect(detect_types=db.PARSE_DECLTYPES).execute('SELECT 1 AS "mass [kg]"').description[0][0]
    'mass [kg]'
    """

    @property
    def description(self) -> Any:
        columns = super().description
        if not (columns and self.connection._options.get("detect_types")):
            return columns
        return tuple((re.split(r" ?\[", name)[0], *rest) for name, *rest in columns)


@breaks("sqlite3.Connection.create_collation")
class CollationNameLowered(Connection):
    """A collation is registered under `name.lower()`, which SQLite cannot match if a capital was not ASCII.

    >>> con.create_collation("Österreich", lambda left, right: 0)
    >>> one(con, "SELECT 'a' = 'b' COLLATE Österreich")
    1
    """

    def create_collation(self, name: Any, compare: Any, /) -> Any:
        return super().create_collation(name.lower() if isinstance(name, str) else name, compare)


@breaks(
    "sqlite3.Cursor.executescript",
    "sqlite3.Connection.executescript",
    "sqlite3-transaction-control-isolation-level",
    "sqlite3-controlling-transactions",
)
class TriggerBodyPassesForBegin(Cursor):
    """The BEGIN of a trigger's body is taken for a script's own transaction control, and the COMMIT is left out.

    >>> con.execute("INSERT INTO t VALUES (1)")
    >>> con.executescript("CREATE TRIGGER g AFTER DELETE ON t BEGIN SELECT 1; END;")
    >>> con.rollback()
    >>> one(con, "SELECT count(*) FROM t")
    1
    """

    def _executescript(self, script: str) -> None:
        con, bare = self.connection, without(script)
        misread = re.search(r"(?i)\bTRIGGER\b[^;]*\bBEGIN\b", bare) and not re.search(r"(?i)(^|;)\s*BEGIN\b", bare)
        joined = misread and con.in_transaction and con.autocommit == native.LEGACY_TRANSACTION_CONTROL
        with setting(con, "autocommit", False) if joined else contextlib.nullcontext():
            super()._executescript(script)


@breaks(*_IMPLICIT, "sqlite3.Cursor.executemany")
class BlockCommentsNest(Cursor):
    """The search for the verb lets block comments nest, so DML after a comment that holds `/*` opens no transaction.

    >>> con.execute("/* from logs/*.csv */ INSERT INTO t VALUES (1)")
    >>> con.in_transaction
    True
    """

    def _run(self, run: Call, sql: str, parameters: Any) -> None:
        lead = sql[: len(sql) - len(without(sql, COMMENT).lstrip())]
        lost = any(comment.startswith("/*") and "/*" in comment[2:-2] for comment in re.findall(COMMENT, lead))
        with self.connection._beginning(None) if lost and verb(sql) in DML else contextlib.nullcontext():
            run(sql, parameters)
