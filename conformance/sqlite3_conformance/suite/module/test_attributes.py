"""Versions, thread safety and the shape of the package."""

import importlib
import re

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import FILE, built_with, column, has_sqlite, need_sqlite, run, value

clause = topic("sqlite3-module-constants", stake="form")

# By the release that brought them, as sqlite3_keyword_name() gives them.
KEYWORDS = {
    "3.24.0": """
        ABORT ACTION ADD AFTER ALL ALTER ANALYZE AND AS ASC ATTACH AUTOINCREMENT BEFORE BEGIN BETWEEN BY CASCADE CASE
        CAST CHECK COLLATE COLUMN COMMIT CONFLICT CONSTRAINT CREATE CROSS CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP
        DATABASE DEFAULT DEFERRABLE DEFERRED DELETE DESC DETACH DISTINCT DO DROP EACH ELSE END ESCAPE EXCEPT EXCLUSIVE
        EXISTS EXPLAIN FAIL FOR FOREIGN FROM FULL GLOB GROUP HAVING IF IGNORE IMMEDIATE IN INDEX INDEXED INITIALLY
        INNER INSERT INSTEAD INTERSECT INTO IS ISNULL JOIN KEY LEFT LIKE LIMIT MATCH NATURAL NO NOT NOTHING NOTNULL
        NULL OF OFFSET ON OR ORDER OUTER PLAN PRAGMA PRIMARY QUERY RAISE RECURSIVE REFERENCES REGEXP REINDEX RELEASE
        RENAME REPLACE RESTRICT RIGHT ROLLBACK ROW SAVEPOINT SELECT SET TABLE TEMP TEMPORARY THEN TO TRANSACTION
        TRIGGER UNION UNIQUE UPDATE USING VACUUM VALUES VIEW VIRTUAL WHEN WHERE WITH WITHOUT
    """,
    "3.25.0": "CURRENT FILTER FOLLOWING OVER PARTITION PRECEDING RANGE ROWS UNBOUNDED WINDOW",
    "3.28.0": "EXCLUDE GROUPS OTHERS TIES",
    "3.30.0": "FIRST LAST NULLS",
    "3.31.0": "ALWAYS GENERATED",
    "3.35.0": "MATERIALIZED RETURNING",
}


@clause("sqlite-version", since="2.7", anchor="sqlite3.sqlite_version", stake="answer")
def test_sqlite_version(db, con):
    """sqlite_version is the version of the SQLite library in use, as a string."""
    assert db.sqlite_version == value(con, "SELECT sqlite_version()")


@clause("sqlite-version-info", since="2.7", anchor="sqlite3.sqlite_version_info", stake="answer")
def test_sqlite_version_info(db, con):
    """sqlite_version_info is the same version as a tuple of integers."""
    assert db.sqlite_version_info == tuple(int(part) for part in value(con, "SELECT sqlite_version()").split("."))


@clause("sqlite-is-recent-enough", since="3.13", until="3.13", anchor="module-sqlite3", feature="sqlite_version")
def test_sqlite_is_recent_enough(con):
    """The SQLite in use is 3.15.2 or newer."""
    assert has_sqlite(con, "3.15.2"), "runs on SQLite %s, older than 3.15.2" % value(con, "SELECT sqlite_version()")


@clause("version", since="2.7", until="3.13", anchor="sqlite3.version")
def test_version(db):
    """version is the module's own version number, as a string."""
    assert re.match(r"\d+\.\d+", db.version)


@clause("version-info", since="2.7", until="3.13", anchor="sqlite3.version_info")
def test_version_info(db):
    """version_info is the module's own version number, as a tuple of integers."""
    assert isinstance(db.version_info, tuple)
    assert {type(part) for part in db.version_info} == {int}
    assert db.version.startswith(".".join(map(str, db.version_info)))


@clause("threadsafety-level", anchor="sqlite3.threadsafety")
def test_threadsafety_level(db):
    """threadsafety is one of the four levels of PEP 249."""
    assert isinstance(db.threadsafety, int)
    assert db.threadsafety in (0, 1, 2, 3)


@clause("threadsafety-follows-build", since="3.11", anchor="sqlite3.threadsafety", stake="answer")
def test_threadsafety_follows_build(db, con):
    """threadsafety is 0, 1 or 3 for a single-thread, multi-thread or serialized SQLite."""
    level = db.threadsafety
    levels = {"THREADSAFE=0": 0, "THREADSAFE=2": 1, "THREADSAFE=1": 3}
    assert level in levels.values(), "has a threadsafety of %r, which no build of SQLite gives" % level
    built = [levels[option] for option in levels if built_with(con, option)]
    if not built:
        pytest.skip("the driver's SQLite does not tell its threading mode")
    assert level == built[0]


