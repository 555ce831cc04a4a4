"""Small runs of the fault scenarios and the benchmark, and the examples in the docs."""

import re
from pathlib import Path

import pytest

from tools.bench.workloads import WORKLOADS

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("scenario", "scale"),
    [("kills", 0.03), ("shortages", 0.05), ("threads", 0.05), ("interrupts", 0.05), ("leaks", 0.01)],
)
def test_the_reference_survives(run_python, scenario, scale):
    done = run_python("-m", "tools.faults", "--scale", str(scale), scenario, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(f"{scenario}: ")


def test_a_callback_that_python_cannot_run_writes_nothing(run_python, python):
    scale = "0.02" if "pypy" in str(python) else "0.1"
    done = run_python("-m", "tools.faults", "--scale", scale, "callbacks", cwd=ROOT, python=python)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.field
@pytest.mark.parametrize("version", ["3.9", "3.13"])
def test_ctrl_c_at_arbitrary_points_on_other_cpythons(run_python, find_python, version):
    done = run_python("-m", "tools.faults", "--scale", "0.03", "interrupts", cwd=ROOT, python=find_python(version))
    assert (done.returncode, done.stderr) == (0, "")


def test_mischief_in_callbacks_and_any_order_of_collection(run_python, python):
    scale = "0.01" if "pypy" in str(python) else "0.1"
    done = run_python("-m", "tools.faults", "--scale", scale, "lifetimes", cwd=ROOT, python=python)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_benchmark_reports_every_workload(run_python):
    done = run_python("-m", "tools.bench", "--rows", "200", "--rounds", "1", "--quick", cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"ms \| \d+\.\d\dx", done.stdout)) == len(WORKLOADS) + 1


def test_the_examples_in_the_manual_print_what_they_say(output_of):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "reference.md").read_text(), re.DOTALL)
    assert examples
    for example in examples:
        assert output_of(example).splitlines() == re.findall(r"print\(.*  # (.*)", example)
