"""Python values as JSON. A tuple is an array, and whatever else JSON lacks is an object with one key, its tag."""

import builtins
from binascii import b2a_base64, crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Dict, List, Optional, Tuple

    Encoder = Callable[[Any], Any]

ERRORS = (
    *(f"{kind}Error" for kind in ("Integrity", "Programming", "Operational", "Data", "Internal", "NotSupported")),
    *("DatabaseError", "InterfaceError", "Error", "Warning"),
)
BUFFERS = {"bytes": bytes, "bytearray": bytearray, "memoryview": memoryview}
# Their text says everything.
SPELLED = {"datetime.date", "datetime.datetime", "datetime.time", "decimal.Decimal", "uuid.UUID"}
BYTES_FOR_AN_ITEM = 32  # more than its text, since each is an object to whoever reads it
_BUILT_IN = dict(vars(builtins))
_DEEPEST = 12
_LARGE = 1 << 256  # Python refuses to spell a huge number in decimal


class TooLarge(ValueError):
    pass


def _json() -> "Tuple[Callable[[Any], str], Callable[[str], Any]]":
    """The C half of `json` starts sooner than the whole, and is faster on a short line."""
    try:
        from _json import encode_basestring_ascii, make_encoder, make_scanner

        pieces: Any = make_encoder(None, repr, encode_basestring_ascii, None, ":", ",", False, False, True)
        hooks = {"object_hook": None, "object_pairs_hook": None, "parse_constant": float, "strict": True}
        settings: Any = type("Settings", (), {**hooks, "parse_float": float, "parse_int": int})
        scan = make_scanner(settings)
    except (ImportError, AttributeError, TypeError):
        import json

        return json.JSONEncoder(separators=(",", ":"), check_circular=False).encode, json.loads
    return lambda value: "".join(pieces(value, 0)), lambda text: scan(text, 0)[0]


dumps, loads = _json()


def is_a(value: "Any", kinds: "Any") -> bool:
    """`isinstance` would ask for `__class__`, which a lazy object answers with code of its own."""
    return issubclass(type(value), kinds)


def member(kind: type, name: str) -> "Any":
    """As `getattr` with a default, but asking no metaclass."""
    for base in kind.__mro__:
        if name in base.__dict__:
            return base.__dict__[name]
    return None


def class_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}"


def base64(data: "Any") -> str:
    return b2a_base64(data, newline=False).decode()


def encode(value: "Any", other: "Encoder", room: "Optional[List[int]]" = None, depth: int = 0) -> "Any":
    """`other` encodes what is not plain data. `room` holds roughly how many bytes are left, and is counted down."""
    kind = type(value)
    if value is None or kind is float or kind is bool:
        return value
    if kind is int:
        return value if -_LARGE < value < _LARGE else {"int": hex(value)}
    if kind is str:
        _take(room, len(value))
        return value
    if depth > _DEEPEST:
        return other(value)
    if kind is tuple or kind is list:
        _take(room, BYTES_FOR_AN_ITEM * len(value))
        depth += 1
        items = [it if type(it) is int and -_LARGE < it < _LARGE else encode(it, other, room, depth) for it in value]
        return items if kind is tuple else {"list": items}
    if kind is dict:
        _take(room, BYTES_FOR_AN_ITEM * len(value))
        return {"dict": [encode(pair, other, room, depth) for pair in list(value.items())]}
    if kind is bytes or kind is bytearray or kind is memoryview:
        _take(room, BYTES_FOR_AN_ITEM + (value.nbytes if kind is memoryview else len(value)) * 4 // 3)
        return {kind.__name__: base64(bytes(value))}
    if kind is slice:
        return {"slice": encode((value.start, value.stop, value.step), other, room, depth)}
    _take(room, 6 * BYTES_FOR_AN_ITEM)
    name = class_name(kind)
    return {name: str(value)} if name in SPELLED else other(value)


def _take(room: "Optional[List[int]]", size: int) -> None:
    if room:
        room[0] -= size
        if room[0] < 0:
            raise TooLarge


def checksum(encoded: "Any") -> int:
    """Sums of these stand for collections in any order."""
    crc = crc32(dumps(encoded).encode())
    return crc * crc  # a CRC alone is linear, so unlike sets would often share a sum


def error_class(error: BaseException, driver: "Dict[str, Any]") -> str:
    """The nearest class that is PEP 249's or built in."""
    bases = type(error).__mro__
    known = (name for name in ERRORS if any(driver.get(name) is base for base in bases))
    return next(known, "") or next(base.__name__ for base in bases if _BUILT_IN.get(base.__name__) is base)
