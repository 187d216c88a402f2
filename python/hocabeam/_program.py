"""Runs the program that the wheel holds."""

import logging
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

PROGRAM = Path(__file__).parent / "bin" / "hocabeam"

_PROGRESS = re.compile(r"\[\d+s\] ")
_logger = logging.getLogger("hocabeam")


def main() -> NoReturn:
    """Become the program. This is the hocabeam command that pip installs."""
    os.execv(PROGRAM, ["hocabeam", *sys.argv[1:]])


@dataclass(frozen=True)
class Outcome:
    status: int
    stdout: bytes
    stderr: str
    """All but the lines of progress."""


def execute(arguments: Sequence[str], scratch: Path) -> Outcome:
    """Run the program to its end. If Python is interrupted, the program has ended before that is passed on.

    Its temporary files go into the scratch folder, so that they go with it even if the program is killed.
    """
    with (
        open(scratch / "stdout", "w+b") as stdout,
        subprocess.Popen(
            [PROGRAM, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            env={**os.environ, "TMPDIR": str(scratch), "COLUMNS": "0"},  # each message on one line
            encoding="utf-8",
            errors="replace",
        ) as process,
    ):
        try:
            stderr = _follow(process.stderr or ())
            status = process.wait()
        except BaseException:
            _stop(process)
            raise
        stdout.seek(0)
        return Outcome(status, stdout.read(), stderr)


def _follow(lines: Iterable[str]) -> str:
    kept = []
    for line in lines:
        _logger.info("%s", line.rstrip("\n"))
        if not _PROGRESS.match(line):
            kept.append(line)
    return "".join(kept)


def _stop(process: "subprocess.Popen[str]") -> None:
    """Let the program cancel a cluster's job and remove its work files, unless the user interrupts again."""
    try:
        process.terminate()
        _follow(process.stderr or ())
    finally:
        process.kill()
        process.wait()
