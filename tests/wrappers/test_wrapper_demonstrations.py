"""Every fault is real, every lawful variant differs, and neither the base nor a variant has any of the faults."""

import json
import subprocess

import pytest

from tools.wrappers.drivers.registry import CONTROL, every_wrapper
from tools.wrappers.packages import write_packages

pytestmark = pytest.mark.field


@pytest.fixture(scope="module")
def outcomes(find_python, pytestconfig):
    command = [find_python("3.13"), "-m", "tools.wrappers.drivers.demonstrations"]
    return json.loads(subprocess.check_output(command, cwd=pytestconfig.rootpath))


def test_each_demonstration_fails_on_its_own_wrapper(outcomes):
    own = {wrapper.name: outcomes[wrapper.name][wrapper.name] for wrapper in every_wrapper()}
    assert {name: outcome for name, outcome in own.items() if not outcome.startswith("differs")} == {}


def test_each_demonstration_passes_on_the_drivers_that_keep_its_promise(outcomes):
    assert all({"sqlite3", CONTROL.name} <= drivers.keys() for drivers in outcomes.values())
    assert "reads-in-batches" in outcomes["fetchmany-capped"]
    failures = {
        (name, driver): outcome
        for name, drivers in outcomes.items()
        for driver, outcome in drivers.items()
        if driver != name and outcome != "passes"
    }
    assert failures == {}


def test_a_written_package_is_the_wrapper_even_in_its_shell(find_python, tmp_path):
    wrappers = [CONTROL, *(wrapper for wrapper in every_wrapper() if wrapper.name == "semicolon-in-quoted-name")]
    write_packages(wrappers, tmp_path)
    control, faulty = (
        subprocess.run(
            [find_python("3.13"), "-m", wrapper.module, ":memory:", 'SELECT 1 AS "a;b"'],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        for wrapper in wrappers
    )
    assert control.stdout == "(1,)\n"
    assert faulty.stderr.startswith("ProgrammingError")
