"""The standard library's driver with a way to plant bugs: tests append overrides to a copy of this file."""

import sqlite3
from sqlite3 import *  # noqa: F403


class Cursor(sqlite3.Cursor):
    last = None  # the arguments of the last execute()
    fetched = False
    count = extra = 0

    def execute(self, *arguments):
        self.last, self.fetched, self.count = arguments, False, 0
        return super().execute(*arguments)

    def executemany(self, *arguments):
        self.fetched, self.extra = False, 0
        return super().executemany(*arguments)

    def fetchone(self):
        row = super().fetchone()
        self.fetched = row is not None
        return row

    @property
    def rowcount(self):
        return super().rowcount + self.extra


class Connection(sqlite3.Connection):
    def cursor(self):
        return super().cursor(Cursor)

    def execute(self, *arguments):
        return self.cursor().execute(*arguments)

    def executemany(self, *arguments):
        return self.cursor().executemany(*arguments)


def connect(*arguments, **options):
    return sqlite3.connect(*arguments, factory=Connection, **options)


def patch(owner):
    """Replace a method by a function that gets the old one after `self`."""

    def decorate(function):
        plain = getattr(owner, function.__name__)
        setattr(owner, function.__name__, lambda self, *args, **options: function(self, plain, *args, **options))

    return decorate
