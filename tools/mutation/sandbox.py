"""A private copy of the reference, in which cases run in a forked process with limits on time, memory and files."""

from __future__ import annotations

import compileall
import contextlib
import enum
import gc
import importlib
import mmap
import os
import py_compile
import resource
import shutil
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from sqlite3_conformance._driver_process.cases.clauses import DEFAULT_EDITION
from sqlite3_conformance._driver_process.cases.diagnosis import diagnose, install_spies
from sqlite3_conformance._driver_process.cases.isolation import Scratch
from sqlite3_conformance._driver_process.cases.running import collect_garbage
from sqlite3_conformance._driver_process.driver import Driver
from tools.mutation.cases import Case, call
from tools.mutation.mutants import Mutant

PACKAGE = "sqlite3_reference"
CPU_SECONDS, WALL_SECONDS, PATIENT_FACTOR = 2.0, 8.0, 10  # `certify` allows as much CPU, and less sleep
LIMITS = {resource.RLIMIT_AS: 3 << 30, resource.RLIMIT_FSIZE: 1 << 28, resource.RLIMIT_CORE: 0}
CHECKS = ("check failed", "raised nothing", "raised another")  # endings, in the words of the kit's diagnosis


class Status(enum.IntEnum):
    PASS = 1
    SKIPPED = 2
    MISSING = 3
    ERROR = 4  # an exception that the case did not expect
    CHECK = 5  # an assertion, or a `pytest.raises` that was not met
    CRASH = 6
    TIMEOUT = 7


class Trial(NamedTuple):
    edition: str
    case: Case
    seconds: float = WALL_SECONDS  # what it takes on the unmutated reference

    @property
    def name(self) -> str:
        return f"{self.edition} {self.case.name}"


# Entered once in each forked process; what it yields is told the name of each import and trial as it starts.
Observer = Callable[[Path], AbstractContextManager[Callable[[str], None]]]


def status_of_failure(status: str, by_check: bool) -> Status:
    return Status[status.upper()] if status != "fail" else Status.CHECK if by_check else Status.ERROR


class Sandbox:
    def __init__(self, sources: dict[str, str], scratch: Path) -> None:
        self._sources = sources
        self.folder = Path(tempfile.mkdtemp(dir=scratch))
        self._package = self.folder / PACKAGE
        for file, source in sources.items():
            (self._package / file).parent.mkdir(parents=True, exist_ok=True)
            (self._package / file).write_text(source, encoding="utf-8")
        # Checked by hash: a mutant may have the size and the time stamp of the original.
        compileall.compile_dir(self._package, quiet=1, invalidation_mode=py_compile.PycInvalidationMode.CHECKED_HASH)

    @contextlib.contextmanager
    def mutated(self, mutant: Mutant) -> Iterator[None]:
        file, source = self._package / mutant.file, self._sources[mutant.file]
        file.write_text(mutant.applied_to(source), encoding="utf-8")
        try:
            yield
        finally:
            file.write_text(source, encoding="utf-8")

    def results(
        self, trials: Sequence[Trial], observer: Observer | None = None
    ) -> Iterator[tuple[Trial, Status, float]]:
        """Run trials, in as few processes as will do, and yield each with its status and duration.

        A failure is believed only from the first trial of a process, which has the full time limits and can have
        been disturbed by no other. Any other trial that fails is run again in that place.
        """
        while trials:
            outcomes = self._fork(trials, observer)
            if len(outcomes) > 1 and outcomes[-1][0] != Status.PASS:
                outcomes.pop()
            for trial, (status, seconds) in zip(trials, outcomes):
                yield trial, status, seconds
            trials = trials[len(outcomes) :]

    def _fork(self, trials: Sequence[Trial], observer: Observer | None) -> list[tuple[Status, float]]:
        """Run trials up to the first that fails."""
        work = tempfile.mkdtemp(dir=self.folder)
        with mmap.mmap(-1, 16 * len(trials)) as shared, memoryview(shared).cast("d") as board:
            if not (pid := os.fork()):
                try:
                    self._confine(work)
                    with observer(self.folder) if observer else contextlib.nullcontext(len) as announce:
                        _run(trials, board, announce)
                finally:
                    os._exit(0)
            try:
                ending = os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
            finally:
                with contextlib.suppress(OSError):
                    os.killpg(pid, signal.SIGKILL)  # whatever its cases started
                os.waitpid(pid, 0)
            numbers = [float(number) for number in board]
        shutil.rmtree(work, ignore_errors=True)
        outcomes = [(Status(int(status)), seconds) for status, seconds in zip(numbers[::2], numbers[1::2]) if status]
        if ending and ending.si_status in (signal.SIGALRM, signal.SIGPROF) and outcomes:
            outcomes[-1] = Status.TIMEOUT, 0.0
        if not outcomes:
            raise RuntimeError("a forked process ended before its first case")
        return outcomes

    def _confine(self, work: str) -> None:
        os.setpgid(0, 0)
        os.chdir(work)
        tempfile.tempdir = os.environ["TMPDIR"] = work
        os.environ["PYTHONDONTWRITEBYTECODE"] = "1"
        sys.dont_write_bytecode = True
        nothing = os.open(os.devnull, os.O_RDWR)
        for stream in range(3):
            os.dup2(nothing, stream)
        for kind, limit in LIMITS.items():
            resource.setrlimit(kind, (limit, limit))
        for number in signal.SIGALRM, signal.SIGPROF:
            signal.signal(number, signal.SIG_DFL)  # fatal, even while C code holds the GIL
        signal.signal(signal.SIGINT, signal.default_int_handler)
        forget_reference()
        sys.path.insert(0, str(self.folder))
        install_spies()
        gc.enable()


def forget_reference() -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
        del sys.modules[name]
    sys.meta_path[:] = [finder for finder in sys.meta_path if not finder.__module__.startswith((PACKAGE, "_pytest"))]


def _run(trials: Sequence[Trial], board: Any, announce: Callable[[str], object]) -> None:
    scratch = Scratch()
    given: dict[str, dict[str, Any]] = {}
    for place, trial in enumerate(trials):
        board[2 * place] = Status.CRASH  # until it is known to have ended
        factor = PATIENT_FACTOR if trial.case.clause.patient else 1
        cpu, wall = CPU_SECONDS * factor, WALL_SECONDS * factor
        hurried = 0.3 + 5 * trial.seconds if place else wall
        signal.setitimer(signal.ITIMER_PROF, min(cpu, hurried))
        signal.setitimer(signal.ITIMER_REAL, min(wall, 4 * hurried))
        warnings.resetwarnings()
        warnings.simplefilter("ignore")
        status, started = Status.PASS, time.perf_counter()
        try:
            if trial.edition not in given:
                announce(trial.edition)
                module = importlib.import_module(PACKAGE)
                module = module if trial.edition == DEFAULT_EDITION else module.for_edition(trial.edition)
                given[trial.edition] = {"db": module, "_driver": Driver(module, module.connect), "_scratch": scratch}
            announce(trial.name)
            started = time.perf_counter()
            call(trial.case, given[trial.edition])
        except BaseException as error:
            diagnosis = diagnose(error)
            status = status_of_failure(diagnosis["status"], diagnosis.get("ending") in CHECKS)
        collect_garbage()
        board[2 * place], board[2 * place + 1] = status, time.perf_counter() - started
        if status != Status.PASS:
            break
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.setitimer(signal.ITIMER_REAL, 0)
