"""Turns the program's JSON into DataFrames, with the types that it names."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

Json = Mapping[str, Any]
Column = tuple[str, "pd.Series[Any]"]

# These can hold a missing value without turning into floats or objects.
_NULLABLE = {"bool": "boolean", "int": "Int64", "text": "string"}


def regions(output: Json, numbered: Collection[str]) -> pd.DataFrame:
    if "rows" in output:  # a job that ends in SQL
        return _frame([(c["name"], _column([row[c["name"]] for row in output["rows"]], c["type"])) for c in output["columns"]])
    return _frame(_region_columns(output["regions"], output, numbered))


def incidents(output: Json, numbered: Collection[str]) -> pd.DataFrame:
    found = output.get("incidents", [])
    told = [
        ("summary", _column([i["summary"] for i in found], "text")),
        ("members", _column([i["members"] for i in found], "int")),
    ]
    return _frame(_region_columns(found, output, numbered) + told)


def _region_columns(found: Sequence[Json], output: Json, numbered: Collection[str]) -> list[Column]:
    """The numbered dimensions were whole numbers before they went to the program as text."""
    dimensions, signals = output.get("dimensions", []), output.get("signals", [])
    positions = {dimension["name"]: position for position, dimension in enumerate(dimensions)}
    values = {d["name"]: _column([one["region"].get(d["name"]) for one in found], d["type"]) for d in dimensions}
    return [
        ("region", _column([_label(one["region"], positions) for one in found], "text")),
        *((name, _as_numbers(column) if name in numbered else column) for name, column in values.items()),
        *((s["name"], _column([one["signals"].get(s["name"]) for one in found], s["type"])) for s in signals),
    ]


def _frame(columns: Sequence[Column]) -> pd.DataFrame:
    """As in the command's CSV, a name that a later column has too gets _ before it."""
    named: dict[str, pd.Series[Any]] = {}
    for name, values in reversed(columns):
        while name in named:
            name = "_" + name
        named[name] = values
    return pd.DataFrame(dict(reversed(named.items())))


def _column(values: list[Any], kind: str) -> "pd.Series[Any]":
    if kind == "float":  # infinities come as text
        return pd.Series(np.array([np.nan if value is None else float(value) for value in values], dtype=float))
    if kind in ("date", "timestamp"):
        return pd.Series(np.array(values, dtype="datetime64[us]"))
    return pd.Series(values, dtype=_NULLABLE.get(kind, "object"))


def _as_numbers(column: "pd.Series[Any]") -> "pd.Series[Any]":
    try:
        return _column([None if pd.isna(value) else int(value) for value in column], "int")
    except (ValueError, TypeError, OverflowError):  # a job has given the name to something else
        return column


def _label(region: Json, positions: Mapping[str, int]) -> str:
    """Name a region as the command's table does."""
    names = sorted(region, key=lambda name: positions.get(name, 0))
    return ", ".join(f"{_spelt(name)}={_spelt(region[name])}" for name in names) or "(all)"


def _spelt(value: object) -> str:
    if value is None:
        return "NULL"
    if not isinstance(value, str):
        return str(value).lower()
    could_be_mistaken = value in ("", "NULL") or value != value.strip() or any(mark in value for mark in ',="')
    return '"' + value.replace('"', '""') + '"' if could_be_mistaken else value
