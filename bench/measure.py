"""Time whole commands."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

WORK = Path(__file__).parent.parent / ".cache" / "bench"
RUNS = 3
# A command slower than this is run once: its noise is small beside the ratios that it goes into.
ONCE_ABOVE_SECONDS = 10


@dataclass
class Measurement:
    seconds: float
    cpu_seconds: float
    mebibytes: float
    runs: int
    output: str
    notes: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s" + (" (one run)" if self.runs == 1 else "")


def run_once(command: list[str], status: int = 0) -> Measurement:
    with (WORK / "stdout").open("w+") as out, (WORK / "stderr").open("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=err)
        _, ending, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(ending)
        out.seek(0)
        err.seek(0)
        if process.returncode != status:
            sys.exit(f"{command} ended with status {process.returncode}:\n{err.read()}")
        return Measurement(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, 1, out.read(), err.read())


def median(runs: list[Measurement]) -> Measurement:
    seconds, cpu = statistics.median(run.seconds for run in runs), statistics.median(run.cpu_seconds for run in runs)
    return Measurement(seconds, cpu, max(run.mebibytes for run in runs), len(runs), runs[-1].output, runs[-1].notes)


def measure(*command: str | Path, status: int = 0) -> Measurement:
    words = [str(word) for word in command]
    runs = [run_once(words, status)]
    while len(runs) < RUNS and runs[0].seconds < ONCE_ABOVE_SECONDS:
        runs.append(run_once(words, status))
    return median(runs)


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        sys.exit(f"the answers differ: {what}")


def report(work: str, ours: Measurement, against: str, met: bool | None = None) -> None:
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"| {work} | {ours} | {ours.cpu_seconds:.1f} s | {ours.mebibytes:.0f} MiB | {against} | {verdict} |", flush=True)
