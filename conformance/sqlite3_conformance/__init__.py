"""A conformance kit for the documentation of Python's sqlite3 module."""

__version__ = "0.3.0"
