"""Writes wrappers out as packages that a driver's interpreter can import."""

from __future__ import annotations

import shutil
from collections.abc import Iterable
from pathlib import Path

from tools.wrappers.drivers.registry import Wrapper

_FILES = {
    "__init__.py": """\
from _wrappers import base as _base, registry as _registry

globals().update(_base.namespace(_registry.find({kind!r}, {name!r}).part, __name__))
""",
    "dbapi2.py": "from . import *\n",
    "__main__.py": """\
import sys
from sqlite3 import __main__ as shell

shell.sqlite3 = sys.modules[__package__]
shell.main(sys.argv[1:])
""",
}


def write_packages(wrappers: Iterable[Wrapper], folder: Path) -> None:
    shutil.copytree(Path(__file__).with_name("drivers"), folder / "_wrappers", ignore=shutil.ignore_patterns("*.pyc"))
    for wrapper in wrappers:
        package = folder / wrapper.module
        package.mkdir()
        for file, text in _FILES.items():
            (package / file).write_text(text.format(kind=wrapper.kind, name=wrapper.name), encoding="utf-8")