@clause("threadsafety-is-one", until="3.10", tier="de-facto", anchor="sqlite3.threadsafety")
def test_threadsafety_is_one(db):
    """threadsafety is 1, whatever the build."""
    assert db.threadsafety == 1


@clause("dbapi2", tier="de-facto")
def test_dbapi2(db):
    """The submodule dbapi2 offers the same interface as the package."""
    dbapi2 = db.dbapi2 if hasattr(db, "dbapi2") else importlib.import_module(db.__name__ + ".dbapi2")
    for name in (
        "connect",
        "Connection",
        "Cursor",
        "Row",
        "Error",
        "Binary",
        "paramstyle",
        "sqlite_version",
        "PARSE_DECLTYPES",
    ):
        assert getattr(dbapi2, name) == getattr(db, name)
    assert importlib.import_module(db.__name__ + ".dbapi2") is dbapi2


@clause("star-import", tier="de-facto")
def test_star_import(db):
    """Importing * from the module brings in its functions, classes and constants."""
    public = getattr(db, "__all__", None) or dir(db)
    lacking = sorted({"connect", "Connection", "Cursor", "Error", "sqlite_version", "SQLITE_OK"} - set(public))
    assert not lacking, "leaves %s out of `import *`" % ", ".join(lacking)


@clause("unknown-attribute", tier="de-facto")
def test_unknown_attribute(db):
    """A name that the module lacks raises AttributeError."""
    with pytest.raises(AttributeError):
        db.no_such_name


@clause("internal-classes-hidden", since="3.8", tier="de-facto")
def test_internal_classes_hidden(db):
    """The module does not expose Cache or Statement."""
    assert [name for name in ("Cache", "Statement") if hasattr(db, name)] == []


@clause("keywords", since="3.15", anchor="sqlite3.SQLITE_KEYWORDS", stake="answer")
def test_keywords(db, con):
    """SQLITE_KEYWORDS is a tuple of all the keywords of the SQLite in use."""
    need_sqlite(con, "3.24.0", "SQLITE_KEYWORDS")
    assert isinstance(db.SQLITE_KEYWORDS, tuple), "has a %s as SQLITE_KEYWORDS" % type(db.SQLITE_KEYWORDS).__name__
    listed = {word.upper() for word in db.SQLITE_KEYWORDS}
    due = {word for version, words in KEYWORDS.items() if has_sqlite(con, version) for word in words.split()}
    assert due <= listed, "leaves %s out of SQLITE_KEYWORDS" % ", ".join(sorted(due - listed)[:5])
    strays = sorted(listed & {"COUNT", "INTEGER", "MAIN", "ROWID", "TEXT"})
    assert not strays, "has %s in SQLITE_KEYWORDS, which SQLite takes for plain names" % ", ".join(strays)


@clause("shared-cache-switch", since="3.6", until="3.11", tier="de-facto", isolated=True, stake="answer")
def test_shared_cache_switch(db, connect, disk):
    """After enable_shared_cache(True), new connections to one file share a cache."""
    if built_with(disk, "OMIT_SHARED_CACHE"):
        pytest.skip("the driver's SQLite is built without shared cache")
    db.enable_shared_cache(True)
    try:
        writer, reader = connect(FILE), connect(FILE)
    finally:
        db.enable_shared_cache(False)
    run(reader, "PRAGMA read_uncommitted = 1")
    run(writer, "BEGIN")
    run(writer, "INSERT INTO t VALUES (1)")
    assert column(reader, "SELECT x FROM t") == [1]


@clause("classes-name-the-module", tier="de-facto", since="3.6")
@pytest.mark.parametrize("name", ["Connection", "Cursor", "OperationalError"])
def test_classes_name_the_module(db, name):
    """Classes give the module, or its dbapi2, as their home, and so tracebacks name nothing private."""
    assert getattr(db, name).__module__ in (db.__name__, db.__name__ + ".dbapi2")


@clause("dbapi2-has-version", tier="de-facto", since="3.6", until="3.13")
def test_dbapi2_has_version(db):
    """dbapi2 is an attribute of the module, and has version as the module does."""
    assert db.dbapi2.version == db.version
