"""A small SQLite shell: `python -m sqlite3_reference [-h] [-v] [filename] [sql]`. [sqlite3-cli]"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from typing import NoReturn

# Only from the package itself, which may be standing in as `sqlite3`.
from . import Connection, Error, _editions, complete_statement, connect, sqlite_version

_HELP = "Type SQL, ending each statement with a semicolon. Type .quit or press Ctrl-D to leave."
_ANSWERS = {".help": _HELP, ".version": sqlite_version}


def _complain(error: Exception) -> None:
    code = f" ({error.sqlite_errorname})" if hasattr(error, "sqlite_errorname") else ""
    print(f"{type(error).__name__}{code}: {error}", file=sys.stderr)


def _print_rows(connection: Connection, sql: str) -> None:
    for row in connection.execute(sql):
        print(row)


def _read_entry() -> str:
    """Return a dot command, or as many lines as make a statement."""
    entry = input("sqlite> ")
    while entry.strip() and not entry.startswith(".") and not complete_statement(entry):
        entry += "\n" + input("    ... ")
    return entry.strip()


def _interact(connection: Connection, filename: str) -> None:
    with suppress(ImportError):
        import readline  # noqa: F401 - it gives `input` line editing.
    place = "a transient in-memory database" if filename == ":memory:" else repr(filename)
    print(f"sqlite3 shell, running on SQLite version {sqlite_version}\nConnected to {place}\n{_HELP}", file=sys.stderr)
    while True:
        try:
            entry = _read_entry()
            if entry == ".quit":
                return
            if entry in _ANSWERS:
                print(_ANSWERS[entry])
            elif entry.startswith("."):
                print(f"Error: unknown command {entry!r}; there are .help, .quit and .version", file=sys.stderr)
            else:
                _print_rows(connection, entry)
        except EOFError:
            return
        except KeyboardInterrupt:
            print("\nKeyboardInterrupt", file=sys.stderr)
        except (Error, ValueError) as error:
            _complain(error)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    if not _editions.HOLDS["shell exists"]:
        sys.exit(f"The {_editions.EDITION} edition has no shell; it came with 3.12.")
    parser = argparse.ArgumentParser(prog=f"python -m {_editions.PACKAGE}", description="A small SQLite shell.")
    parser.add_argument("filename", nargs="?", default=":memory:", help="the database to open; by default, in memory")
    parser.add_argument("sql", nargs="?", help="a statement to run, instead of starting the shell")
    parser.add_argument("-v", "--version", action="version", version=f"SQLite version {sqlite_version}")
    options = parser.parse_args(arguments)
    try:
        with closing(connect(options.filename, isolation_level=None)) as connection:
            if options.sql:
                _print_rows(connection, options.sql)
            else:
                _interact(connection, options.filename)
    except (Error, ValueError) as error:
        _complain(error)
        sys.exit(1)
    sys.exit(0)


if __name__ == "__main__":
    main()
