"""The types of what the functions take."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat, TypeAlias, Union

if TYPE_CHECKING:
    import pandas


class ArrowStream(Protocol):
    """An Arrow table, a Polars frame, or anything else that exports itself to Arrow."""

    def __arrow_c_stream__(self) -> object: ...


class LazyFrame(Protocol):
    """A Polars query."""

    def collect_schema(self) -> object: ...


Path: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = Union["pandas.DataFrame", "pandas.Series[Any]", ArrowStream, LazyFrame, Path]
"""A frame, or what the command takes as INPUT."""

Value: TypeAlias = str | SupportsFloat | datetime.date | datetime.timedelta | datetime.tzinfo | os.PathLike[str]
Values: TypeAlias = Value | Iterable[Value]
Option: TypeAlias = Value | Iterable[Values] | Mapping[str, Values] | None
"""A list is several values of a flag, a mapping is its name=value pairs, and None leaves it out."""
