"""register_adapter()."""

import collections
import itertools

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import (
    BINDING_ROUTES,
    DIRECT_ROUTES,
    brief,
    difference,
    open_routes,
    patterned,
    send,
    through,
    works,
)
from sqlite3_conformance.suite.circumstances import each_kind_of_cursor, in_each_setting
from sqlite3_conformance.suite.support import column, contents, fill, rows, run, typed, value
from sqlite3_conformance.suite.types.helpers import new_class

clause = topic("sqlite3.register_adapter")


@clause("result-is-bound", since="3.6")
@pytest.mark.parametrize("result", [7, 0, 2.5, "text", "", b"\0raw", b""])
def test_result_is_bound(db, con, result):
    """What an adapter returns is bound in place of the object, as any native type."""
    custom = new_class()
    db.register_adapter(custom, lambda item: result)
    assert typed(value(con, "SELECT ?", (custom(),))) == typed(result)


@clause("may-return-none", since="3.11")
def test_may_return_none(db, con):
    """An adapter that returns None binds NULL."""
    custom = new_class()
    db.register_adapter(custom, lambda item: None)
    assert value(con, "SELECT typeof(?)", (custom(),)) == "null"


@clause("result-is-stored-whole", since="3.6", stake="data")
def test_result_is_stored_whole(db, con):
    """What an adapter returns is stored just as if it had been bound itself, whatever its size."""
    custom = new_class(list)
    db.register_adapter(custom, lambda item: item[0])
    for result in (2**63 - 1, 0.1 + 0.2, "é\0a", patterned(70000), patterned(70000).encode()):
        run(con, "DELETE FROM t")
        fill(con, [result, custom([result])])
        kinds = value(con, "SELECT count(*) FROM (SELECT DISTINCT x, typeof(x) FROM t)")
        assert kinds == 1, "alters %s where an adapter returns it" % brief(result)


@clause("gets-the-object", covers=["sqlite3-adapters", "how-to-register-adapter-callables"])
def test_gets_the_object(db, con):
    """An adapter is called with the object as its only argument."""
    custom = new_class()
    calls = []
    db.register_adapter(custom, lambda *args, **kwargs: calls.append((args, kwargs)) or 5)
    item = custom()
    assert value(con, "SELECT ?", (item,)) == 5
    assert calls[0] == ((item,), {})


@clause("applies-to-every-binding")
def test_applies_to_every_binding(db, connect, con):
    """Adapters apply to both placeholder styles, in execute() and executemany(), of cursors and connections."""
    custom = new_class()
    db.register_adapter(custom, lambda item: 5)
    for route in open_routes(connect, BINDING_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES (? + ?)", (custom(), 1), (2, custom()))
        assert contents(con) == "6, 7", "binds adapted objects wrongly" + through(route)


@clause("applies-in-any-container")
def test_applies_in_any_container(db, connect, con):
    """Adapters apply whatever kind of sequence or dict holds the parameters."""
    custom = new_class()
    db.register_adapter(custom, lambda item: 5)
    holders = [("?", lambda item, kind=kind: kind([item])) for kind in (list, new_class(tuple), collections.deque)]
    holders.append((":a", lambda item: collections.OrderedDict(a=item)))
    for route, (mark, holder) in itertools.product(open_routes(connect, DIRECT_ROUTES), holders):
        sql = "INSERT INTO t VALUES (%s)" % mark
        if works(send, con, route, sql, holder(1)):
            run(con, "DELETE FROM t")
            send(con, route, sql, holder(custom()))
            assert contents(con) == "5", "ignores an adapter inside %s%s" % (brief(holder(1)), through(route))


@clause("applies-to-every-place")
def test_applies_to_every_place(db, con):
    """Each of hundreds of parameters goes through its own one of hundreds of adapters."""
    classes = [new_class() for _ in range(300)]
    for number, custom in enumerate(classes):
        db.register_adapter(custom, lambda item, number=number: number)
    found = rows(con, "SELECT " + ", ".join("?" * 300), [custom() for custom in classes])[0]
    wrong = difference(found, tuple(range(300)))
    assert not wrong, "binds through 300 adapters " + wrong


@clause("is-asked-every-time", stake="data")
def test_is_asked_every_time(db, con):
    """An object is adapted as it is now, even if it or an equal one was bound before, from the same list too."""
    custom = new_class(__eq__=lambda self, other: True, __hash__=lambda self: 0)
    db.register_adapter(custom, lambda item: item.number)
    first, second = custom(), custom()
    cursor, parameters = con.cursor(), [first]
    for first.number in (1, 2):
        cursor.execute("INSERT INTO t VALUES (?)", parameters)
    second.number = 3
    cursor.executemany("INSERT INTO t VALUES (?)", [(first,), (second,)])
    assert contents(con) == "1, 2, 2, 3", "stores [%s] for objects that adapt to 1, 2, 2 and 3" % contents(con)


@clause("applies-once-registered")
def test_applies_once_registered(db, con):
    """An adapter applies from when it is registered, even if its type was refused or bound as it is before."""
    cursor = con.cursor()
    for custom in (new_class(), new_class(int)):
        works(cursor.execute, "SELECT ?", (custom(),))
        db.register_adapter(custom, lambda item: 5)
        cursor.execute("SELECT ?", (custom(),))
        assert cursor.fetchall()[0][0] == 5


@clause("applies-to-built-in-containers", isolated=True)
def test_applies_to_built_in_containers(db, connect, con):
    """An adapter for a list or a dict applies to such a value, and not to the parameters that hold it."""
    active = [True]
    for container in (list, dict):
        db.register_adapter(container, lambda item: len(item) if active else item)
    try:
        for route in open_routes(connect, BINDING_ROUTES):
            run(con, "DELETE FROM t")
            send(con, route, "INSERT INTO t VALUES (?)", [[7, 8]], [{"a": 7}], [[]])
            assert contents(con) == "2, 1, 0", "binds adapted lists and dicts wrongly" + through(route)
    finally:
        active.pop()


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect):
    """Adapters apply whatever factories and options the connection has."""
    custom = new_class(int)
    db.register_adapter(custom, lambda item: 5)
    for setting, con in in_each_setting(db, connect):
        found = run(con, "SELECT ?", (custom(),)).fetchall()[0][0]
        assert found == 5, "binds %r where the adapter gives 5, %s" % (found, setting)


