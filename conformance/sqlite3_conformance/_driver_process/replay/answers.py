"""What the program's callbacks answered, looked up by what they were asked.

Drivers ask in other orders and at other times, so a window of answers is kept, which reaches some way ahead.
"""

import binascii
import json
from collections import OrderedDict, deque
from typing import Any, Deque, List, Optional, Set, Tuple

from sqlite3_conformance._recorded_process.values import dumps

_MOST_KEPT = 20_000
_AHEAD = 1 << 20  # bytes

Answer = List[Any]  # ["returned", value] or ["raised", class, message]


class Answers:
    def __init__(self, path: str) -> None:
        self._file = open(path, "rb")  # noqa: SIM115 - for the life of the process
        self._read = 0
        self._in_turn: OrderedDict[Tuple[int, int, str], Deque[Answer]] = OrderedDict()
        self._latest: OrderedDict[Tuple[int, str], Answer] = OrderedDict()
        self._alike: OrderedDict[Tuple[int, str], Any] = OrderedDict()
        self.fickle: Set[int] = set()  # callbacks that have answered one question in two ways
        self.serial = self.end = 0

    def find(self, callback: int, args: Any) -> Tuple[Optional[Answer], bool]:
        """The answer, and whether it was given during this very call."""
        question = dumps(args)
        turn, key = (self.serial, callback, question), (callback, question)
        while turn not in self._in_turn and self._read < self.end and self._load():
            pass
        if turn in self._in_turn:
            waiting = self._in_turn[turn]
            if len(waiting) == 1:
                del self._in_turn[turn]
            return waiting.popleft(), True
        while key not in self._latest and self._read < self.end + _AHEAD and self._load():
            pass
        return self._latest.get(key), False

    def resembling(self, callback: int, args: Any) -> Any:
        """The recorded arguments of which these could be a garbled form."""
        return self._alike.get((callback, _blurred(args)))

    def _load(self) -> bool:
        line = self._file.readline()
        if not line:
            return False
        self._read += len(line)
        serial, callback, args, answer = json.loads(line.decode())
        key = (callback, dumps(args))
        if self._latest.setdefault(key, answer) != answer:
            self.fickle.add(callback)
        self._latest[key] = answer
        self._latest.move_to_end(key)
        self._in_turn.setdefault((serial, *key), deque(maxlen=_MOST_KEPT)).append(answer)
        self._alike[callback, _blurred(args)] = args
        for table in (self._in_turn, self._latest, self._alike):
            if len(table) > _MOST_KEPT:
                table.popitem(last=False)
        return True


def _blurred(args: Any) -> str:
    def blur(value: Any) -> str:
        if isinstance(value, dict):
            buffer = value.get("bytes", value.get("bytearray", value.get("memoryview")))
            value = value if buffer is None else binascii.a2b_base64(buffer).decode("utf-8", "replace")
        return f"{value:.15g}" if isinstance(value, (int, float)) else str(value).partition("\0")[0]

    return "\0".join(map(blur, args))
