"""Values that cross between SQL and user-defined functions, aggregates and window functions."""

ARGUMENTS = [
    ("NULL", None),
    ("0", 0),
    ("-1", -1),
    ("4294967297", 2**32 + 1),
    ("9223372036854775807", 2**63 - 1),
    ("-9223372036854775807 - 1", -(2**63)),
    ("2.0", 2.0),
    ("0.1", 0.1),
    ("9e999", float("inf")),
    ("''", ""),
    ("'12'", "12"),
    ("'na\u00efve \U0001f40d'", "na\u00efve \U0001f40d"),
    ("x''", b""),
    ("x'00ff41'", b"\x00\xffA"),
    ("zeroblob(3)", b"\x00\x00\x00"),
]

RESULTS = [
    (None, "null"),
    (0, "integer"),
    (-1, "integer"),
    (2**32 + 1, "integer"),
    (2**63 - 1, "integer"),
    (-(2**63), "integer"),
    (2.0, "real"),
    (0.1, "real"),
    (float("-inf"), "real"),
    ("", "text"),
    ("12", "text"),
]

BUFFERS = [("na\u00efve \U0001f40d", "text"), (b"", "blob"), (b"\x00\xffA", "blob")]

UNSTORABLE = [[1], {}, 1j, object, 2**63, -(2**63) - 1]


def raiser(kind):
    """A callback that raises `kind`, whatever it is passed."""

    def callback(*arguments):
        raise kind("raised by the callback")

    return callback
