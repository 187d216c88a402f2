"""Turns keywords into the command's flags."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeGuard

from ._errors import InputError

# The flags that take several values. Given several, any other would keep only the last.
# A value of these is a line of CSV.
CSV_FLAGS = {"dims", "test-column", "control-column", "transaction", "funnel", "ignore", "missing", "types"}
SET_FLAGS = {"grouping-set", "hierarchy"}  # one value is itself a list of columns
LIST_FLAGS = (
    CSV_FLAGS | SET_FLAGS | {"threshold", "factor", "predictor", "dependency", "seasons", "param", "bigquery", "dataflow"}
)

# These would make the command print something other than a result as JSON.
COMMAND_LINE_ONLY = {"format", "raw", "plan", "schema", "help", "quiet"}


def flags(options: Mapping[str, object], command: str = "") -> Iterator[str]:
    """Each flag is one word with its value, so that a value may begin with a dash."""
    for keyword, value in options.items():
        name = keyword.rstrip("_").replace("_", "-")  # from is a word of Python, and so is written from_
        if name in COMMAND_LINE_ONLY:
            raise InputError(f"{keyword}= is not an option in Python; for --{name}, use the hocabeam command")
        if value is None:
            continue
        if not _is_list(value):
            yield f"--{name}={text(value)}"
        elif name in LIST_FLAGS or (command, name) == ("experiment", "metric"):
            yield from (f"--{name}={_csv_field(item) if name in CSV_FLAGS else item}" for item in _items(name, value))
        elif name in ("test", "control", "where"):
            raise TypeError(f"{keyword}= takes a SQL condition as text, such as \"country = 'DE'\", not a {type(value).__name__}")
        else:
            raise TypeError(f"{keyword}= is not an option that takes a {type(value).__name__}")


def _items(name: str, value: Iterable[object]) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{text(key)}={_joined(item)}" for key, item in value.items()]
    items = list(value)
    if name == "dims" and not items:  # the command would choose its own, which is not what an empty list says
        raise InputError("dims is an empty list; name the columns to slice by, or leave it out")
    if name in SET_FLAGS and items and not any(_is_list(item) or "," in text(item) for item in items):
        items = [items]
    return [_joined(item) for item in items]


def is_table(value: object) -> bool:
    return any(hasattr(value, ability) for ability in ("__arrow_c_stream__", "groupby", "collect_schema"))


def text(value: object) -> str:
    """Spell a value, or the name of a column, as a user of the command would."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime):
        is_day = value.tzinfo is None and value.time() == datetime.time()
        return value.date().isoformat() if is_day else value.isoformat(" ")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, os.PathLike):
        return os.path.expanduser(os.fsdecode(value))
    return str(value)


def _is_list(value: object) -> TypeGuard[Iterable[object]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _joined(item: object) -> str:
    return ",".join(map(text, item)) if _is_list(item) else text(item)


def _csv_field(item: str) -> str:
    return '"' + item.replace('"', '""') + '"' if not item or any(mark in item for mark in ',"\r\n') else item
