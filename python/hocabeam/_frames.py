"""Turns a frame into an Arrow table whose Parquet file means to the program what the frame means to its user."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ._errors import InputError
from ._flags import text

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def to_arrow(frame: object, doubts: list[str]) -> tuple[pa.Table, set[str]]:
    """Convert a frame, and add to the doubts what its user should know of that.

    It also returns the names of the columns whose numbers have become text.
    """
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if isinstance(frame, pd.DataFrame):
        columns = list(_pandas_columns(frame))
        named = [(name, _from_pandas(name, column, doubts)) for name, column in columns]
        coded = {name.strip() for name, column in columns if _is_numbered(column.dtype)}
    else:
        table = _exported(frame)
        named, coded = list(zip(table.column_names, table.columns, strict=True)), set()
    names = [name.strip() for name, _ in named]  # as the program trims the names in a file of text, and in its flags
    if not names:
        raise InputError("the frame has no columns")
    # SQL does not tell names apart by case, and would quietly take the first.
    counts = Counter(name.lower() for name in names)
    if repeated := [name for name in names if counts[name.lower()] > 1]:
        listed = ", ".join(map(repr, repeated))
        raise InputError(f"the frame has columns of the same name, or the same but for case: {listed}; rename or drop some")
    arrays = [_plain(column).cast(pa.string()) if name.strip() in coded else _plain(column) for name, column in named]
    return pa.Table.from_arrays(arrays, names), coded


def _is_numbered(kind: object) -> bool:
    """Numbers that pandas holds as categories without an order are names. The program would take many of them for a quantity."""
    return isinstance(kind, pd.CategoricalDtype) and not kind.ordered and pd.api.types.is_integer_dtype(kind.categories)


def _exported(frame: Any) -> pa.Table:  # noqa: ANN401 - Polars is no dependency, so its frames are told by what they can do
    if type(frame).__module__.partition(".")[0] == "polars" and hasattr(frame, "lazy"):
        return frame.lazy().collect().to_arrow()
    if hasattr(frame, "__arrow_c_stream__"):
        return pa.table(frame)
    raise TypeError(f"the data must be a pandas or Polars frame, an Arrow table or a path, not {type(frame).__name__}")


def _pandas_columns(frame: pd.DataFrame) -> Iterator[tuple[str, "pd.Series[Any]"]]:
    """Yield the levels of the index that hold more than row numbers, and then the columns."""
    names = [_column_name(label) for label in frame.columns]
    for position, label in enumerate(frame.index.names):
        level = frame.index.get_level_values(position)
        if label is None and pd.api.types.is_integer_dtype(level.dtype):
            continue
        unnamed = "index" if frame.index.nlevels == 1 else f"level_{position}"
        name, values = unnamed if label is None else _column_name(label), pd.Series(level)
        if name not in names:
            yield name, values
        elif not values.equals(frame.iloc[:, names.index(name)].reset_index(drop=True)):
            yield name + "_index", values
    for position, name in enumerate(names):
        yield name, frame.iloc[:, position]


def _column_name(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return "_".join(text(part) for part in parts if text(part))


def _from_pandas(name: str, column: "pd.Series[Any]", doubts: list[str]) -> pa.Array:
    kind = column.dtype
    if isinstance(kind, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _from_pandas(name, pd.Series(kind.categories), doubts).take(pa.array(codes, mask=codes < 0))
    if isinstance(kind, pd.PeriodDtype):  # Arrow would give its number since 1970
        column = column.dt.start_time
    elif isinstance(kind, pd.SparseDtype):
        column = pd.Series(column.to_numpy())
    elif isinstance(kind, pd.IntervalDtype):
        return _as_text(column)
    try:
        array = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        doubts.append(f"the column {name!r} holds values of several types, or of one that Arrow lacks, and is read as text")
        return _as_text(column)
    if "struct<>" in str(array.type):  # Parquet cannot hold an empty dict
        return _as_text(column)
    if kind == np.dtype(object) and pa.types.is_date(array.type) and any(isinstance(v, datetime.datetime) for v in column):
        return pa.array(pd.to_datetime(column), from_pandas=True)  # Arrow goes by the first value, and would drop the hours
    return array


def _as_text(column: "pd.Series[Any]") -> pa.Array:
    return pa.array([None if missing else str(value) for value, missing in zip(column, column.isna(), strict=True)], pa.string())


def _plain(column: pa.Array) -> pa.Array:
    """Replace the types that Parquet lacks, or keeps without their meaning."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        if pa.types.is_string_view(kind.value_type):  # Arrow cannot look these up
            column = column.cast(pa.dictionary(kind.index_type, pa.large_string()))
        return _plain(column.cast(column.type.value_type))
    if pa.types.is_string_view(kind) or pa.types.is_null(kind):
        return column.cast(pa.large_string())
    if pa.types.is_float16(kind):
        return column.cast(pa.float32())
    if pa.types.is_duration(kind):
        return pc.divide(column.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[kind.unit])
    if pa.types.is_timestamp(kind):
        column = column.cast(pa.timestamp("us", kind.tz), safe=False)
        # pandas has no type for dates. Left as midnights, they would move with the time zone.
        if kind.tz is None and pc.all(pc.equal(column, pc.floor_temporal(column, unit="day"))).as_py():
            return column.cast(pa.date32())
    return column


def zones(table: pa.Table) -> list[str]:
    """Return the time zones of a table's columns, apart from UTC."""
    found = {kind.tz for kind in table.schema.types if pa.types.is_timestamp(kind)}
    return sorted(found - {None, "UTC", "Etc/UTC", "+00:00"})


def zone_name(zone: str) -> str | None:
    """Return the name by which the program knows a zone of Arrow's, if it has one."""
    offset = re.fullmatch(r"([+-])(\d\d):(\d\d)", zone)
    if not offset:
        return zone
    sign, hours, minutes = offset.groups()
    return f"Etc/GMT{'-' if sign == '+' else '+'}{int(hours)}" if minutes == "00" else None  # these names count westwards


def on_clock(table: pa.Table, zone: str) -> pa.Table:
    """Put the times that have no zone into one, so that on its clock they read as they do in the frame."""
    for position, column in enumerate(table.columns):
        if pa.types.is_timestamp(column.type) and column.type.tz is None:
            placed = pc.assume_timezone(column, zone, ambiguous="earliest", nonexistent="latest")
            table = table.set_column(position, table.column_names[position], placed)
    return table
