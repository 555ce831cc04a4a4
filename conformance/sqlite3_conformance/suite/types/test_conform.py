"""Objects that adapt themselves."""

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import BINDING_ROUTES, open_routes, send, through, works
from sqlite3_conformance.suite.circumstances import in_each_setting
from sqlite3_conformance.suite.support import contents, run, typed, value
from sqlite3_conformance.suite.types.helpers import new_class

clause = topic("sqlite3-conform", feature="PrepareProtocol")


@clause("result-is-bound", since="3.6")
@pytest.mark.parametrize("result", [7, 0, 2.5, "text", "", b"\0raw"])
def test_result_is_bound(con, result):
    """What __conform__ returns is bound in place of the object, as any native type."""
    custom = new_class(__conform__=lambda self, protocol: result)
    assert typed(value(con, "SELECT ?", (custom(),))) == typed(result)


@clause(
    "gets-prepare-protocol",
    covers=["sqlite3.PrepareProtocol"],
    note="The 3.13 text speaks of an instance, but its example and CPython use the class itself.",
    stake="form",
)
def test_gets_prepare_protocol(db, con):
    """__conform__ is passed the class PrepareProtocol."""
    seen = []
    custom = new_class(__conform__=lambda self, protocol: seen.append(protocol) or 5)
    assert value(con, "SELECT ?", (custom(),)) == 5
    assert seen[0] is db.PrepareProtocol
    assert isinstance(db.PrepareProtocol, type)


@clause("applies-to-every-binding")
def test_applies_to_every_binding(connect, con):
    """Each object is asked for its own value each time, under both placeholder styles and by every route."""
    custom = new_class(list, __conform__=lambda self, protocol: sum(self))
    item = custom([1])
    for route in open_routes(connect, BINDING_ROUTES):
        run(con, "DELETE FROM t")
        item[0] += 1
        send(con, route, "INSERT INTO t VALUES (?)", (0,), (item,), (custom([20, 30]),))
        assert contents(con) == "0, %d, 50" % item[0], "binds objects with __conform__ wrongly" + through(route)
    for item[0] in (7, 8):
        assert value(con, "SELECT ?", (item,)) == item[0]


@clause("holds-with-other-settings")
def test_holds_with_other_settings(db, connect):
    """__conform__ is used whatever factories and options the connection has."""
    custom = new_class(__conform__=lambda self, protocol: 5)
    for setting, con in in_each_setting(db, connect):
        found = run(con, "SELECT ?", (custom(),)).fetchall()[0][0]
        assert found == 5, "binds %r where __conform__ gives 5, %s" % (found, setting)


@clause("inherited")
def test_inherited(con):
    """An inherited __conform__ counts."""
    base = new_class(__conform__=lambda self, protocol: 5)
    assert value(con, "SELECT ?", (new_class(base)(),)) == 5


@clause("subclass-of-native-type")
@pytest.mark.parametrize("item", [7, 2.5, "text"])
def test_subclass_of_native_type(con, item):
    """A subclass of a native type can adapt itself."""
    custom = new_class(type(item), __conform__=lambda self, protocol: -1)
    assert value(con, "SELECT ?", (custom(item),)) == -1


@clause("adapter-takes-precedence", anchor="sqlite3-adapters", since="3.10", feature="register_adapter")
def test_adapter_takes_precedence(db, connect, con):
    """A registered adapter is preferred to __conform__, by every route."""
    custom = new_class(__conform__=lambda self, protocol: 1)
    works(run, con, "SELECT ?", (custom(),))
    db.register_adapter(custom, lambda item: 2)
    for route in open_routes(connect, BINDING_ROUTES):
        run(con, "DELETE FROM t")
        send(con, route, "INSERT INTO t VALUES (?)", (custom(),))
        assert contents(con) == "2", "prefers __conform__ to a registered adapter" + through(route)


@clause("declining", since="3.6", tier="de-facto")
@pytest.mark.parametrize("how", ["returns None", "raises TypeError"])
def test_declining(db, con, how):
    """An object whose __conform__ returns None or raises TypeError is bound as it is, if it can be."""
    asked = []

    def decline(self, protocol):
        asked.append(protocol)
        if how == "raises TypeError":
            raise TypeError

    assert value(con, "SELECT ?", (new_class(int, __conform__=decline)(7),)) == 7
    assert asked, "never calls the __conform__ of a subclass of int"
    with pytest.raises(db.Error):
        run(con, "SELECT ?", (new_class(__conform__=decline)(),))


@clause("exception-propagates", since="3.8", tier="de-facto")
@pytest.mark.parametrize("conform", [lambda self, protocol: 1 / 0, property(lambda self: 1 / 0)])
def test_exception_propagates(con, conform):
    """An exception other than TypeError from looking up or calling __conform__ reaches the caller."""
    with pytest.raises(ZeroDivisionError):
        run(con, "SELECT ?", (new_class(__conform__=conform)(),))


@clause("protocol-can-be-instantiated", anchor="sqlite3.PrepareProtocol", tier="de-facto", stake="form")
def test_protocol_can_be_instantiated(db):
    """PrepareProtocol() gives an instance."""
    assert type(db.PrepareProtocol()) is db.PrepareProtocol
