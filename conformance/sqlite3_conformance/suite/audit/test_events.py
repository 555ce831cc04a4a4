"""The events that connecting and loading extensions raise."""

import contextlib
import functools
import os
import pathlib
import sys

import pytest

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.axes import works
from sqlite3_conformance.suite.circumstances import OPTIONS, in_each_setting
from sqlite3_conformance.suite.connection.helpers import attempt, refused
from sqlite3_conformance.suite.extensions.helpers import install_extension, need_extension_loading
from sqlite3_conformance.suite.support import FILE, in_memory_and_on_disk, rows, skip_on_this_machine

clause = topic("sqlite3.connect", since="3.10", stake="form")

LISTENERS = []


class Veto(Exception):
    pass


@functools.lru_cache(maxsize=None)
def install_hook():
    """An audit hook cannot be removed, so the process gets one, which is idle between cases."""

    def hook(event, arguments):
        if LISTENERS and event.startswith("sqlite3."):
            LISTENERS[-1](event, arguments)

    sys.addaudithook(hook)


@contextlib.contextmanager
def audited(name, veto=False):
    """Collect the arguments of each event with this name, and raise Veto from the hook if asked."""
    if not hasattr(sys, "addaudithook"):
        skip_on_this_machine("this interpreter has no audit hooks")
    install_hook()
    seen = []

    def listener(event, arguments):
        if event == name:
            seen.append(arguments)
            if veto:
                raise Veto

    LISTENERS.append(listener)
    try:
        yield seen
    finally:
        LISTENERS.pop()


def check_raised(event, seen, *arguments):
    assert seen, "raises no %s audit event" % event
    assert seen == [arguments], "raises the %s audit event with %r, where %r is due once" % (event, seen, arguments)


@clause("connect", since="3.8")
@in_memory_and_on_disk
def test_connect(db, connect, database):
    """connect() raises sqlite3.connect with the database as it was named, whatever the other arguments."""
    uri = "file:%s?cache=private" % database
    others = [{name.partition("=")[0]: make(db)} for name, make in sorted(OPTIONS.items()) if works(make, db)]
    for given, keywords in [(database, {}), (pathlib.Path(database), {}), (uri, {"uri": True})]:
        for more in [{}, *others]:
            with audited("sqlite3.connect") as seen:
                error = attempt(connect, given, **dict(keywords, **more))
            if error is None or (given is database and not more):  # a refused argument fails a clause of its own
                heard = list({tuple(map(os.fsdecode, arguments)) for arguments in seen})
                check_raised("sqlite3.connect", heard, str(given))


@clause("connect-veto", since="3.8")
def test_connect_veto(connect):
    """A hook that raises on sqlite3.connect stops the file from being opened."""
    with audited("sqlite3.connect", veto=True), pytest.raises(Veto):
        connect(FILE)
    assert os.listdir(".") == []


@clause("connect-handle")
def test_connect_handle(connect):
    """connect() raises sqlite3.connect/handle with the new connection."""
    with audited("sqlite3.connect/handle") as seen:
        con = connect(":memory:")
    check_raised("sqlite3.connect/handle", seen, con)


@clause("connect-handle-veto")
def test_connect_handle_veto(connect):
    """An exception from a hook on sqlite3.connect/handle reaches the caller."""
    with audited("sqlite3.connect/handle", veto=True), pytest.raises(Veto):
        connect(":memory:")


@clause("every-connect")
@pytest.mark.parametrize("event", ["sqlite3.connect", "sqlite3.connect/handle"])
def test_every_connect(db, connect, event):
    """Both events are raised for every connection, whatever its options and however often its database is opened."""
    with audited(event) as seen:
        for setting, _ in in_each_setting(db, connect):
            assert seen, "raises no %s audit event %s" % (event, setting)
            del seen[:]


@clause("once-per-connection", tier="de-facto")
@pytest.mark.parametrize("event", ["sqlite3.connect", "sqlite3.connect/handle"])
@pytest.mark.parametrize("opener", ["connect", "Connection"])
def test_once_per_connection(db, event, opener):
    """Each event is raised exactly once, also when Connection is called directly."""
    with audited(event) as seen:
        getattr(db, opener)(":memory:").close()
    assert len(seen) == 1, "raises the audit event %s %d times for one %s()" % (event, len(seen), opener)


@clause("path-object-as-given", since="3.11", tier="de-facto")
def test_path_object_as_given(connect):
    """The event carries a path object as it was passed."""
    with audited("sqlite3.connect") as seen:
        connect(pathlib.Path(FILE))
    check_raised("sqlite3.connect", seen, pathlib.Path(FILE))


@clause("failed-connect", tier="de-facto")
@pytest.mark.parametrize(("event", "count"), [("sqlite3.connect", 1), ("sqlite3.connect/handle", 0)])
def test_failed_connect(connect, event, count):
    """An attempt that fails raises sqlite3.connect, but not sqlite3.connect/handle."""
    with audited(event) as seen:
        refused(connect, "absent/main.db")
    assert len(seen) == count, "raises the audit event %s %d times for a connect() that fails" % (event, len(seen))


@clause("enable-load-extension", anchor="sqlite3.Connection.enable_load_extension")
@pytest.mark.parametrize("enabled", [True, False])
def test_enable_load_extension(con, enabled):
    """enable_load_extension() raises sqlite3.enable_load_extension with the connection and the flag."""
    need_extension_loading(con)
    with audited("sqlite3.enable_load_extension") as seen:
        con.enable_load_extension(enabled)
    check_raised("sqlite3.enable_load_extension", seen, con, enabled)


@clause("load-extension", anchor="sqlite3.Connection.load_extension")
def test_load_extension(con):
    """load_extension() raises sqlite3.load_extension with the connection and the path."""
    need_extension_loading(con)
    con.enable_load_extension(True)
    with audited("sqlite3.load_extension") as seen:
        refused(con.load_extension, "./absent")
    check_raised("sqlite3.load_extension", seen, con, "./absent")


@clause("extension-veto", anchor="sqlite3.Connection.load_extension", patient=True)
def test_extension_veto(con):
    """A hook that raises stops loading from being enabled, and a library from being loaded."""
    need_extension_loading(con)
    library = install_extension()
    with audited("sqlite3.enable_load_extension", veto=True), pytest.raises(Veto):
        con.enable_load_extension(True)
    refused(rows, con, "SELECT load_extension(?)", (library,))
    con.enable_load_extension(True)
    with audited("sqlite3.load_extension", veto=True), pytest.raises(Veto):
        con.load_extension(library)
    refused(rows, con, "SELECT answer()")
