"""Run hocabeam and its peers on the same input, compare the answers, and print a table of the times."""

import json
import math
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import bench_table
import reference
from measure import ONCE_ABOVE_SECONDS, RUNS, WORK, Measurement, agree, measure, median, report, run_once
from peers import DIMENSIONS, TEST, name

ROOT = Path(__file__).parent.parent
HOCABEAM = ROOT / "hocabeam"
PEER = [sys.executable, str(Path(__file__).with_name("peers.py"))]
SMALL, LARGE = 2_120_000, 21_200_000
GIBIBYTE = 1024


def sql(statement: str) -> None:
    """Run it in another process, so that this one stays small: a child's peak memory starts from its parent's."""
    program = "import duckdb, sys; duckdb.sql(sys.argv[1])"
    subprocess.run([sys.executable, "-c", program, statement], check=True, stdout=subprocess.DEVNULL)


def table(rows: int) -> Path:
    path = WORK / f"table-{rows}.parquet"
    if not path.exists():
        partial = path.with_suffix(".partial")
        sql(bench_table.statement(rows, str(partial)))
        partial.rename(path)
    return path


def regions(ours: Measurement) -> dict[str, dict[str, Any]]:
    return {name(r["region"].items()): r["signals"] for r in json.loads(ours.output)["regions"]}


@cache
def timed_peer(*arguments: str | Path) -> tuple[float, Any]:
    """The median of the seconds that a peer reports itself, and its answer."""
    answers = [json.loads(run_once([*PEER, *map(str, arguments)]).output)]
    while len(answers) < RUNS and answers[0]["seconds"] < ONCE_ABOVE_SECONDS:
        answers.append(json.loads(run_once([*PEER, *map(str, arguments)]).output))
    return statistics.median(answer["seconds"] for answer in answers), answers[0].get("regions")


@cache
def explained(rows: int, support: str = "", launcher: tuple[str, ...] = ()) -> Measurement:
    threshold = ["--min-support", support, "--top", "0"] if support else []
    question = ["--metric", "sum(m)", "--test", TEST, "--dims", ",".join(DIMENSIONS), "--format", "json"]
    return measure(*launcher, HOCABEAM, "explain", table(rows), *question, *threshold)


def explain() -> None:
    ours, (scan, _) = explained(LARGE, "0.075"), timed_peer("scan", table(LARGE))
    agree("506 regions are expected", len(regions(ours)) - 1, 506)
    figures, met = f"{ours}, {ours.mebibytes:.0f} MiB; one scan {scan:.2f} s", ours.mebibytes < 1.5 * GIBIBYTE
    report("explain, 21.2M rows, support 0.075", figures, f"{ours.seconds / scan:.1f} scans", met and ours.seconds <= 8 * scan)
    top = explained(LARGE)
    agree("the top 20 have high support in this table", list(regions(top)), list(regions(ours))[:21])
    ratio = top.seconds / ours.seconds
    report("explain, 21.2M rows, top 20", f"{top}, {top.mebibytes:.0f} MiB", f"{ratio:.1f} times the above", ratio <= 3)


def baselines() -> None:
    for support, peer, target in [("0.075", "each_set", 100), ("0.075", "level_wise", 5), ("0.005", "level_wise", 10)]:
        ours, (seconds, theirs) = explained(SMALL, support), timed_peer(peer, table(SMALL), support)
        agree(peer, {region: [s["metric_test"], s["metric_control"]] for region, s in regions(ours).items() if region}, theirs)
        work, ratio = f"explain, 2.12M rows, support {support}, {len(theirs)} regions", seconds / ours.seconds
        report(work, f"{ours}; SQL {peer} {seconds:.1f} s", f"{ratio:.1f} times as fast", ratio >= target)


def scale() -> None:
    small, large = explained(SMALL, "0.075"), explained(LARGE, "0.075")
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    figures = f"{small}, {small.mebibytes:.0f} MiB; {large}, {large.mebibytes:.0f} MiB"
    report("ten times the rows", figures, f"{time:.1f} times the time, {memory:.1f} the memory", time <= 11 and memory <= 2)
    one, two = (explained(LARGE, "0.075", ("taskset", "--cpu-list", cores)) for cores in ("0", "0,1"))
    agree("one core and two", one.output, two.output)
    ratio = one.seconds / two.seconds
    report("two cores against one, 21.2M rows", f"{two}; {one}", f"{ratio:.2f} times as fast", ratio >= 1.7)


def portable() -> None:
    ours, plain = explained(LARGE, "0.075"), explained(LARGE, "0.075", ("env", "GODEBUG=cpu.avx512f=off"))
    agree("with and without vector instructions", plain.output, ours.output)
    report("explain, 21.2M rows, without AVX-512", str(plain), f"{plain.seconds / ours.seconds:.1f} times the time")


def outliers() -> None:
    question = ["--metric", "sum(m)", "--time", "day", "--dims", ",".join(DIMENSIONS), "--min-support", "0.0009"]
    ours = measure(HOCABEAM, "outliers", table(LARGE), *question, "--format", "json")
    levels = [line.replace(",", "").split() for line in ours.notes.splitlines() if line.startswith("degree ")]
    modelled = sum(int(words[2]) - int(words[5]) for words in levels)
    (scan, _), (each, _) = timed_peer("scan", table(LARGE)), timed_peer("causal_impact", table(SMALL), "20")
    work, met = f"outliers, 21.2M rows, {modelled} regions", ours.seconds <= 150 * scan and ours.mebibytes < 3 * GIBIBYTE
    report(work, f"{ours}, {ours.mebibytes:.0f} MiB", f"{ours.seconds / scan:.0f} scans", met)
    ratio = each * modelled / ours.seconds
    figures = f"{1e6 * ours.seconds / modelled:.0f} µs of the whole command; pycausalimpact {1e3 * each:.0f} ms"
    report("the same, for each region", figures, f"{ratio:.0f} times as fast", ratio >= 1000)


