"""One call: frames go into files, the program runs, and its output becomes a result."""

import html
import inspect
import json
import os
import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet

from . import _flags, _frames, _messages, _program, _tables
from ._errors import HocabeamWarning
from ._result import Result


def analyze(command: str, data: object, options: dict[str, Any]) -> Result:
    with tempfile.TemporaryDirectory(prefix="hocabeam-") as scratch:
        call = _Call(Path(scratch), options)
        path = _flags.text(data) if isinstance(data, str | os.PathLike) else call.stage(data, "the frame", adopt_zone=True)
        return call.run(command, path)


def run_job(job: object, parameters: Mapping[str, object], options: dict[str, Any]) -> Result:
    if not isinstance(job, str | os.PathLike):
        raise TypeError(f"the job must be the path of a job file, not {type(job).__name__}; pass frames in param=")
    with tempfile.TemporaryDirectory(prefix="hocabeam-") as scratch:
        call = _Call(Path(scratch), options)
        options["param"] = {name: call.parameter(name, value) for name, value in parameters.items() if value is not None}
        return call.run("run", _flags.text(job))


class _Call:
    def __init__(self, scratch: Path, options: dict[str, Any]) -> None:
        self.scratch = scratch.absolute()
        self.options = options
        self.doubts: list[str] = []
        self.numbered: set[str] = set()  # the columns of categories that were whole numbers
        self.frames: dict[str, str] = {}  # what to call the frame in each temporary file

    def parameter(self, name: str, value: object) -> object:
        if isinstance(value, os.PathLike):  # the job would look for it beside its own file
            return os.path.abspath(_flags.text(value))
        if _flags.is_table(value):
            # A job's other tables would move with the zone too.
            return self.stage(value, f"the frame {name}", adopt_zone=False)
        return value

    def stage(self, frame: object, called: str, *, adopt_zone: bool) -> str:
        """Write a frame as a file, and return its path."""
        table, numbered = _frames.to_arrow(frame, self.doubts)
        self.numbered |= numbered
        zones = _frames.zones(table)
        if zones and self.options.get("zone") is None:
            if adopt_zone and len(zones) == 1 and (zone := _frames.zone_name(zones[0])):
                table, self.options["zone"] = _frames.on_clock(table, zone), zone
            else:
                self.doubts.append(
                    f"{called} has times in {' and '.join(zones)}, but days are those of UTC unless zone= names another"
                )
        path = str(self.scratch / f"frame-{len(self.frames)}.parquet")
        pyarrow.parquet.write_table(table, path)
        self.frames[path] = called
        return path

    def run(self, command: str, path: str) -> Result:
        page = self.options.pop("report", None)
        page = str(self.scratch / "report.html") if page is None else os.path.expanduser(_flags.text(page))
        path = os.path.join(os.curdir, path) if path == "-" else os.path.expanduser(path)
        arguments = [command, *_flags.flags(self.options, command), "--format=json", f"--report={page}", "--", path]
        outcome = _program.execute(arguments, self.scratch)
        messages = _messages.parse(self.without_files(outcome.stderr))
        doubts = self.doubts + messages.warnings
        for doubt in doubts:  # before an error too, of which they are often the cause
            warnings.warn(doubt, HocabeamWarning, stacklevel=_caller_level())
        if outcome.status != 0:
            raise _messages.failure(outcome.status, messages)

        output = json.loads(outcome.stdout)
        report = self.without_files(Path(page).read_text("utf-8")) if "regions" in output and os.path.isfile(page) else None
        finding = output.get("summary") or _first_sentence(report or "")
        return Result(
            finding=finding,
            regions=_tables.regions(output, self.numbered),
            incidents=_tables.incidents(output, self.numbered),
            verdict=output.get("verdict"),
            notes=[note for note in messages.notes if not finding.endswith(note) and str(self.scratch) not in note],
            warnings=doubts,
            report=report,
            json=output,
        )

    def without_files(self, text: str) -> str:
        """Speak of frames, since the user never saw their files."""
        for path, called in self.frames.items():
            text = text.replace(path, called)
        return text


def _first_sentence(report: str) -> str:
    """A report has a finding even where the command prints only regions."""
    found = re.search(r'<p id="finding">([^<]*)</p>', report)
    return html.unescape(found[1]) if found else ""


def _caller_level() -> int:
    """Return the stack level of the user's line, at which a warning should point."""
    level, frame = 0, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
