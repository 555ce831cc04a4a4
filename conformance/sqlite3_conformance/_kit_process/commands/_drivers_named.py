"""The drivers that a command line names."""

from __future__ import annotations

import argparse

from sqlite3_adapters import Adapter, adapter_for_module, find_adapter, preferred_python
from sqlite3_conformance._kit_process.catalogue import check_edition
from sqlite3_conformance._kit_process.errors import KitError


def drivers_named(arguments: argparse.Namespace) -> list[Adapter]:
    adapters = [*map(find_adapter, dict.fromkeys(arguments.adapters)), *map(adapter_for_module, arguments.module)]
    names = [adapter.name.lower() for adapter in adapters]
    for adapter in adapters:
        if names.count(adapter.name.lower()) > 1:
            raise KitError(f"two drivers are called {adapter.name!r}. Give one another name in its adapter file.")
    return [overridden(adapter, arguments) for adapter in adapters]


def overridden(adapter: Adapter, arguments: argparse.Namespace) -> Adapter:
    check_edition(adapter.edition, f"adapter {adapter.name}")
    adapter = adapter._replace(python=arguments.python or adapter.python)
    preferred = preferred_python(adapter, arguments.edition)
    return adapter._replace(edition=arguments.edition or adapter.edition, preferred_python=preferred)
