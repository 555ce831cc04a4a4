"""Asks the `record` process for what must not be done in the program's, such as opening a database.

Each question has a connection of its own. So threads, finalizers, signal handlers and forks share nothing, and need no
lock.
"""

from __future__ import annotations

import _socket
import sys
from _socket import SOCK_STREAM, socket, timeout

from .errors import Ended, raise_if_interrupted
from .values import dumps, loads

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SILENT_SECONDS = 10  # `record` sends a space each second while it works
_NO_SIGPIPE = getattr(_socket, "MSG_NOSIGNAL", 0)
_NOT_INHERITED = getattr(_socket, "MSG_CMSG_CLOEXEC", 0)
_BYTE_ORDER = sys.byteorder

settings: dict[str, Any] = {}
dir(socket)  # up to 3.11 the class is set up on first use, which a finalizer could interrupt and need it


def ask(question: str, *details: Any, descriptors: list[int] | None = None) -> Any:
    """Any descriptor that comes with the answer is put in `descriptors`."""
    address = settings["address"]
    line = socket(settings["family"], SOCK_STREAM)
    try:
        line.settimeout(_SILENT_SECONDS)
        line.connect(address if type(address) is str else tuple(address))
        line.sendall(dumps([settings["key"], question, *details]).encode() + b"\n", _NO_SIGPIPE)
        ended, answer = loads(_reply(line, descriptors).decode().strip())
    finally:
        line.close()
    if ended:
        raise Ended(ended)
    return answer


def _reply(line: Any, descriptors: list[int] | None) -> bytes:
    line.settimeout(1)  # seconds are counted one by one, so that a job which was suspended does not run out of them
    reply, silent = b"", 0
    while not reply.endswith(b"\n"):
        try:
            if descriptors is None or not _NOT_INHERITED:
                piece = line.recv(1 << 16)
            else:
                piece, extras, _, _ = line.recvmsg(1 << 16, 64, _NOT_INHERITED)
                descriptors += [int.from_bytes(data[:4], _BYTE_ORDER) for _, _, data in extras if data]
        except timeout as error:
            raise_if_interrupted(error)
            silent += 1
            if silent < _SILENT_SECONDS:
                continue
            piece = b""
        if not piece:
            raise Ended("`record` stopped answering")
        reply, silent = reply + piece, 0
    return reply
