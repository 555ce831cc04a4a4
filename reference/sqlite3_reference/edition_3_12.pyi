from . import *  # noqa: F403 - type checkers cannot see the importer in _editions.py.
