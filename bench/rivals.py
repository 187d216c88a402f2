"""hocabeam against other tools, on the same input."""

import json
import math
from functools import cache
from pathlib import Path

import reference
from commands import HOCABEAM, PEER, explained, install_slow_peers, job, lacks_reference_data, regions, timed_peer
from inputs import SMALL, sql, table
from measure import WORK, Measurement, agree, measure, report
from peers import DIMENSIONS

BASKETS = [("mushroom", "0.1"), ("retail", "0.001")]
EVERY_ITEMSET = ["--baskets", "--max-degree", "0", "--top", "0", "--format", "json"]


def baskets(name: str) -> Path:
    return reference.path("itemsets", f"{name}.dat.gz")


@cache
def mined(data: str, support: str) -> Measurement:
    return measure(HOCABEAM, "itemsets", baskets(data), *EVERY_ITEMSET, "--min-support", support)


def against_miner(peer: str, most: float) -> None:
    if lacks_reference_data(peer):
        return
    # All run before any answer is parsed, which would count towards the memory of later commands.
    runs = [(data, support, mined(data, support), measure(*PEER, peer, baskets(data), support)) for data, support in BASKETS]
    for data, support, ours, theirs in runs:
        counts = {tuple(sorted(r["region"])): r["signals"]["count"] for r in json.loads(ours.output)["regions"]}
        found, everywhere = {tuple(items): count for items, count in json.loads(theirs.output)}, max(counts.values())
        # pyfim leaves out the sets whose items are in every basket.
        agree(peer, {items: n for items, n in counts.items() if items in found or n < everywhere}, found)
        ratio = ours.seconds / theirs.seconds
        report(f"`itemsets`, {data} at {support} ({len(counts):,})", ours, f"{ratio:.2f} times {peer}'s {theirs}", ratio <= most)


def itemsets() -> None:
    against_miner("pyfim", 1.1)


def mlxtend() -> None:
    install_slow_peers()
    against_miner("mlxtend", 1)


def refusal() -> None:
    if lacks_reference_data("refusal"):
        return
    for title, threshold in [("at 0.01", ["--min-support", "0.01"]), ("without a threshold", [])]:
        ours = measure(HOCABEAM, "itemsets", baskets("mushroom"), *EVERY_ITEMSET, *threshold, status=2)
        agree("the crawl is too large", "--max-candidates" in ours.notes, True)
        report(f"refusing all itemsets of mushroom {title}", ours, "", ours.seconds <= 3 and ours.mebibytes <= 1024)


def baselines() -> None:
    for support, peer, target in [("0.075", "each_set", 100), ("0.075", "level_wise", 5), ("0.005", "level_wise", 10)]:
        ours, (seconds, theirs) = explained(table(SMALL), support), timed_peer(peer, table(SMALL), support)
        agree(peer, {region: [s["metric_test"], s["metric_control"]] for region, s in regions(ours).items() if region}, theirs)
        work, ratio = f"`explain`, 2.12M rows, support {support} ({len(theirs):,} regions)", seconds / ours.seconds
        report(work, ours, f"{ratio:.1f} times as fast as SQL {peer}, {seconds:.1f} s", ratio >= target)


def slices() -> None:
    install_slow_peers()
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
    report(f"means of {len(means)} slices, 1M rows", ours, f"{ratio:.0f} times as fast as DivExplorer, {theirs}", ratio >= 10)
    score = f"{alpha}*(avg(error)/population(avg(error)) - 1) - (1 - {alpha})*(population(count(*))/count(*) - 1)"
    few = "d3,d4,d6,d8"  # on all eight, sliceline needs more than 24 GiB
    ours, theirs = crawl(few, score, "top: 5, rank_by: score"), measure(*PEER, "sliceline", rows, few, "0.01", str(alpha), "5")
    agree("sliceline", list(regions(ours)), json.loads(theirs.output))
    ratio = theirs.seconds / ours.seconds
    report("top 5 slices by error, 1M rows", ours, f"{ratio:.0f} times as fast as sliceline, {theirs}", ratio >= 10)
