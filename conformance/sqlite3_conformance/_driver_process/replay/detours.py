"""Ways round what a driver lacks or refuses, so that what lies behind it can be compared too."""

import contextlib
from collections.abc import Mapping
from typing import Any, Callable, Dict, List, Sequence, Tuple

from sqlite3_conformance._driver_process.calls import helpers, serving
from sqlite3_conformance._driver_process.lacking import lacking, text_of
from sqlite3_conformance._driver_process.replay.sql import words
from sqlite3_conformance._driver_process.replay.stand_ins import Lacking, StandIns
from sqlite3_conformance._driver_process.replay.steps import Step
from sqlite3_conformance._recorded_process.surface import CONNECT, FETCHING, METHODS


def _next(cursor: Any) -> Any:
    row = cursor.fetchone()
    if row is None:
        raise StopIteration
    return row


def _through_cursor(method: str) -> Callable[..., Any]:
    def call(con: Any, *args: Any) -> Any:
        cursor = con.cursor()
        getattr(cursor, method)(*args)
        return cursor

    return call


EQUIVALENTS: Dict[str, Callable[..., Any]] = {
    **{f"Connection.{method}": _through_cursor(method) for method in ("execute", "executemany", "executescript")},
    "Connection.__enter__": lambda con: con,
    "Connection.__exit__": lambda con, kind, *_: con.rollback() if kind else con.commit(),
    "Cursor.__iter__": lambda cursor: cursor,
    "Cursor.__next__": _next,
    "Cursor.fetchmany": lambda cursor, size=1: [row for row in (cursor.fetchone() for _ in range(size)) if row],
}


def failure(error: BaseException) -> Dict[str, Any]:
    if isinstance(error, Lacking):
        return {"event": "raised", "text": "AttributeError", "message": "", "lacks": str(error)}
    return {**serving.raised(error), "lacks": ""}


class Committer:
    """Stands in for `isolation_level = None`, by committing each transaction that the driver opens of itself."""

    def __init__(self, con: Any) -> None:
        self._con = con
        self._was_open = self._owed = False

    def before(self, step: Step) -> None:
        if self._owed and not (step.owner == "Cursor" and (step.verb == "get" or step.name in FETCHING)):
            self._commit()
        if step.verb == "call" and step.name.startswith("execute"):
            self._was_open = self._is_open()

    def after(self, step: Step) -> bool:
        """Whether the transaction is one that the program would not have had."""
        if step.verb != "call" or step.name not in ("execute", "executemany") or self._was_open or not self._is_open():
            return False
        text = [word.lower() for word in words(step.args[0])]
        self._owed = text[:1] not in (["begin"], ["savepoint"])
        opened = self._owed
        if opened and "returning" not in text:
            self._commit()
        return opened

    def _is_open(self) -> bool:
        with contextlib.suppress(BaseException):
            return bool(self._con.in_transaction)
        return False

    def _commit(self) -> None:
        self._owed = False
        with contextlib.suppress(BaseException):
            self._con.commit()


