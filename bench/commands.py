"""How the benchmarks call hocabeam and its peers."""

import json
import statistics
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

import reference
from measure import ONCE_ABOVE_SECONDS, RUNS, WORK, Measurement, measure, run_once
from peers import DIMENSIONS, TEST, name

ROOT = Path(__file__).parent.parent
HOCABEAM = ROOT / "hocabeam"
PEER = [sys.executable, str(Path(__file__).with_name("peers.py"))]
SIDES = ["--test", TEST, "--dims", ",".join(DIMENSIONS), "--format", "json"]


@cache
def install_slow_peers() -> None:
    requirements = Path(__file__).with_name("requirements-slow.txt")
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "-r", requirements], check=True, stdout=sys.stderr)


def lacks_reference_data(benchmark: str) -> bool:
    if not reference.available():
        print(f"{benchmark} is left out: HOCABEAM_DATA does not name the reference data", file=sys.stderr)
    return not reference.available()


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
def explained(
    path: Path, support: str = "0.075", metric: str = "sum(m)", *more: str, launcher: tuple[str, ...] = ()
) -> Measurement:
    threshold = ["--min-support", support, "--top", "0"] if support else []
    return measure(*launcher, HOCABEAM, "explain", path, "--metric", metric, *SIDES, *threshold, *more)


def job(text: str, *command: str) -> list[str]:
    path = WORK / "job.yaml"
    path.write_text("version: 1\n" + text)
    return [str(HOCABEAM), command[0], str(path), "--format", "json", *command[1:]]
