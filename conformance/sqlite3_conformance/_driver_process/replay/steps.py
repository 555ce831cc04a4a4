"""A line of the plan that the kit makes from a recording."""

from typing import Any, Dict, NamedTuple


class Step(NamedTuple):
    # call, get, set or drop; row uses a Row, and error reads from the last exception;
    # look reads what is stored, and survey a file's schema
    verb: str
    owner: str  # module, Connection, Cursor, Blob, Dump or Row
    name: str
    target: str = ""  # such as cur5
    args: Any = ()  # encoded
    kwargs: Dict[str, Any] = {}  # noqa: RUF012 - never changed
    makes: str = ""
    con: str = ""  # the connection that it concerns
    thread: int = 0
    file: str = ""  # what a connection opens, spelled without a URI
    raised: str = ""  # the class of the exception, when it was recorded
    serial: int = 0  # under which its callbacks' answers are filed
    answers: int = 0  # the size of the file of answers by its end
