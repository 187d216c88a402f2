"""Reads what the program wrote to standard error."""

import re
import shlex
import signal
from dataclasses import dataclass

from ._errors import HocabeamError, InputError
from ._keywords import spell

_EXIT_INPUT = 2


@dataclass(frozen=True)
class Messages:
    notes: list[str]
    warnings: list[str]
    error: str


def parse(stderr: str) -> Messages:
    said, _, error = ("\n" + stderr).partition("\nhocabeam: ")
    lines = [line for line in re.split(r"\n(?![ \t])", said) if line]  # an indented line goes on with the one before
    return Messages(
        notes=[spell(line) for line in lines if not line.startswith("warning: ")],
        warnings=[spell(line.removeprefix("warning: ")) for line in lines if line.startswith("warning: ")],
        error=error.strip(),
    )


def failure(status: int, messages: Messages) -> HocabeamError:
    if messages.error and status == _EXIT_INPUT:
        return InputError(spell(re.sub(r"This command works on it:\n(.*)", _as_keywords, messages.error, flags=re.DOTALL)))
    if messages.error:
        return HocabeamError(spell(messages.error))
    if status == -signal.SIGKILL:
        return HocabeamError("hocabeam was killed, perhaps for want of memory; try fewer dims, or a min_support")
    return HocabeamError("\n".join([f"hocabeam ended with status {status}", *messages.notes]))


def _as_keywords(suggestion: re.Match[str]) -> str:
    """The program completes its command line with flags and values, which it puts between --report and --."""
    words = shlex.split(suggestion[1])
    start = 1 + max(position for position, word in enumerate(words) if word.startswith("--report="))
    added = words[start : words.index("--", start)]
    keywords = [f"{flag[2:].replace('-', '_')}={value!r}" for flag, value in zip(added[::2], added[1::2], strict=False)]
    return "With these keywords added, the call works on it:\n  " + ", ".join(keywords)
