"""The fixtures that every section shares. They use the smallest API that will do, so blame lands on one clause."""

import importlib
from types import ModuleType
from typing import Any, Callable, Dict, Iterator, List

import pytest

from sqlite3_conformance._driver_process.cases import selection
from sqlite3_conformance._driver_process.cases.isolation import Scratch, registries_restored
from sqlite3_conformance._driver_process.driver import Driver, load_driver
from sqlite3_conformance.suite.support import FILE, rows, run, settle


def pytest_addoption(pluginmanager: Any) -> None:
    """Where pytest has not loaded the kit's plugin by itself."""
    importlib.import_module("sqlite3_conformance._driver_process.cases.uninstalled").pytest_addoption(pluginmanager)


def pytest_make_parametrize_id(val: object) -> str:
    return selection.label(val)


def pytest_collection_modifyitems(config: pytest.Config, items: List[pytest.Item]) -> None:
    if not config.pluginmanager.has_plugin("sqlite3-server"):
        selection.select(config, items)


@pytest.fixture(scope="session")
def _driver(pytestconfig: pytest.Config) -> Driver:
    name = pytestconfig.getoption("sqlite3_module")
    try:
        return load_driver(name, pytestconfig.getoption("sqlite3_connect"))
    except (ImportError, AttributeError, OSError) as error:
        pytest.exit(f"cannot load the driver {name!r}: {error}", returncode=2)


@pytest.fixture(scope="session")
def _scratch() -> Iterator[Scratch]:
    scratch = Scratch()
    yield scratch
    scratch.remove()


@pytest.fixture(scope="session")
def db(_driver: Driver) -> ModuleType:
    """The driver's module."""
    return _driver.module


@pytest.fixture(autouse=True)
def connect(_driver: Driver, _scratch: Scratch) -> Iterator[Callable[..., Any]]:
    """The driver's `connect`. The case runs in an empty folder, and what it opened or registered is undone after it."""
    opened = []

    def connect(*args: Any, **kwargs: Any) -> Any:
        opened.append(_driver.connect(*args, **kwargs))
        return opened[-1]

    connect.untracked = _driver.connect  # type: ignore[attr-defined]
    with _scratch.entered(), registries_restored(_driver.module):
        yield connect
        while opened:
            try:
                opened.pop().close()
            except KeyboardInterrupt:
                raise
            except BaseException:  # closing twice has clauses of its own, even where it panics
                pass


@pytest.fixture(scope="session")
def database() -> str:
    """Where `con` lives; parametrize it to change that."""
    return ":memory:"


@pytest.fixture(scope="session")
def options() -> Dict[str, Any]:
    """The keywords that `con` and `disk` are opened with; parametrize it to change them."""
    return {}


@pytest.fixture
def con(connect: Any, database: str, options: Dict[str, Any]) -> Any:
    """A connection with an empty, committed table `t(x)`."""
    con = connect(database, **options)
    run(con, "CREATE TABLE t(x)")
    settle(con)
    return con


@pytest.fixture
def disk(connect: Any, options: Dict[str, Any]) -> Any:
    """Like `con`, but always on the file that `other` opens."""
    disk = connect(FILE, **options)
    run(disk, "CREATE TABLE t(x)")
    settle(disk)
    return disk


@pytest.fixture
def other(connect: Any, disk: Any) -> Any:
    """A second connection to the file of `disk`, which does not wait for locks."""
    other = connect(FILE)
    rows(other, "PRAGMA busy_timeout = 0")
    return other
