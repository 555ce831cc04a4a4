"""Python values as JSON. A tuple is an array, and whatever else JSON lacks is an object with one key, its tag."""

import binascii
import builtins
import json
import zlib
from typing import Any, Callable

Encoder = Callable[[Any], Any]

ERRORS = (
    *(f"{kind}Error" for kind in ("Integrity", "Programming", "Operational", "Data", "Internal", "NotSupported")),
    *("DatabaseError", "InterfaceError", "Error", "Warning"),
)
BUFFERS = {"bytes": bytes, "bytearray": bytearray, "memoryview": memoryview}
# Their text says everything, and asking for it runs no code of the program's.
SPELLED = {"datetime.date", "datetime.datetime", "datetime.time", "decimal.Decimal", "uuid.UUID"}
_AS_THEY_ARE = {type(None), bool, float, str}
_DEEPEST = 12
_LARGE = 1 << 256  # Python refuses to spell a huge number in decimal


def _fastest_dumps() -> Callable[[Any], str]:
    """JSONEncoder sets up its C encoder anew for each value, which takes longer than a short line does."""
    plain = json.JSONEncoder(separators=(",", ":"), check_circular=False)
    try:
        make, text = json.encoder.c_make_encoder, json.encoder.encode_basestring_ascii  # type: ignore[attr-defined]
        pieces = make(None, plain.default, text, None, ":", ",", False, False, True)
    except (AttributeError, TypeError):
        return plain.encode
    return lambda value: "".join(pieces(value, 0))


dumps = _fastest_dumps()


def class_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}"


def base64(data: Any) -> str:
    return binascii.b2a_base64(data, newline=False).decode()


def encode(value: Any, other: Encoder, depth: int = 0) -> Any:
    """`other` encodes what is not plain data."""
    kind = type(value)
    if kind in _AS_THEY_ARE:
        return value
    if kind is int:
        return value if -_LARGE < value < _LARGE else {"int": hex(value)}
    if depth > _DEEPEST:
        return other(value)
    if kind is tuple or kind is list:
        items = [
            item
            if type(item) in _AS_THEY_ARE or (type(item) is int and -_LARGE < item < _LARGE)
            else encode(item, other, depth + 1)
            for item in value
        ]
        return items if kind is tuple else {"list": items}
    if kind is dict:
        return {"dict": [encode(pair, other, depth) for pair in list(value.items())]}
    if kind is bytes or kind is bytearray or kind is memoryview:
        return {kind.__name__: base64(bytes(value))}
    if kind is slice:
        return {"slice": encode((value.start, value.stop, value.step), other, depth)}
    name = class_name(kind)
    return {name: str(value)} if name in SPELLED else other(value)


def checksum(encoded: Any) -> int:
    """Sums of these stand for collections in any order."""
    crc = zlib.crc32(dumps(encoded).encode())
    return crc * crc  # a CRC alone is linear, so unlike sets would often share a sum


def error_class(error: BaseException, module: Any) -> str:
    """The nearest class that is PEP 249's or built in."""
    bases = type(error).__mro__
    names = vars(module)
    known = (name for name in ERRORS if names.get(name) in bases)
    return next(known, "") or next(base.__name__ for base in bases if getattr(builtins, base.__name__, None) is base)
