"""The ten exception classes."""

import pickle

import pytest

from sqlite3_conformance.suite import topic

clause = topic("sqlite3-exceptions", stake="form")

NAMES = [
    "DataError",
    "DatabaseError",
    "Error",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "NotSupportedError",
    "OperationalError",
    "ProgrammingError",
    "Warning",
]


def check_ancestors(db, name, due):
    """`due` is those of the module's other exception classes that this one derives from."""
    error = getattr(db, name)
    assert issubclass(error, Exception), "does not derive %s from Exception" % name
    found = [other for other in NAMES if other != name and issubclass(error, getattr(db, other, ()))]
    assert found == due, "derives %s from %s, where %s is due" % (name, found, due)


@clause("warning", anchor="sqlite3.Warning", note="The text calls Error the base of all others; PEP 249 exempts this.")
def test_warning(db):
    """Warning derives from Exception and not from Error."""
    check_ancestors(db, "Warning", [])


@clause("error", anchor="sqlite3.Error", covers=["sqlite3-exceptions"])
def test_error(db):
    """Error derives from Exception and from none of the others."""
    check_ancestors(db, "Error", [])


@clause("interface-error", anchor="sqlite3.InterfaceError")
def test_interface_error(db):
    """InterfaceError derives from Error and not from DatabaseError."""
    check_ancestors(db, "InterfaceError", ["Error"])


@clause("database-error", anchor="sqlite3.DatabaseError")
def test_database_error(db):
    """DatabaseError derives from Error."""
    check_ancestors(db, "DatabaseError", ["Error"])


@clause("data-error", anchor="sqlite3.DataError")
def test_data_error(db):
    """DataError derives from DatabaseError and from none of its other subclasses."""
    check_ancestors(db, "DataError", ["DatabaseError", "Error"])


@clause("operational-error", anchor="sqlite3.OperationalError")
def test_operational_error(db):
    """OperationalError derives from DatabaseError and from none of its other subclasses."""
    check_ancestors(db, "OperationalError", ["DatabaseError", "Error"])


@clause("integrity-error", anchor="sqlite3.IntegrityError")
def test_integrity_error(db):
    """IntegrityError derives from DatabaseError and from none of its other subclasses."""
    check_ancestors(db, "IntegrityError", ["DatabaseError", "Error"])


@clause("internal-error", anchor="sqlite3.InternalError")
def test_internal_error(db):
    """InternalError derives from DatabaseError and from none of its other subclasses."""
    check_ancestors(db, "InternalError", ["DatabaseError", "Error"])


@clause("programming-error", anchor="sqlite3.ProgrammingError")
def test_programming_error(db):
    """ProgrammingError derives from DatabaseError and from none of its other subclasses."""
    check_ancestors(db, "ProgrammingError", ["DatabaseError", "Error"])


@clause("not-supported-error", anchor="sqlite3.NotSupportedError")
def test_not_supported_error(db):
    """NotSupportedError derives from DatabaseError and from none of its other subclasses."""
    check_ancestors(db, "NotSupportedError", ["DatabaseError", "Error"])


@clause("own-classes", tier="de-facto", feature="Error")
@pytest.mark.parametrize("name", NAMES)
def test_own_classes(db, name):
    """Each class bears its own name, and derives from no built-in exception narrower than Exception."""
    found = getattr(db, name)
    assert found.__name__ == name
    assert not issubclass(found, (Warning, ValueError, TypeError, RuntimeError, EnvironmentError, LookupError))


@clause("programs-can-raise-them", tier="de-facto", feature="Error")
@pytest.mark.parametrize("name", NAMES)
def test_programs_can_raise_them(db, name):
    """Each class can be subclassed, and its instances hold their arguments and can be pickled."""
    found = getattr(db, name)
    assert str(type("Custom", (found,), {})("why")) == "why"
    copy = pickle.loads(pickle.dumps(found("why", 2)))
    assert (type(copy), copy.args) == (found, ("why", 2))
