"""A driver that prints, forks or grows without end costs its case. Each of these stops by itself soon enough."""

import os
import subprocess

import pytest

from sqlite3_conformance._driver_process.supervision import pool, watchdog

pytestmark = [
    pytest.mark.usefixtures("few_clauses"),
    pytest.mark.parametrize("flags", [[], ["--no-fork"]], ids=["forked", "not forked"]),
]

CLAUSE = "transactions.legacy.ddl-keeps-transaction"
RUN = ("certify", "--module", "wrapped", "--section", "transactions")
ONE_CASE = "test_ddl_keeps_transaction.*ALTER.*memory"
SLEEPER = """
def sleeper(daemon=False):
    if not os.fork():
        if daemon:
            os.setsid()
        with open({pids!r}, "a") as pids:
            print(os.getpid(), file=pids)
        time.sleep(60)
        os._exit(0)
"""


@pytest.fixture
def forking(write_driver, folder):
    """Writes a driver that has `sleeper()`. None that it starts may outlive the run."""
    pids = folder / "pids"
    yield lambda code, target=ONE_CASE: write_driver(SLEEPER.format(pids=str(pids)) + code, target=target)
    listed = subprocess.run(["ps", "-o", "stat=", "-p", ",".join(pids.read_text().split())], capture_output=True)
    assert (listed.stderr, [state for state in listed.stdout.split() if not state.startswith(b"Z")]) == (b"", [])


def test_printing_takes_no_disk_and_hides_no_crash(kit, write_driver, folder, sound, statuses_in, clauses_in, flags):
    write_driver(
        f"""
        for _ in range(500):
            os.write(1, b"x" * 50_000), os.write(2, b"x" * 50_000)
        run = os.environ["SQLITE3_CONFORMANCE_RUN"]
        with open({str(folder / "sizes")!r}, "w") as sizes:
            print(max(entry.stat().st_size for entry in os.scandir(run) if entry.name != "room"), file=sizes)
        os.abort()
        """,
        target=ONE_CASE,
    )
    assert kit(*RUN, "--timeout", "60", *flags).status == 1
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "crash"}
    assert clauses_in("results/wrapped.json")[CLAUSE]["failures"][0]["message"].endswith("at: con.rollback()")
    assert int((folder / "sizes").read_text()) < 2**20


def test_files_of_a_dead_worker_go_at_once(kit, write_driver, folder, flags):
    write_driver(
        f"""
        with open({str(folder / "places")!r}, "a+") as places:
            places.seek(0)
            assert not any(map(os.path.exists, places.read().splitlines()))
            print(os.getcwd(), file=places)
        os.abort()
        """,
    )
    assert kit(*RUN, "--jobs", "1", "--timeout", "60", *flags).status == 1
    assert len((folder / "places").read_text().splitlines()) > 1


@pytest.mark.parametrize("fork", ["os.fork()", "ctypes.PyDLL(None).fork()"])
def test_forked_child_that_carries_on(kit, write_driver, sound, statuses_in, flags, fork):
    write_driver(f"{fork} or time.sleep(0.01)", target=ONE_CASE)
    assert kit(*RUN, *flags).err == ""
    assert statuses_in("results/wrapped.json") == sound


def test_fork_on_import(kit, write_driver, folder, sound, statuses_in, flags):
    write_driver()
    with open(folder / "wrapped.py", "a") as driver:
        driver.write("os.fork()\n")
    assert kit(*RUN, *flags).status == 0
    assert statuses_in("results/wrapped.json") == sound


def test_forking_is_stopped(kit, forking, sound, statuses_in, clauses_in, monkeypatch, flags):
    monkeypatch.setattr(watchdog, "MOST_PROCESSES", 10)
    forking("[sleeper() for _ in range(15)]; time.sleep(60)")
    assert kit(*RUN, "--timeout", "60", *flags).status == 1
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "crash"}
    assert "runaway forking" in clauses_in("results/wrapped.json")[CLAUSE]["failures"][0]["message"]


def test_children_do_not_pile_up_for_a_later_case(kit, forking, sound, statuses_in, need, flags):
    need(os.path.exists("/proc/thread-self"), "Linux's /proc")
    only_case_here = "case = os.environ['PYTEST_CURRENT_TEST']; assert globals().setdefault('first', case) == case"
    forking(f"{only_case_here}; [sleeper() for _ in range(9)]", target="test_ddl_keeps_transaction.*ALTER")
    assert kit(*RUN, *flags).status == 0
    assert statuses_in("results/wrapped.json") == sound


def test_daemon_ends_with_the_run(kit, forking, need, flags):
    need(os.path.exists("/proc/self/environ"), "Linux's /proc")
    forking("sleeper(daemon=True); time.sleep(0.3)")
    assert kit(*RUN, *flags).status == 0


def test_growth_is_stopped(kit, write_driver, sound, statuses_in, clauses_in, monkeypatch, flags):
    monkeypatch.setattr(pool, "MOST_MEMORY", 150 << 20)
    write_driver("kept = b'x' * (160 << 20); time.sleep(60)", target=ONE_CASE)
    assert kit(*RUN, "--timeout", "60", *flags).status == 1
    assert statuses_in("results/wrapped.json") == {**sound, CLAUSE: "crash"}
    assert "runaway use of memory" in clauses_in("results/wrapped.json")[CLAUSE]["failures"][0]["message"]
