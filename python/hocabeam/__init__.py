"""Search every slice of a table for why a metric moved, or what is off today.

    result = hocabeam.causes(flights, metric="sum(cancelled)/sum(flights)", time="date", period="2013-02-09")
    result.finding   # a sentence
    result.regions   # a DataFrame
    result           # in Jupyter, the report

Each function runs the hocabeam command of its name, and takes that command's options as keywords,
with _ for -. `hocabeam COMMAND --help` lists them.
"""

from importlib import metadata as _metadata

from ._commands import causes, changes, diff, drivers, experiment, explain, itemsets, outliers, run
from ._errors import HocabeamError, HocabeamWarning, InputError
from ._result import Result
from ._types import Option, Table

__version__ = _metadata.version("hocabeam")

__all__ = [
    "HocabeamError",
    "HocabeamWarning",
    "InputError",
    "Option",
    "Result",
    "Table",
    "causes",
    "changes",
    "diff",
    "drivers",
    "experiment",
    "explain",
    "itemsets",
    "outliers",
    "run",
]
