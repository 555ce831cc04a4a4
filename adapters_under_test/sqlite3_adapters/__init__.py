"""Where each driver is: adapter files, interpreters and cached environments. Internal to the command."""

from sqlite3_adapters._adapter import Adapter, adapter_for_module
from sqlite3_adapters._cache import bytecode_folder, cache_root, cached_folder, files_under, fingerprint, scratch_folder
from sqlite3_adapters._environments import Environment, build_environment, install_tools, leave_out_of_projects
from sqlite3_adapters._errors import AdapterError, Unavailable, suggestion
from sqlite3_adapters._interpreters import Interpreter, find_interpreter
from sqlite3_adapters._preference import preferred_python
from sqlite3_adapters._processes import Cancelled, cancelled, pause
from sqlite3_adapters._registry import adapter_names, find_adapter, natural_order
from sqlite3_adapters._toml import read_toml

__all__ = [
    "Adapter",
    "AdapterError",
    "Cancelled",
    "Environment",
    "Interpreter",
    "Unavailable",
    "adapter_for_module",
    "adapter_names",
    "build_environment",
    "bytecode_folder",
    "cache_root",
    "cached_folder",
    "cancelled",
    "files_under",
    "find_adapter",
    "find_interpreter",
    "fingerprint",
    "install_tools",
    "leave_out_of_projects",
    "natural_order",
    "pause",
    "preferred_python",
    "read_toml",
    "scratch_folder",
    "suggestion",
]
