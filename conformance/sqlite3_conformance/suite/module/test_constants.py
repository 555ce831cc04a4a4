"""The numeric constants, each with the value that SQLite's C interface gives it."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.support import need_sqlite

clause = topic("sqlite3-module-constants", stake="form")

# Each list is in numeric order, from the number given where it is used; "-" stands for a number that is passed over.
ACTIONS = """
    CREATE_INDEX CREATE_TABLE CREATE_TEMP_INDEX CREATE_TEMP_TABLE CREATE_TEMP_TRIGGER CREATE_TEMP_VIEW CREATE_TRIGGER
    CREATE_VIEW DELETE DROP_INDEX DROP_TABLE DROP_TEMP_INDEX DROP_TEMP_TABLE DROP_TEMP_TRIGGER DROP_TEMP_VIEW
    DROP_TRIGGER DROP_VIEW INSERT PRAGMA READ SELECT TRANSACTION UPDATE ATTACH DETACH ALTER_TABLE REINDEX ANALYZE
"""
LATER_ACTIONS = "CREATE_VTABLE DROP_VTABLE FUNCTION SAVEPOINT RECURSIVE"
LIMITS = """
    LENGTH SQL_LENGTH COLUMN EXPR_DEPTH COMPOUND_SELECT VDBE_OP FUNCTION_ARG ATTACHED LIKE_PATTERN_LENGTH
    VARIABLE_NUMBER TRIGGER_DEPTH WORKER_THREADS
"""
RESULT_CODES = """
    OK ERROR INTERNAL PERM ABORT BUSY LOCKED NOMEM READONLY INTERRUPT IOERR CORRUPT NOTFOUND FULL CANTOPEN PROTOCOL
    EMPTY SCHEMA TOOBIG CONSTRAINT MISMATCH MISUSE NOLFS AUTH FORMAT RANGE NOTADB NOTICE WARNING
"""
EXTENDED_CODES = {
    "OK": "LOAD_PERMANENTLY SYMLINK",
    "ERROR": "MISSING_COLLSEQ RETRY SNAPSHOT",
    "ABORT": "- ROLLBACK",
    "BUSY": "RECOVERY SNAPSHOT TIMEOUT",
    "LOCKED": "SHAREDCACHE VTAB",
    "READONLY": "RECOVERY CANTLOCK ROLLBACK DBMOVED CANTINIT DIRECTORY",
    "IOERR": """
        READ SHORT_READ WRITE FSYNC DIR_FSYNC TRUNCATE FSTAT UNLOCK RDLOCK DELETE BLOCKED NOMEM ACCESS
        CHECKRESERVEDLOCK LOCK CLOSE DIR_CLOSE SHMOPEN SHMSIZE SHMLOCK SHMMAP SEEK DELETE_NOENT MMAP GETTEMPPATH
        CONVPATH VNODE AUTH BEGIN_ATOMIC COMMIT_ATOMIC ROLLBACK_ATOMIC DATA CORRUPTFS
    """,
    "CORRUPT": "VTAB SEQUENCE INDEX",
    "CANTOPEN": "NOTEMPDIR ISDIR FULLPATH CONVPATH DIRTYWAL SYMLINK",
    "CONSTRAINT": "CHECK COMMITHOOK FOREIGNKEY FUNCTION NOTNULL PRIMARYKEY TRIGGER UNIQUE VTAB ROWID PINNED",
    "AUTH": "USER",
    "NOTICE": "RECOVER_WAL RECOVER_ROLLBACK",
    "WARNING": "AUTOINDEX",
}


def numbered(names, first, prefix="SQLITE_", step=1):
    return {prefix + name: first + step * index for index, name in enumerate(names.split()) if name != "-"}


def assert_constants(db, expected):
    for name, number in sorted(expected.items()):
        assert getattr(db, name) == number, "has %r as %s, where %d is due" % (getattr(db, name), name, number)


@clause(
    "authorizer-verdicts",
    anchor="sqlite3.SQLITE_OK",
    covers=["sqlite3-module-constants", "sqlite3.SQLITE_DENY", "sqlite3.SQLITE_IGNORE"],
)
def test_authorizer_verdicts(db):
    """SQLITE_OK, SQLITE_DENY and SQLITE_IGNORE have SQLite's values."""
    assert_constants(db, numbered("OK DENY IGNORE", 0))


@clause("authorizer-actions", anchor="sqlite3.Connection.set_authorizer")
def test_authorizer_actions(db):
    """There is a constant for each action that an authorizer is asked about."""
    assert_constants(db, numbered(ACTIONS, 1))


@clause("later-authorizer-actions", since="3.7", anchor="sqlite3.Connection.set_authorizer")
def test_later_authorizer_actions(db, con):
    """There are constants for the actions on virtual tables, functions, savepoints and recursive queries."""
    need_sqlite(con, "3.8.3", "SQLITE_RECURSIVE")
    assert_constants(db, numbered(LATER_ACTIONS, 29))


@clause("limit-categories", since="3.11", anchor="sqlite3.Connection.getlimit")
def test_limit_categories(db, con):
    """There is a constant for each limit category."""
    need_sqlite(con, "3.8.7", "SQLITE_LIMIT_WORKER_THREADS")
    assert_constants(db, numbered(LIMITS, 0, "SQLITE_LIMIT_"))


@clause("done", since="3.7", tier="de-facto")
def test_done(db):
    """SQLITE_DONE, the status of a finished backup, is 101."""
    assert db.SQLITE_DONE == 101


@clause("result-codes", since="3.11", tier="de-facto")
def test_result_codes(db):
    """There is a constant for each primary result code."""
    assert_constants(db, numbered(RESULT_CODES, 0))
    assert_constants(db, numbered("ROW DONE", 100))


@clause("extended-result-codes", since="3.11", tier="de-facto")
@pytest.mark.parametrize("primary", list(EXTENDED_CODES))
def test_extended_result_codes(db, con, primary):
    """There is a constant for each extended result code."""
    need_sqlite(con, "3.34.0", "the full set of extended result codes")
    first = RESULT_CODES.split().index(primary) + 256
    assert_constants(db, numbered(EXTENDED_CODES[primary], first, "SQLITE_" + primary + "_", step=256))
