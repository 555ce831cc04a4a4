"""A pytest plugin that keeps the user's settings for their own tests from changing which cases the suite has."""

import contextlib
import os
import sys
import warnings
from pathlib import Path
from typing import Any, Generator, Iterator

import pytest

_SUITE = ("sqlite3_conformance", "suite")
_SETTINGS = {
    "python_files": ["test_*.py"],
    "python_functions": ["test_"],
    "python_classes": [],
    "norecursedirs": ["__pycache__", ".*"],
    "collect_imported_tests": True,
    "empty_parameter_set_mark": "skip",
    "strict_parametrization_ids": False,
    "disable_test_id_escaping_and_forfeit_all_rights_to_community_support": False,
}


def _is_ours(path: Path) -> bool:
    return os.sep.join(("", *_SUITE, "")) in f"{path}{os.sep}"


@contextlib.contextmanager
def _in_force(path: Path, config: pytest.Config) -> Iterator[None]:
    """pytest has one set of settings for a run, and no way to vary them by folder."""
    if not _is_ours(path):
        yield
        return
    theirs = config.getini
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setattr(config, "getini", lambda name: _SETTINGS[name] if name in _SETTINGS else theirs(name))
        yield


@pytest.hookimpl(hookwrapper=True)
def pytest_ignore_collect(collection_path: Path, config: pytest.Config) -> Generator[None, Any, None]:
    with _in_force(collection_path, config):
        yield


@pytest.hookimpl(hookwrapper=True)
def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> Generator[None, Any, None]:
    with _in_force(file_path, parent.config):
        yield


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Generator[None, Any, None]:
    path = collector.path
    if _is_ours(path) and path.name.startswith("test_"):
        # pytest has already taken note of the user's python_files, to choose whose asserts show their values.
        module = ".".join((*_SUITE, path.parent.name, path.stem))
        if module not in sys.modules:
            pytest.register_assert_rewrite(module)
    with _in_force(path, collector.config):
        yield


@pytest.hookimpl(hookwrapper=True, trylast=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, Any, None]:
    """Warnings have clauses of their own, which set their own filters."""
    with contextlib.ExitStack() as stack:
        if _is_ours(item.path):
            stack.enter_context(warnings.catch_warnings())
            warnings.simplefilter("ignore")
        yield
