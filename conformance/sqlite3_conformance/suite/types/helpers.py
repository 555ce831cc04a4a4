"""Set-up for the cases about types, adapters and converters."""

import itertools

from sqlite3_conformance.suite.support import run

TYPE_NUMBERS = itertools.count()


def new_class(*bases, **members):
    """A class that no other case knows, so that registering it changes nothing for them."""
    return type("Custom", bases or (object,), members)


def new_type(db, converter):
    """Register a converter under a name that no other case knows, and return that name."""
    name = "type_%d" % next(TYPE_NUMBERS)
    db.register_converter(name, converter)
    return name


def labelled(label):
    """A converter whose result shows that it ran, and on what."""
    return lambda data: (label, data)


def table_of(con, declared, literal):
    """Create `u(x)` with that declared type and one row."""
    run(con, "CREATE TABLE u(x " + declared + ")")
    run(con, "INSERT INTO u VALUES (" + literal + ")")
    return con