@clause("holds-on-every-cursor")
def test_holds_on_every_cursor(db, con):
    """Adapters apply on a cursor that has a row factory or a class of its own, or has been used before."""
    custom = new_class(int)
    db.register_adapter(custom, lambda item: 5)
    for kind, cursor in each_kind_of_cursor(db, con):
        cursor.execute("SELECT ?, ?", (7, custom()))
        found = tuple(cursor.fetchall()[0])
        assert found == (7, 5), "binds %r for 7 and an object that adapts to 5, %s" % (found, kind)


@clause("applies-amid-native-items")
def test_applies_amid_native_items(db, con):
    """In executemany(), an adapter applies to the one set that needs it, however many come before."""
    custom = new_class()
    db.register_adapter(custom, lambda item: -1)
    con.cursor().executemany("INSERT INTO t VALUES (?)", [(custom() if n == 1050 else n,) for n in range(1100)])
    assert column(con, "SELECT x FROM t WHERE x IS NOT rowid - 1") == [-1]


@clause("applies-to-every-connection")
def test_applies_to_every_connection(db, connect, con):
    """An adapter serves connections opened before and after it was registered."""
    custom = new_class()
    value(con, "SELECT ?", (1,))
    db.register_adapter(custom, lambda item: 5)
    assert [value(each, "SELECT ?", (custom(),)) for each in (con, connect(":memory:"))] == [5, 5]


@clause("chosen-by-type")
def test_chosen_by_type(db, con):
    """Each parameter goes through the adapter of its own type, and the rest are left alone."""
    first, second = new_class(), new_class()
    db.register_adapter(first, lambda item: 1)
    db.register_adapter(second, lambda item: 2)
    assert rows(con, "SELECT ?, ?, ?, ?", (second(), 3, first(), None)) == [(2, 3, 1, None)]


@clause("subclass-of-native-type")
@pytest.mark.parametrize("item", [7, 2.5, "text"])
def test_subclass_of_native_type(db, con, item):
    """An adapter for a subclass of a native type applies to that subclass and not to its base."""
    custom = new_class(type(item))
    db.register_adapter(custom, lambda item: -1)
    assert rows(con, "SELECT ?, ?", (custom(item), item)) == [(-1, item)]


@clause("result-must-be-native", stake="answer")
def test_result_must_be_native(db, con):
    """An adapter that returns an unsupported type makes the statement fail."""
    custom = new_class()
    db.register_adapter(custom, lambda item: object())
    with pytest.raises(Exception):
        run(con, "INSERT INTO t VALUES (?)", (custom(),))
    assert column(con, "SELECT x FROM t") == []


