"""Run hocabeam and its peers on the same input, compare the answers, and print a table of the times.

Name the benchmarks to run, or the group `quick`, which needs no slow peer. By default all run.
With the word `avx2` among them, hocabeam leaves AVX-512 unused.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import cache

import rivals
import scans
from commands import HOCABEAM, ROOT, install_slow_peers, job, lacks_reference_data, regions, timed_peer
from inputs import LARGE, LARGEST, SMALL, grocery_days, sales, sales_in_small_files, sql, table
from measure import WORK, Measurement, agree, measure, median, report, run_once
from peers import DIMENSIONS


@cache
def modelled(rows: int) -> tuple[Measurement, int]:
    question = ["--metric", "sum(m)", "--time", "day", "--dims", ",".join(DIMENSIONS), "--min-support", "0.0009"]
    ours = measure(HOCABEAM, "outliers", table(rows), *question, "--window", "30", "--format", "json", "--verbose")
    levels = [line.replace(",", "").split() for line in ours.notes.splitlines() if line.startswith("degree ")]
    return ours, sum(int(words[2]) - int(words[5]) for words in levels)


def outliers(rows: int = LARGE) -> None:
    ours, count = modelled(rows)
    work = f"`outliers`, {rows / 1e6:.1f}M rows, support 0.0009 ({count:,} regions)"
    scans.in_scans(work, ours, table(rows), 30, mebibytes=1024)


def largest_outliers() -> None:
    outliers(LARGEST)


def causal_impact() -> None:
    install_slow_peers()
    (ours, count), (each, _) = modelled(LARGE), timed_peer("causal_impact", table(SMALL), "20")
    ratio = each * count / ours.seconds
    against = f"{1e6 * ours.seconds / count:.0f} µs a region, {ratio:.0f} times as fast as pycausalimpact, {1e3 * each:.0f} ms"
    report("`outliers`, 21.2M rows, support 0.0009", ours, against, ratio >= 1000)


def grocery() -> None:
    if not lacks_reference_data("grocery"):
        ours = measure(HOCABEAM, "outliers", grocery_days(), "--metric", "sum(sales_value)", "--time", "day", "--format", "json")
        report("`outliers` with defaults, 60,000 rows of groceries", ours, "", ours.cpu_seconds <= 3)


def monitor() -> None:
    rows, state, dimensions = WORK / "by-day.parquet", WORK / "state", ",".join(DIMENSIONS[:6])
    if not rows.exists():
        sql(f"COPY (SELECT {dimensions}, day, m FROM '{table(LARGE)}' ORDER BY day) TO '{rows}'")
    shutil.rmtree(state, ignore_errors=True)
    cube = f"cubes: {{t: {{source: '{rows}', dimensions: [{dimensions}]}}}}\n"
    command = job(cube + f"monitor: {{cube: t, state: '{state}', metric: sum(m), time: day}}", "monitor")
    run_once([*command, "--from", "2021-09-01", "--to", "2021-09-28"])
    daily = median([run_once([*command, "--date", day]) for day in ("2021-09-29", "2021-09-30", "2021-10-01")])
    question = ["--metric", "sum(m)", "--time", "day", "--dims", dimensions, "--format", "json"]
    afresh = measure(HOCABEAM, "outliers", rows, *question)
    agree("the day's total", regions(daily)["day=2021-10-01"]["actual"], regions(afresh)[""]["actual"])
    ratio = afresh.seconds / daily.seconds
    report("a `monitor` day, 21.2M rows, 6 dimensions", daily, f"{ratio:.1f} times as fast as afresh, {afresh}", ratio >= 5)


def small_files() -> None:
    question = ["--metric", "sum(amount)", "--time", "day", "--period", "2024-02-09", "--format", "json"]
    ours, one = (measure(HOCABEAM, "causes", path, *question) for path in (sales_in_small_files(), sales()))
    agree("many files and one", regions(ours), regions(one))
    against = f"one file, {one.cpu_seconds:.1f} s of CPU"
    report("`causes`, 100,000 rows in 5,000 Parquet files", ours, against, ours.cpu_seconds <= 4)


def readme() -> None:
    question = ["--metric", "sum(delay_minutes)/sum(flights)", "--time", "date", "--period", "2013-W04"]
    flights = ROOT / "examples" / "flights" / "flights.csv.gz"
    ours = measure(HOCABEAM, "causes", flights, *question, "--report", WORK / "delays.html")
    report("the README's example", ours, "", ours.seconds <= 0.5)


def named(*benchmarks: Callable[[], None]) -> dict[str, Callable[[], None]]:
    return {benchmark.__name__: benchmark for benchmark in benchmarks}


QUICK = named(readme, scans.explain, scans.portable, scans.changes, grocery, rivals.refusal)
QUICK |= {work.name: work.small for work in scans.WORKS}
TENFOLD = {f"{work.name}_tenfold": work.tenfold for work in scans.WORKS}
# The miners' answers make this process large, so each of them gets one of its own.
MINERS = named(rivals.itemsets, rivals.mlxtend)
PAPER = named(scans.largest_explain, largest_outliers)
KNOWN = QUICK | named(scans.top, scans.scale, outliers, monitor, small_files) | PAPER | TENFOLD | MINERS
KNOWN |= named(rivals.baselines, causal_impact, rivals.slices)
GROUPS = {"quick": [*QUICK, "itemsets"], "tenfold": [*TENFOLD], "largest": [*PAPER]}


def main(words: list[str]) -> None:
    if words[:1] == ["--alone"]:
        KNOWN[words[1]]()
        return
    if "avx2" in words:
        words.remove("avx2")
        os.environ["GODEBUG"] = "cpu.avx512f=off"
    chosen = [name for word in words or KNOWN for name in GROUPS.get(word, [word])]
    if not set(chosen) <= set(KNOWN):
        sys.exit(f"choose from {' '.join([*GROUPS, *KNOWN])}")
    WORK.mkdir(parents=True, exist_ok=True)
    print("| Work | Time | CPU | Memory | Against | Target |\n|---|---|---|---|---|---|", flush=True)
    for name in chosen:
        if name in MINERS:
            subprocess.run([sys.executable, __file__, "--alone", name], check=True)
        else:
            KNOWN[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
