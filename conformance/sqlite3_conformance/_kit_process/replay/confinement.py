"""Keeps a recording's calls to the temporary folder, whatever they say.

No path from a recording reaches a driver: each database gets a name of ours. SQL is checked as plain text, without
relying on where its strings and comments end, since engines disagree on that.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlencode

from sqlite3_conformance._driver_process.replay.sql import file_statements, quoted
from sqlite3_conformance._kit_process.replay.reading import DEEPEST, is_too_deep

# Not those that name a folder or a log, nor journal_size_limit, which can cut a journal to end in a path of its own.
_PRAGMAS = frozenset(
    """analysis_limit application_id auto_vacuum automatic_index busy_timeout cache_size cache_spill case_sensitive_like
    cell_size_check checkpoint_fullfsync cipher_compatibility cipher_page_size cipher_version collation_list
    compile_options count_changes data_version database_list default_cache_size defer_foreign_keys
    empty_result_callbacks encoding foreign_key_check foreign_key_list foreign_keys freelist_count full_column_names
    fullfsync function_list ignore_check_constraints incremental_vacuum index_info index_list index_xinfo
    integrity_check journal_mode kdf_iter key legacy_alter_table legacy_file_format locking_mode max_page_count
    mmap_size module_list optimize page_count page_size pragma_list query_only quick_check read_uncommitted
    recursive_triggers rekey reverse_unordered_selects schema_version secure_delete short_column_names shrink_memory
    soft_heap_limit synchronous table_info table_list table_xinfo temp_store threads trusted_schema user_version
    wal_autocheckpoint wal_checkpoint writable_schema""".split()  # noqa: SIM905
)
_VIRTUAL_TABLES = re.compile(r"""(?i)\s*(\(|["'`\[]?(fts[345]\w*|rtree\w*|geopoly|dbstat)["'`\]]?\s*(\(|;|\Z))""")
_NAME = r"""(?:\w+|"[^";]*"|'[^';]*'|`[^`;]*`|\[[^];]*])"""
_PRAGMA = re.compile(rf"""\s*(?:{_NAME}\s*\.\s*)?["'`\[]?(\w+)["'`\]]?\s*(?:[=(;]|\Z)""", re.ASCII)
_PLAIN_VACUUM = re.compile(rf"\s*{_NAME}?\s*(?:;|\Z)", re.ASCII)
_KEYWORD = re.compile(r"(?i)(?<![a-z0-9_])(attach|vacuum|pragma)(?![a-z0-9_])", re.ASCII)
_BEFORE_STATEMENT = re.compile(r"(?i)(;|\*/|explain|plan)\Z")
_REACHES_OUT = re.compile(
    r"(?i)(?<![a-z0-9_])(?:load_extension|fts3_tokenizer|readfile|writefile|fileio_\w+|fsdir|lsdir|scanfile|zipfile"
    r"""|sqlite_dbpage|(?:mkdir|symlink|eval|define|edit)(?=["'`\]]?\s*(?:\(|/\*|--)))(?![a-z0-9_])""",
    re.ASCII,
)
_WAIT = re.compile(r"(?i)(\bpragma\s+(?:\w+\.)?busy_timeout\s*[=(]\s*)'?\d+'?")
_URI_OPTIONS = {
    "mode": ("ro", "rw", "rwc", "memory"),
    "cache": ("shared", "private"),
    "vfs": ("memdb", "unix", "unix-none", "unix-excl", "unix-dotfile"),
    **dict.fromkeys(("immutable", "nolock", "psow"), ("0", "1", "true", "false", "yes", "no", "on", "off")),
}
_JOURNAL_MARK = bytes.fromhex("d9d505f920a163d7")


class Unsafe(Exception):
    """The call is not replayed. The text says why."""


def check_text(text: str, extensions: bool = False) -> None:
    """For SQL, and for any text that a driver might put into SQL."""
    for found in _KEYWORD.finditer(text):
        keyword = found[1].lower()
        if _may_start_statement(text, found.start()):
            pragma = _PRAGMA.match(text, found.end()) if keyword == "pragma" else None
            harmless = pragma[1].lower() in _PRAGMAS if pragma else _PLAIN_VACUUM.match(text, found.end())
            if not harmless or keyword == "attach" or (keyword == "pragma" and not pragma):
                raise Unsafe(f"PRAGMA {pragma[1][:40]}" if pragma else f"{keyword.upper()} that cannot be confined")
    reaching = _REACHES_OUT.search(text)
    if reaching and not (extensions and reaching[0].lower() == "load_extension"):
        hint = " (give --allow-extensions)" * (reaching[0].lower() == "load_extension")
        raise Unsafe(f"{reaching[0][:40].lower()}(), which can reach outside the database{hint}")
    if not extensions and re.search(r"(?i)\bvirtual\b(?!\s*[,)])", text):
        for using in re.finditer(r"(?i)\busing\b", text):
            if not _VIRTUAL_TABLES.match(text, using.end()) and re.search(r"(?i)\bcreate\b", text):
                raise Unsafe("a virtual table of an extension (give --allow-extensions)")


def _may_start_statement(text: str, position: int) -> bool:
    """Unless it plainly follows other text on a line without a comment."""
    end = position
    while end and not "!" <= text[end - 1] <= "~":
        end -= 1
    if not end or _BEFORE_STATEMENT.search(text, max(0, end - 7), end):
        return True
    on_a_new_line = bool(text[end:position].strip(" "))
    return on_a_new_line and "--" in text[text.rfind("\n", 0, end) + 1 : end]


@functools.lru_cache(maxsize=512)
def _is_plain(sql: str) -> bool:
    return not (_KEYWORD.search(sql) or _REACHES_OUT.search(sql) or "virtual" in sql.lower())


def confined_sql(sql: str, files: Sequence[Any], name_for: Callable[[Any, str], str], extensions: bool) -> str:
    """Each ATTACH and VACUUM INTO is written anew, from what the recorder found that it names."""
    if is_too_deep(sql):
        raise Unsafe(f"SQL with brackets over {DEEPEST} deep")
    if not files and len(sql) < 2000 and _is_plain(sql):
        return sql
    statements = list(file_statements(sql))
    if len(statements) != len(files) or not all(files):
        raise Unsafe("ATTACH or VACUUM INTO of a file whose name could not be worked out")
    pieces, checked, end = [], [], 0
    for statement, file in zip(statements, files):
        name = quoted(name_for(file, statement.verb), "'")
        if statement.verb == "ATTACH":
            key = "".join(" KEY " + quoted(key, "'") for key in file["as"][1:2])
            keyword, rest = "ATTACH", f" DATABASE {name} AS {quoted(file['as'][0])}{key}"
        else:
            keyword, rest = "VACUUM", f" {quoted(statement.schema) + ' ' if statement.schema else ''}INTO {name}"
        pieces += [sql[end : statement.start], keyword, rest]
        checked += [sql[end : statement.start], "SELECT", rest]
        end = statement.end
    check_text("".join([*checked, sql[end:]]), extensions)
    sql = "".join([*pieces, sql[end:]])
    return _WAIT.sub(r"\g<1>0", sql)  # calls are made one at a time, so no lock will be freed by waiting


def as_uri(name: str, options: dict[str, Any]) -> str:
    kept = {key: value for key, value in options.items() if value in _URI_OPTIONS.get(key, ())}
    return f"file:{name}" + (f"?{urlencode(kept)}" if kept else "")


def defuse_journal(path: Any) -> None:
    """A journal can end in the path of a super-journal, which SQLite deletes after rolling back."""
    with open(path, "r+b") as file:
        size = file.seek(0, 2)
        file.seek(max(0, size - len(_JOURNAL_MARK)))
        if file.read() == _JOURNAL_MARK:
            file.seek(-len(_JOURNAL_MARK), 2)
            file.write(bytes(len(_JOURNAL_MARK)))