@clause("latest-wins", anchor="sqlite3-adapter-converter-recipes", since="3.10", feature="register_adapter")
def test_latest_wins(db, con):
    """Registering a type again replaces its adapter, also for a statement that has run before."""
    custom = new_class()
    for number in (1, 2):
        db.register_adapter(custom, lambda item, number=number: number)
        assert value(con, "SELECT ?", (custom(),)) == number


@clause("positional-only", since="3.11", stake="form")
def test_positional_only(db):
    """register_adapter() takes no keywords."""
    db.register_adapter(new_class(), str)
    with pytest.raises(TypeError):
        db.register_adapter(type=new_class(), adapter=str)


@clause("not-inherited", tier="de-facto")
def test_not_inherited(db, con):
    """An adapter does not apply to subclasses of its type."""
    base = new_class(int)
    db.register_adapter(base, lambda item: -1)
    assert rows(con, "SELECT ?, ?", (base(7), new_class(base)(7))) == [(-1, 7)]


@clause("result-is-not-adapted-again", tier="de-facto")
def test_result_is_not_adapted_again(db, con):
    """What an adapter returns does not go through another adapter."""
    outer, inner = new_class(), new_class(int)
    db.register_adapter(outer, lambda item: inner(7))
    db.register_adapter(inner, lambda item: -1)
    assert value(con, "SELECT ?", (outer(),)) == 7


@clause("built-in-type", since="3.6", tier="de-facto", isolated=True)
@pytest.mark.parametrize("item", [7, 2.5, "text", b"raw", bytearray(b"raw"), True, None])
def test_built_in_type(db, connect, con, item):
    """An adapter can be registered for a native type, and then applies to it by every route."""
    value(con, "SELECT ?", (item,))
    routes, active = open_routes(connect, BINDING_ROUTES), [True]
    db.register_adapter(type(item), lambda item: "adapted" if active else item)
    try:
        for route in routes:
            run(con, "DELETE FROM t")
            send(con, route, "INSERT INTO t VALUES (?)", (item,))
            assert contents(con) == "'adapted'", "ignores an adapter for %s%s" % (type(item).__name__, through(route))
    finally:
        active.clear()


@clause("exception-propagates", since="3.8", tier="de-facto")
@pytest.mark.parametrize("error", [LookupError, ValueError, OverflowError])
def test_exception_propagates(db, con, error):
    """An adapter's exception reaches the caller, and the statement does not run."""

    def fail(item):
        raise error("from the adapter")

    custom = new_class()
    db.register_adapter(custom, fail)
    with pytest.raises(error, match="from the adapter"):
        run(con, "INSERT INTO t VALUES (?)", (custom(),))
    assert column(con, "SELECT x FROM t") == []


@clause("registry", tier="de-facto", stake="form")
def test_registry(db, con):
    """The dict `adapters` maps (type, PrepareProtocol) to the adapter, and removing an entry unregisters it."""
    custom = new_class(int)
    assert db.register_adapter(custom, hex) is None
    assert db.adapters.pop((custom, db.PrepareProtocol)) is hex
    assert value(con, "SELECT ?", (custom(7),)) == 7


@clause("adapt-function", tier="de-facto")
def test_adapt_function(db):
    """adapt() returns what an adapter or __conform__ makes of an object."""
    registered, conforming = new_class(), new_class(__conform__=lambda self, protocol: protocol)
    db.register_adapter(registered, lambda item: 5)
    assert [db.adapt(registered()), db.adapt(registered(), db.PrepareProtocol, 0)] == [5, 5]
    assert [db.adapt(conforming()), db.adapt(conforming(), int)] == [db.PrepareProtocol, int]


@clause("adapt-function-without-adapter", since="3.8", tier="de-facto")
def test_adapt_function_without_adapter(db):
    """For an object that nothing adapts, adapt() returns its third argument or raises ProgrammingError."""
    item = new_class()()
    assert [db.adapt(item, db.PrepareProtocol, fallback) for fallback in (5, None)] == [5, None]
    with pytest.raises(db.ProgrammingError):
        db.adapt(item)


@clause("adapt-function-asks-protocol", since="3.8", tier="de-facto")
def test_adapt_function_asks_protocol(db):
    """adapt() asks the protocol's __adapt__ before the object, and moves on after None or TypeError."""
    item = new_class(__conform__=lambda self, protocol: "by the object")()
    answers = [lambda self, item: "by the protocol", lambda self, item: None, lambda self, item: len(0)]
    got = [db.adapt(item, new_class(__adapt__=answer)()) for answer in answers]
    assert got == ["by the protocol", "by the object", "by the object"]
    with pytest.raises(ZeroDivisionError):
        db.adapt(item, new_class(__adapt__=lambda self, item: 1 / 0)())
