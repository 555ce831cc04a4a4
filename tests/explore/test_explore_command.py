"""Bad input, and Ctrl-C."""

import os
import signal
import sys
import time

import pytest

BAD_INPUT = [
    (["nonesuch"], "unknown adapter"),
    (["--oracle", "refrence"], "reference"),
    (["--module", "nonesuch"], "failed to import"),
    (["--edition", "2.7"], "edition 3.6 or later"),
    (["--budget", "0"], "above 0"),
    (["--steps", "many"], "above 0"),
    (["--out", "file/out"], "cannot write to"),
    (["--module", "fileless", "--oracle", "stdlib"], "cannot both create a database file"),
]


@pytest.mark.parametrize(("arguments", "message"), BAD_INPUT)
def test_bad_input_gets_one_line(bench, arguments, message):
    (bench.folder / "file").touch()
    bench.plant("fileless", "connect = lambda *arguments, **options: sqlite3.connect(':memory:')")
    done = bench.explore(*arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert done.stderr.count("\n") == 1


def test_one_driver_that_cannot_run_does_not_stop_the_next(bench):
    done = bench.explore("--module", "nonesuch", "--module", "sqlite3", "--oracle", "stdlib", "--budget", 0.01)
    assert done.returncode == 2
    assert "sqlite3: no difference" in done.stdout


def test_ctrl_c_keeps_the_findings_and_leaves_no_child(bench, need):
    need(sys.platform != "win32", "POSIX signals")
    bugs = f"""
    import itertools, os
    count = itertools.count()

    def connect(*arguments, plain=connect, **options):
        open(os.path.join({str(bench.folder)!r}, f"{{os.getpid()}}.pid"), "w").close()
        if next(count) == 60:  # long after the first finding
            open(os.path.join({str(bench.folder)!r}, "under way"), "w").close()
        return plain(*arguments, **options)

    Connection.total_changes = -1
    """
    bench.plant("busy", bugs)
    with bench.start("--module", "busy", "--oracle", "stdlib", "--budget", 300) as process:
        while not (bench.folder / "under way").exists() and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        stdout, stderr = process.communicate()
    assert (process.returncode, stderr) == (130, "sqlite3-conformance: interrupted\n")
    assert "busy gives -1" in stdout
    for file in bench.folder.glob("*.pid"):
        with pytest.raises(ProcessLookupError):
            os.kill(int(file.stem), 0)
