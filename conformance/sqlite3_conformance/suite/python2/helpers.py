"""Names for Python 2's types that also mean something on Python 3."""

from sqlite3_conformance.suite.support import skip_on_this_machine

# The formatter removes the prefix of a u"" literal, so text is made by decoding.
TEXT = type(b"".decode("ascii"))
CAFE_BYTES = b"caf\xc3\xa9"
CAFE = CAFE_BYTES.decode("utf-8")


def need_python2(feature):
    if bytes is not str:
        skip_on_this_machine(feature + " has no meaning on Python 3")


def as_buffer(data):
    need_python2("buffer")
    return __import__("__builtin__").buffer(data)