class Detours:
    """For one step. Each obstacle is an outcome, with what it is about."""

    def __init__(self, step: Step, stand_ins: StandIns) -> None:
        self._step, self._stand_ins = step, stand_ins
        self.obstacles: List[Tuple[str, Dict[str, Any]]] = []

    def note(self, about: str, error: BaseException, lacks: str = "") -> None:
        fields = failure(error)
        self.obstacles.append((about, {**fields, "lacks": lacks or fields["lacks"]}))

    def _decoded(self) -> Tuple[Any, Dict[str, Any]]:
        decode, args, kwargs = self._stand_ins.decode, self._step.args, self._step.kwargs
        if self._step.name == "execute" and len(args) == 2:
            return (args[0], self._stand_ins.parameters(args[1])), kwargs
        return args and decode(args), kwargs and {key: decode(value) for key, value in kwargs.items()}

    def call(self, function: Callable[..., Any]) -> Any:
        step = self._step
        try:
            args, kwargs = self._decoded()
            if step.name == "__exit__":
                args = (args[1] and type(args[1]), args[1], None)
            return function(*args, **kwargs)
        except Exception as error:
            if step.name in ("connect", "Connection"):
                return self._connect(error)
            if step.name in ("execute", "executemany") and len(step.args) == 2 and _may_be_binding(error):
                if step.raised not in ("", "IntegrityError", "OperationalError"):  # it was refused then too
                    raise
                return self._with_plain_parameters(function, error)
            if step.raised:
                raise
            if step.name in ("cursor", "Cursor") and (step.args or step.kwargs):
                cursor = function() if step.name == "cursor" else self._decoded()[0][0].cursor()
                self.note("factory", error, _keyword(error, "Connection.cursor"))
                return cursor
            if step.kwargs and type(error) is TypeError:
                return self._with_other_keywords(function, error)
            raise

    def _with_other_keywords(self, function: Callable[..., Any], error: Exception) -> Any:
        step = self._step
        args, kwargs = self._decoded()
        name = step.name if step.owner == "module" else f"{step.owner}.{step.name}"
        rest = list(METHODS[step.owner][step.name][len(args) :])
        while rest and rest[0] in kwargs and rest[0] not in ("deterministic", "readonly", "filter", "pages"):
            args = (*args, kwargs.pop(rest.pop(0)))
        if len(kwargs) < len(step.kwargs):
            self.note("spelling", error)
        while True:
            try:
                return function(*args, **kwargs)
            except TypeError as refusal:
                said = lacking(refusal) or ""
                keyword = said.rpartition(" ")[2] if said.startswith("keyword ") else next(iter(kwargs), "")
                if keyword not in kwargs or not said.startswith("keyword"):
                    self.obstacles = [it for it in self.obstacles if it[0] != "spelling"]
                    raise
                del kwargs[keyword]
                self.note(keyword, refusal, f"{name}({keyword}=)")

    def _with_plain_parameters(self, function: Callable[..., Any], error: Exception) -> Any:
        """First with each value adapted, then also in the plainest containers."""
        for about in ("adapter", "container"):
            sql, given = self._decoded()[0]
            try:
                sets = [given] if self._step.name == "execute" else list(given)
                plain = [self._plain(sql, values, about == "container") for values in sets]
            except Exception:
                break
            if about == "adapter" and [_types(values) for values in plain] == [_types(values) for values in sets]:
                continue
            if about == "container" and type(given) in (tuple, list) and set(map(type, sets)) <= {tuple}:
                break
            try:
                result = function(sql, plain[0] if self._step.name == "execute" else plain)
            except Exception as second:
                if _may_be_binding(second):
                    continue
                self.note(about, error)
                raise
            self.note(about, error)
            return result
        raise error

    def _plain(self, sql: str, values: Any, as_tuple: bool) -> Any:
        adapted = self._stand_ins.adapted
        if not isinstance(values, Mapping):
            return tuple(map(adapted, values))
        if as_tuple:
            names = dict.fromkeys(word[1:] for word in words(sql) if word[0] in ":@$" and word[1:] in values)
            return tuple(adapted(values[name]) for name in names)
        return {name: adapted(value) for name, value in values.items()}

    def _connect(self, error: Exception) -> Any:
        """Try each option alone, since a driver names only the first that it refuses."""
        step, decode = self._step, self._stand_ins.decode
        given = {**dict(zip(CONNECT, step.args)), **step.kwargs}
        database, options = decode(given.pop("database")), {}
        for name, encoded in given.items():
            try:
                helpers.connect(":memory:", **{name: decode(encoded)}).close()
                options[name] = decode(encoded)
            except Exception as refusal:
                if step.raised and not _keyword(refusal, "connect"):
                    raise error from None
                self.note(name, refusal, _keyword(refusal, "connect"))
        name = database if isinstance(database, str) and ("uri" in options or "uri" not in given) else step.file
        respelled = len(step.args) > 1 or step.name == "Connection" or not isinstance(database, str)
        if not self.obstacles and (step.raised or not respelled):
            raise error
        con = helpers.connect(name, **options)
        if not self.obstacles:
            self.note("spelling", error)
        return con


def _keyword(error: Exception, function: str) -> str:
    said = lacking(error) or ""
    return f"{function}({said.rpartition(' ')[2]}=)" if said.startswith("keyword ") else ""


def _types(values: Any) -> Sequence[type]:
    return [type(value) for value in (values.values() if isinstance(values, Mapping) else values)]


def _may_be_binding(error: Exception) -> bool:
    """Rather than the statement's failing as it ran, after which a second try could write twice."""
    text = text_of(error).lower()
    telling = any(word in text for word in ("param", "bind", "type", "convert", "sequence", "tuple", "iterable"))
    return (telling or type(error) is TypeError) and "constraint" not in text and "mismatch" not in text