def itemsets() -> None:
    if not reference.available():
        print("itemsets is left out: HOCABEAM_DATA does not name the reference data", file=sys.stderr)
        return
    for data, support in [("mushroom", "0.1"), ("retail", "0.001")]:
        path = reference.path("itemsets", f"{data}.dat.gz")
        question = ["--baskets", "--min-support", support, "--max-degree", "0", "--top", "0", "--format", "json"]
        ours, fim = measure(HOCABEAM, "itemsets", path, *question), measure(*PEER, "pyfim", path, support)
        growth = measure(*PEER, "mlxtend", path, support)
        counts = {tuple(sorted(r["region"])): r["signals"]["count"] for r in json.loads(ours.output)["regions"]}
        agree("mlxtend", counts, {tuple(items): count for items, count in json.loads(growth.output)})
        # pyfim leaves out the sets whose items are in every basket.
        theirs = {tuple(items): count for items, count in json.loads(fim.output)}
        agree("pyfim", {items: n for items, n in counts.items() if items in theirs or n < max(counts.values())}, theirs)
        work, ratio = f"itemsets, {data} at {support}", growth.seconds / ours.seconds
        report(work, f"{ours}; mlxtend fpgrowth {growth}", f"{ratio:.1f} times as fast", ratio > 1)
        report(work, f"pyfim {fim}", f"{ours.seconds / fim.seconds:.1f} times its time", ours.seconds <= 3 * fim.seconds)


def job(text: str, *command: str) -> list[str]:
    path = WORK / "job.yaml"
    path.write_text("version: 1\n" + text)
    return [str(HOCABEAM), command[0], str(path), "--format", "json", *command[1:]]


def slices() -> None:
    rows, dimensions, alpha = WORK / "slices.parquet", ",".join(DIMENSIONS[2:10]), 0.99
    planted = "m / 100 + 2 * (d3 = 'v1' AND d6 = 'v0')::INT + (d8 = 'v2')::INT"
    sql(f"COPY (SELECT {dimensions}, m, {planted} AS error FROM '{table(1_000_000)}') TO '{rows}'")

    def crawl(dimensions: str, signal: str, more: str) -> Measurement:
        signals = f"{{share: count(*)/population(count(*)), score: '{signal}'}}"
        step = f"crawl: t, models: {{formula: {{signals: {signals}, apriori: share}}}}, thresholds: share >= 0.01"
        cube = f"{{source: '{rows}', dimensions: [{dimensions}]}}"
        return measure(*job(f"cubes: {{t: {cube}}}\nsteps: {{s: {{{step}, keep_redundant: true, {more}}}}}", "run"))

    # DivExplorer has no limit on the degree, so hocabeam gets none either.
    ours, theirs = crawl(dimensions, "avg(m)", "max_degree: 0"), measure(*PEER, "divexplorer", rows, dimensions, "0.01")
    means, found = json.loads(theirs.output), regions(ours)
    agree("DivExplorer", {r: math.isclose(s["score"], means.get(r, 0)) for r, s in found.items()}, dict.fromkeys(means, True))
    ratio = theirs.seconds / ours.seconds
    report(f"means of {len(means)} slices, 1M rows", f"{ours}; DivExplorer {theirs}", f"{ratio:.0f} times as fast", ratio >= 10)
    score = f"{alpha}*(avg(error)/population(avg(error)) - 1) - (1 - {alpha})*(population(count(*))/count(*) - 1)"
    few = "d3,d4,d6,d8"  # on all eight, sliceline needs more than 24 GiB
    ours, theirs = crawl(few, score, "top: 5, rank_by: score"), measure(*PEER, "sliceline", rows, few, "0.01", str(alpha), "5")
    agree("sliceline", list(regions(ours)), json.loads(theirs.output))
    ratio = theirs.seconds / ours.seconds
    report("top 5 slices by error, 1M rows", f"{ours}; sliceline {theirs}", f"{ratio:.0f} times as fast", ratio >= 10)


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
    report("a monitor's day, 21.2M rows, 6 dimensions", f"{daily}; afresh {afresh}", f"{ratio:.1f} times as fast", ratio >= 5)


def readme() -> None:
    question = ["--metric", "sum(cancelled)/sum(flights)", "--test", "date = '2013-02-08'", "--control", "date = '2013-02-01'"]
    ours = measure(HOCABEAM, "explain", ROOT / "examples" / "flights" / "flights.csv.gz", *question, "--top", "6")
    report("the README's example", str(ours), "", ours.seconds <= 0.5)


BENCHMARKS: list[Callable[[], None]] = [readme, explain, scale, portable, baselines, outliers, monitor, slices, itemsets]

if __name__ == "__main__":
    known = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"choose from {' '.join(known)}")
    print("| Work | Times | Ratio | Target |\n|---|---|---|---|")
    for chosen in sys.argv[1:] or known:
        known[chosen]()
