"""Under `record`, threads and processes open, write and close one file. Each acknowledged commit must be there."""

from __future__ import annotations

import contextlib
import json
import os
import random
import sqlite3
import subprocess
import sys
import threading
import time
from pathlib import Path

SECONDS, ROUND = 240, 5
THREADS = 4


def serve(name: str, until: float) -> None:
    """A connection for each request, as in a web server."""
    chance = random.Random(name)
    kept: list[sqlite3.Connection] = []
    request = 0
    while not request or time.monotonic() < until:
        request += 1
        con = sqlite3.connect(chance.choice(["shop.db", "./shop.db", "link.db", "file:shop.db"]), timeout=60, uri=True)
        con.execute("PRAGMA synchronous = OFF")
        con.execute("INSERT INTO sale VALUES (?, randomblob(?))", [f"{name}.{request}", chance.randrange(1, 3000)])
        if chance.random() < 0.3:  # opening the file under another name, with the lock held, is what could drop it
            sqlite3.connect(chance.choice(["shop.db", "hard.db"])).close()
        time.sleep(chance.choice([0, 0, 0.002]))
        if chance.random() < 0.9:
            con.commit()
            os.write(1, f"{name}.{request}\n".encode())
        else:
            con.rollback()
        way = chance.random()
        if way < 0.7:
            con.close()
        elif way < 0.8:
            kept = [con, *kept[:1]]
        del con
        time.sleep(chance.choice([0, 0.001, 0.01]))


def program(name: str, seconds: float) -> None:
    """The first process forks one like it, starts another, and starts a third that is not recorded."""
    others, child = [], -1
    if "-" not in name:
        for kind, flags in {"started": [], "unrecorded": ["-E"]}.items():
            others.append(subprocess.Popen([sys.executable, *flags, __file__, f"{name}-{kind}", str(seconds)]))
        child = os.fork()
        name += "-forked" * (not child)
    until = time.monotonic() + seconds
    threading.excepthook = lambda failure: (print(repr(failure.exc_value), file=sys.stderr), os._exit(1))
    threads = [threading.Thread(target=serve, args=[f"{name}.{number}", until]) for number in range(THREADS)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    statuses = [other.wait() for other in others if child] + [os.waitpid(child, 0)[1] for _ in range(child > 0)]
    sys.exit(any(statuses))


def one_round(seed: int, seconds: float, folder: Path) -> int:
    folder.mkdir()
    with contextlib.closing(sqlite3.connect(folder / "shop.db")) as con:
        con.execute(f"PRAGMA journal_mode = {'wal' if seed % 2 else 'delete'}")
        con.execute("CREATE TABLE sale(id PRIMARY KEY, filler)")
    (folder / "link.db").symlink_to("shop.db")
    os.link(folder / "shop.db", folder / "hard.db")
    command = [sys.executable, "-m", "sqlite3_conformance", "record", "--", sys.executable, __file__]
    done = subprocess.run([*command, str(seed), str(seconds)], cwd=folder, capture_output=True, text=True, check=False)
    assert not done.returncode, f"seed {seed}: {done.stderr}"
    with (folder / "sqlite3.recording").open("rb") as recording:
        assert json.loads(recording.readline())["partial"] is False, f"seed {seed}: {done.stderr}"
    with contextlib.closing(sqlite3.connect(folder / "shop.db")) as con:
        assert con.execute("PRAGMA integrity_check").fetchall() == [("ok",)], f"seed {seed} damaged the file"
        stored = {name for (name,) in con.execute("SELECT id FROM sale")}
    acknowledged = set(done.stdout.split())
    assert stored == acknowledged, f"seed {seed}: lost {acknowledged - stored}, and kept {stored - acknowledged}"
    for file in folder.iterdir():
        file.unlink()
    return len(acknowledged)


def run(scale: float, folder: Path) -> str:
    rounds = max(2, round(SECONDS * scale / ROUND))
    commits = sum(one_round(seed, SECONDS * scale / rounds, folder / str(seed)) for seed in range(rounds))
    return f"{commits:,} commits acknowledged in {rounds} rounds, by 4 processes of {THREADS} threads; none lost"


if __name__ == "__main__":
    program(sys.argv[1], float(sys.argv[2]))
