"""Set-up for the cases about types, adapters and converters."""

from sqlite3_conformance.suite.support import need_sql, run  # noqa: F401


def new_class(*bases, **members):
    """A class that no other case knows, so that registering it changes nothing for them."""
    return type("Custom", bases or (object,), members)


def labelled(label):
    """A converter whose result shows that it ran, and on what."""
    return lambda data: (label, data)


def table_of(con, declared, literal):
    """Create `u(x)` with that declared type and one row."""
    run(con, "CREATE TABLE u(x " + declared + ")")
    run(con, "INSERT INTO u VALUES (" + literal + ")")
    return con
