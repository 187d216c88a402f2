"""Questions about the synthetic table, timed in scans of the same file by DuckDB."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from commands import HOCABEAM, PEER, SIDES, explained, regions, timed_peer
from inputs import LARGE, LARGEST, SMALL, as_text, table, with_users
from measure import Measurement, agree, measure, report, run_once
from peers import DIMENSIONS


def in_scans(work: str, ours: Measurement, path: Path, most: float, mebibytes: float = math.inf) -> None:
    scan, _ = timed_peer("scan", path)
    met = ours.seconds <= most * scan and ours.mebibytes <= mebibytes
    report(work, ours, f"{ours.seconds / scan:.1f} scans of {scan:.2f} s", met)


@dataclass
class Work:
    """A question that is asked of the small table, and of ten times its rows."""

    name: str
    title: str
    source: Callable[[int], Path]
    ask: Callable[[Path], Measurement]
    scans: float
    mebibytes: float = math.inf

    def small(self) -> None:
        path = self.source(SMALL)
        in_scans(f"{self.title}, 2.12M rows", self.ask(path), path, self.scans, self.mebibytes)

    def tenfold(self) -> None:
        small, large = (self.ask(self.source(rows)) for rows in (SMALL, LARGE))
        time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
        report(f"{self.title}, 21.2M rows", large, f"{time:.1f} times the time, {memory:.1f} the memory", max(time, memory) <= 10)


def from_text(path: Path) -> Measurement:
    ours = explained(path)
    if path == as_text(SMALL):
        agree("CSV and Parquet", regions(ours), regions(explained(table(SMALL))))
    return ours


def held_to_sql(path: Path, metric: str, signals: list[str], *more: str) -> Measurement:
    """Every hundredth region is checked, since SQL takes a scan for each."""
    ours = explained(path, "0.075", metric, *more)
    sample = dict(list(regions(ours).items())[::100])
    theirs = run_once([*PEER, "churn" if more else "by_side", str(path), metric, *sample])
    agree(metric, [[found[signal] for signal in signals] for found in sample.values()], json.loads(theirs.output))
    return ours


@cache
def causes(path: Path) -> Measurement:
    return measure(HOCABEAM, "causes", path, "--metric", "sum(m)", *SIDES)


@cache
def experiment(path: Path) -> Measurement:
    return measure(HOCABEAM, "experiment", path, "--metric", "avg(m)", *SIDES)


@cache
def drivers(path: Path) -> Measurement:
    return measure(HOCABEAM, "drivers", path, "--metric", "avg(m)", "--dims", ",".join(DIMENSIONS), "--format", "json")


def over_time(command: str, path: Path) -> Measurement:
    """The table has 31 days, so `outliers` reads them all too."""
    question = ["--metric", "sum(m)", "--time", "day", "--dims", ",".join(DIMENSIONS), "--min-support", "0.01"]
    return measure(HOCABEAM, command, path, *question, "--format", "json")


def changes() -> None:
    ours, outliers = (over_time(command, table(SMALL)) for command in ("changes", "outliers"))
    agree("nothing lasts in this table", json.loads(ours.output)["changes"], [])
    ratio = ours.cpu_seconds / outliers.cpu_seconds
    report("`changes`, 2.12M rows, support 0.01", ours, f"{ratio:.2f} times the CPU time of `outliers`", ratio <= 1)


USERS, BY_SIDE = "count(distinct uid)", ["metric_test", "metric_control"]
FATES = [f"{signal}_{fate}" for fate in ("lost", "new", "retained") for signal in ("entities", "attribution")]
WORKS = [
    Work("csv", "`explain`, `sum(m)`, from CSV", as_text, from_text, 2.5),
    Work("distinct", f"`explain`, `{USERS}`", with_users, lambda p: held_to_sql(p, USERS, BY_SIDE), 80),
    Work("median", "`explain`, `median(m)`", table, lambda p: held_to_sql(p, "median(m)", BY_SIDE), 40),
    Work("entity", "`explain --entity uid`", with_users, lambda p: held_to_sql(p, "sum(m)", FATES, "--entity", "uid"), 80),
    Work("causes", "`causes`, `sum(m)`, no threshold", table, causes, 25),
    Work("experiment", "`experiment`, `avg(m)`", table, experiment, 25, 1024),
    Work("drivers", "`drivers`, `avg(m)`", table, drivers, 25, 1024),
]


def explain() -> None:
    ours = explained(table(LARGE))
    agree("506 regions are expected", len(regions(ours)) - 1, 506)
    in_scans("`explain`, `sum(m)`, 21.2M rows", ours, table(LARGE), 3, mebibytes=256)


def portable() -> None:
    for title, feature, most in [("with AVX2 only", "avx512f", 3), ("in plain Go, as on ARM", "avx2", 9)]:
        ours = explained(table(LARGE), launcher=("env", f"GODEBUG=cpu.{feature}=off"))
        agree(title, ours.output, explained(table(LARGE)).output)
        in_scans(f"`explain`, `sum(m)`, 21.2M rows, {title}", ours, table(LARGE), most)


def top() -> None:
    ours, threshold = explained(table(LARGE), ""), explained(table(LARGE))
    agree("the top 20 have high support in this table", list(regions(ours)), list(regions(threshold))[:21])
    in_scans("`explain`, top 20 without a threshold, 21.2M rows", ours, table(LARGE), 9)


def largest_explain() -> None:
    in_scans("`explain`, `sum(m)`, 55.8M rows", explained(table(LARGEST)), table(LARGEST), 3, mebibytes=256)


def scale() -> None:
    small, large = explained(table(SMALL)), explained(table(LARGE))
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    against = f"ten times the rows take {time:.1f} times the time, {memory:.1f} the memory"
    report("`explain`, `sum(m)`, 2.12M rows", small, against, time <= 10 and memory <= 2)
    one, two = (explained(table(LARGE), launcher=("taskset", "--cpu-list", cores)) for cores in ("0", "0,1"))
    agree("one core and two", one.output, two.output)
    ratio = one.seconds / two.seconds
    report("`explain`, `sum(m)`, 21.2M rows, on one core", one, f"{ratio:.2f} times the time on two", ratio >= 1.7)
