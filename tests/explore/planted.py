"""The standard library's driver with a way to plant bugs: tests append overrides to a copy of this file."""

import sqlite3
from sqlite3 import *  # noqa: F403


class Cursor(sqlite3.Cursor):
    last = None  # the arguments of the last execute()
    fetched = False

    def execute(self, *arguments):
        self.last, self.fetched = arguments, False
        return super().execute(*arguments)

    def fetchone(self):
        row = super().fetchone()
        self.fetched = row is not None
        return row


class Connection(sqlite3.Connection):
    def cursor(self):
        return super().cursor(Cursor)


def connect(*arguments, **options):
    return sqlite3.connect(*arguments, factory=Connection, **options)
