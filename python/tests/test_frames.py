"""What frames really hold must mean to the program what it means to their user."""

import datetime
import decimal
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import hocabeam

pytestmark = pytest.mark.filterwarnings("error::hocabeam.HocabeamWarning")


def counts(data, **options):
    regions = hocabeam.itemsets(data, max_degree=1, top=0, **options).regions
    return {name: count for name, count in zip(regions["region"], regions["count"], strict=True) if name != "(all)"}


def totals(data, **options):
    """The metric on the test side and the control side."""
    whole = hocabeam.explain(data, **options).regions.iloc[0]
    return whole["metric_test"], whole["metric_control"]


SHOPS = {"shop": ["a", "a", "b", None]}


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame(SHOPS),
        pd.DataFrame({"shop": ["a", "a", "b", np.nan]}, dtype=object),
        pd.DataFrame(SHOPS, dtype=pd.CategoricalDtype(["unused", "b", "a"], ordered=True)),
        pd.DataFrame(SHOPS, index=[7, 7, 3, 1]).set_index("shop", drop=False),
        pd.Series(1, index=pd.Index(SHOPS["shop"], name="shop")),
        pl.DataFrame(SHOPS),
        pl.LazyFrame(SHOPS, schema={"shop": pl.Categorical}),
        pa.table(SHOPS),
        pa.table(pl.DataFrame(SHOPS, schema={"shop": pl.Enum(["a", "b"])})).to_reader(),
    ],
    ids=lambda data: type(data).__name__,
)
def test_every_kind_of_table(data):
    assert counts(data, dims="shop") == {"shop=a": 2, "shop=b": 1, "shop=NULL": 1}


def test_values_and_their_types_come_back():
    draw = random.Random(1)
    choices = {
        "text": ["NULL", "*", "", "007", "-x", 'a,"b"', "é\n", None],
        "whole": [2**62 + 1, -1, None],
        "fraction": [0.1, 2.0, None],
        "flag": [True, False, None],
        "day": [datetime.datetime(2024, 2, 29), None],
        "time": [datetime.datetime(2024, 2, 29, 1, 2, 3, 456), None],
    }
    types = dict(text="string", whole="Int64", fraction="float64", flag="boolean", day="datetime64[us]", time="datetime64[us]")
    rows = {name: draw.choices(values, k=200) for name, values in choices.items()}
    frame = pd.DataFrame({name: pd.Series(values, dtype=types[name]) for name, values in rows.items()})
    result = hocabeam.itemsets(frame, dims=frame.columns, max_degree=1, top=0, keep_totals=True)
    assert result.regions.dtypes[list(types)].to_dict() == frame.dtypes.to_dict()
    for name, values in rows.items():
        own = result.regions[result.regions["region"].str.startswith(name + "=")]
        assert {None if pd.isna(v) else v: n for v, n in zip(own[name], own["count"], strict=True)} == Counter(values)
    assert {"text=NULL", 'text="NULL"', 'text=""', "flag=true", "day=2024-02-29"} <= set(result.regions["region"])


def test_types_that_parquet_lacks():
    frame = pd.DataFrame(
        {
            "band": pd.cut([1, 2, 9], [0, 5, 10]),
            "month": pd.PeriodIndex(["2024-01", "2024-01", "2024-02"], freq="M"),
            "took": pd.to_timedelta(["90s", "90s", "500ms"]),
            "rare": pd.arrays.SparseArray([0, 0, 5]),
            "half": np.array([0.5, 0.5, 1.5], dtype="float16"),
            "price": [decimal.Decimal("1.25")] * 2 + [decimal.Decimal("2.5")],
        }
    )
    found = counts(frame.assign(nothing=None, tags=[[1], [], [2, 3]], extra=[{}, {}, {}]), dims=list(frame))
    twice = {'band="(0, 5]"', "month=2024-01-01", "took=90", "rare=0", "half=0.5", "price=1.25"}
    assert {name for name, count in found.items() if count == 2} == twice


def test_categories_that_are_numbers_are_sliced_by_and_come_back_as_numbers():
    frame = pd.DataFrame({"outlet": pd.Categorical([*range(30), *range(30), 7, 7, None]), "shop": "a"})
    best = hocabeam.itemsets(frame, where="outlet <> 3", top=1).regions
    assert (best["outlet"].dtype, best["outlet"].tolist(), best["count"].tolist()) == ("Int64", [7], [4])


def test_times_among_dates_keep_their_hours():
    frame = pd.DataFrame({" seen": [datetime.date(2024, 1, 1), datetime.datetime(2024, 1, 1, 5)]})
    assert counts(frame, dims=" seen") == {"seen=2024-01-01 00:00:00": 1, "seen=2024-01-01 05:00:00": 1}


def test_a_column_of_mixed_values_is_text_with_a_warning():
    with pytest.warns(hocabeam.HocabeamWarning, match="'code'.*text"):
        assert counts(pd.DataFrame({"code": [1, 1, "x", None]}), dims="code") == {"code=1": 2, "code=x": 1, "code=NULL": 1}


def test_nan_in_pandas_is_a_missing_value():
    frame = pd.DataFrame({"side": ["t", "t", "c", "c"], "shop": ["a", "b"] * 2, "x": [4, np.nan, 1, 2]})
    assert totals(frame, metric="avg(x)", test="side = 't'", dims="shop") == (4, 1.5)


def test_a_pivot_has_its_index_and_names_that_are_not_text():
    sales = pd.DataFrame({"shop": ["a", "b"] * 2, "year": [2020, 2020, 2021, 2021], "x": [1, 2, 4, 8]})
    pivot = sales.pivot_table(index="shop", columns="year", values="x")
    assert totals(pivot, test_column=2021, control_column=[np.int64(2020)], dims="shop") == (12, 3)
    levels = sales.pivot_table(index="shop", columns="year", values=["x"])
    assert totals(levels, test_column="x_2021", control_column="x_2020", dims="shop") == (12, 3)


def test_an_index_without_a_name_counts_unless_it_numbers_the_rows():
    frame = pd.DataFrame({"shop": ["a", "b"] * 2, "x": [1, 2, 4, 8]})
    dated = frame.set_axis(pd.to_datetime(["2024-01-01"] * 2 + ["2024-01-02"] * 2))
    assert totals(dated, metric="sum(x)", time="index", period="2024-01-02", dims="shop") == (12, 3)
    with pytest.raises(hocabeam.InputError, match="index"):
        counts(frame.set_axis([5, 5, 6, 6]), dims="index")


def test_names_that_are_taken_give_way():
    regions = hocabeam.itemsets(pd.DataFrame({"region": ["n", "n", "s"], "count": ["x", "y", "y"]}), dims="region,count").regions
    assert list(regions)[:3] == ["_region", "region", "_count"]
    assert regions["count"].max() in (2, 3)


def test_dashes_commas_and_quotes_stay_text():
    frame = pd.DataFrame({"--help": ["-a", "-a", "b"], 'size, in "cm"': ["s", "l", "l"], "x": [1, 2, 4]})
    assert totals(frame, metric="-sum(x)", test="-x < -1", dims=["--help", 'size, in "cm"']) == (-6, -1)
    for name in "-", "--top=1.csv":
        Path(name).write_text("shop,x\na,1\na,2\nb,3\n")
        assert counts(name, dims="shop") == {"shop=a": 2, "shop=b": 1}


@pytest.fixture
def hourly():
    """Four days in New York, over the start of summer time. On 10 March there are 23 hours."""
    seen = pd.date_range("2024-03-08", "2024-03-11 23:00", freq="h", tz="America/New_York")
    local = seen.tz_localize(None)
    return pd.DataFrame({"seen": seen, "local": local, "day": local.normalize(), "shop": np.resize(["a", "b"], len(seen))})


@pytest.mark.parametrize("column", ["seen", "local", "day"])
def test_days_are_those_of_the_frames_zone(hourly, column):
    assert totals(hourly, metric="count(*)", time=column, period="2024-03-10", dims="shop") == (23, 24)


def test_another_zone_can_be_named(hourly):
    options = dict(metric="count(*)", test="seen::date = '2024-03-08'", dims="shop")
    assert totals(hourly, zone="UTC", **options)[0] == 19
    assert totals(hourly.assign(seen=hourly.seen.dt.tz_convert("+02:00")), **options)[0] == 17
    with pytest.warns(hocabeam.HocabeamWarning, match="America/New_York and Asia/Tokyo"):
        assert totals(hourly.assign(other=hourly.seen.dt.tz_convert("Asia/Tokyo")), **options)[0] == 19


def test_the_frame_is_left_as_it_was(hourly):
    frame = hourly.set_index("seen")
    before = frame.copy(deep=True)
    counts(frame, dims="shop")
    pd.testing.assert_frame_equal(frame, before)
