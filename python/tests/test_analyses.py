import datetime
import html
import re
from pathlib import Path

import pandas as pd
import pytest
from conftest import FLIGHTS, ROOT, command, command_csv

import hocabeam
import hocabeam._flags

RATE = "sum(cancelled)/sum(flights)"
SIDES = dict(test="date = '2013-02-08'", control="date = '2013-02-01'")
SIDE_FLAGS = ["--test", SIDES["test"], "--control", SIDES["control"]]


@pytest.mark.filterwarnings("ignore::hocabeam.HocabeamWarning")
@pytest.mark.parametrize(
    "name, options, flags",
    [
        (
            "explain",
            dict(metric=RATE, **SIDES, threshold=["difference > 0.6", "metric_test < 1"], max_degree=2),
            [
                "--metric",
                RATE,
                *SIDE_FLAGS,
                "--threshold",
                "difference > 0.6",
                "--threshold",
                "metric_test < 1",
                "--max-degree",
                "2",
            ],
        ),
        (
            "causes",
            dict(metric="sum(cancelled)", **SIDES, factor={"volume": "sum(flights)", "rate": RATE}),
            ["--metric", "sum(cancelled)", *SIDE_FLAGS, "--factor", "volume=sum(flights)", "--factor", "rate=" + RATE],
        ),
        (
            "outliers",
            dict(
                metric="sum(cancelled)",
                time="date",
                from_=datetime.date(2013, 2, 8),
                at=pd.Timestamp("2013-02-09"),
                dims="origin",
            ),
            "--metric sum(cancelled) --time date --from 2013-02-08 --at 2013-02-09 --dims origin".split(),
        ),
        (
            "diff",
            dict(test="cancelled > 0", min_support=0.05, minimal=True),
            ["--test", "cancelled > 0", "--min-support", "0.05", "--minimal"],
        ),
        (
            "itemsets",
            dict(grouping_set=[["origin", "carrier"], "dest"], weight="flights", keep_redundant=False),
            "--grouping-set origin,carrier --grouping-set dest --weight flights --keep-redundant=false".split(),
        ),
    ],
)
def test_a_frame_gives_what_the_command_gives_on_its_file(flights, name, options, flags):
    regions = getattr(hocabeam, name)(flights, **options).regions
    expected = pd.DataFrame(command_csv(name, FLIGHTS, *flags))
    assert not regions.empty
    assert list(regions) == list(expected)
    for column in regions.columns.drop("region"):
        if pd.api.types.is_numeric_dtype(regions[column]) and regions[column].dtype != "boolean":
            assert regions[column].astype(float).tolist() == pytest.approx(
                [float(x or "nan") for x in expected[column]], nan_ok=True
            )
        else:
            assert regions[column].astype("string").fillna("").str.lower().tolist() == expected[column].str.lower().tolist()


def test_the_numbers_are_those_of_pandas(flights):
    result = hocabeam.explain(flights, metric="sum(cancelled)", **SIDES, dims=["origin"], top=0)
    by_day = flights.pivot_table(index="origin", columns="date", values="cancelled", aggfunc="sum")
    change = by_day["2013-02-08"] - by_day["2013-02-01"]
    assert result.regions.dropna(subset="origin").set_index("origin")["difference"].to_dict() == change.to_dict()
    assert f"from {by_day['2013-02-01'].sum()} to {by_day['2013-02-08'].sum()}" in result.finding
    assert repr(result).startswith(result.finding)


def test_incidents_verdict_and_notes(flights):
    blizzard = hocabeam.outliers(flights, metric="sum(cancelled)", time="date", at="2013-02-08", dims="origin")
    assert blizzard.incidents["actual"][0] == flights.cancelled[flights.date == "2013-02-08"].sum()
    assert blizzard.incidents["summary"][0] in repr(blizzard)
    why = hocabeam.causes(flights, metric=RATE, **SIDES)
    assert why.verdict == "causes" and why.incidents.empty
    assert any("carrier" in note and "dest" in note for note in why.notes)
    assert why.finding not in why.notes


def test_a_result_without_regions_keeps_its_columns(flights):
    regions = hocabeam.diff(flights, test="cancelled > 0", dims="origin", min_ratio=1000).regions
    assert regions.empty
    assert (regions["origin"].dtype, regions["support"].dtype) == ("string", "float64")


def test_a_job_takes_a_frame_as_a_parameter(flights):
    Path("job.yaml").write_text("""
version: 1
parameters: {rows: , day: }
cubes:
  flights: {source: "${rows}", dimensions: [origin]}
steps:
  why: {explain: flights, metric: sum(cancelled), time: date, period: "${day}"}
  days: {sql: "SELECT date, sum(flights)::BIGINT AS n FROM flights GROUP BY date ORDER BY date"}
""")
    param = {"rows": flights, "day": datetime.date(2013, 2, 8)}
    why = hocabeam.run("job.yaml", param=param, step="why")
    assert why.regions["metric_test"][0] == flights.cancelled[flights.date == "2013-02-08"].sum()
    days = hocabeam.run(Path("job.yaml"), param={**param, "rows": FLIGHTS})
    assert days.regions.set_index("date")["n"].to_dict() == flights.groupby("date")["flights"].sum().to_dict()
    assert days.report is None and "<table" in days._repr_html_()


def test_a_job_finds_its_files_beside_itself():
    job = ROOT / "examples" / "jobs" / "contributors.yaml"
    assert hocabeam.run(job).regions["metric_test"].tolist() == [float(row["metric_test"]) for row in command_csv("run", job)]


def test_wrong_input_raises_the_commands_message(flights):
    message = command("explain", FLIGHTS, "--metric", "sum(canceled)", *SIDE_FLAGS).stderr.partition("hocabeam: ")[2].strip()
    assert "cancelled" in message
    with pytest.raises(hocabeam.InputError) as raised:
        hocabeam.explain(flights, metric="sum(canceled)", **SIDES)
    assert str(raised.value) == message


@pytest.mark.parametrize(
    "data, options, error, message",
    [
        (FLIGHTS, dict(top="many"), hocabeam.InputError, "top= takes a whole number"),
        (FLIGHTS, dict(colour="red"), ValueError, "colour="),
        (FLIGHTS, dict(format="csv"), hocabeam.InputError, "not an option in Python"),
        (FLIGHTS, dict(dims=[]), hocabeam.InputError, "empty list"),
        (FLIGHTS, dict(weight=["flights", "cancelled"]), TypeError, "weight= is not an option that takes a list"),
        (FLIGHTS, dict(where=pd.Series([True, False])), TypeError, "SQL condition as text"),
        ("absent.csv", {}, hocabeam.InputError, "absent.csv"),
        ([1, 2], {}, TypeError, "not list"),
        (pd.DataFrame(), {}, hocabeam.InputError, "no columns"),
        (pd.DataFrame({"a": ["x"], "A": ["y"]}), {}, hocabeam.InputError, "'a', 'A'"),
    ],
)
def test_mistakes_are_named(data, options, error, message):
    with pytest.raises(error, match=message):
        hocabeam.itemsets(data, **options)


def test_the_suggested_keywords_work(flights):
    with pytest.raises(hocabeam.InputError, match="delay_minutes") as raised:
        hocabeam.explain(flights, dims="origin")
    keywords = eval(f"dict({str(raised.value).splitlines()[-1]})")
    assert keywords["metric"] in hocabeam.explain(flights, dims="origin", **keywords).finding


def test_a_flat_list_is_one_hierarchy(flights):
    result = hocabeam.itemsets(flights, dims="origin,dest", hierarchy=["origin", "dest"], top=0)
    assert result.regions["dest"].notna().any()
    assert result.regions.dropna(subset="dest")["origin"].notna().all()
    assert result.regions["region"][0] in result.finding


@pytest.mark.parametrize("name", ["explain", "causes", "outliers", "diff", "itemsets", "run"])
def test_every_flag_that_repeats_takes_a_list(name):
    described = re.split(r"\n +(?:-\w, )?--(?=[a-z-]+ (?: |\S+  ))", command(name, "--help").stdout)[1:]
    repeatable = {text.split()[0] for text in described if "repeatable" in text}
    assert repeatable and repeatable <= hocabeam._flags.LIST_FLAGS


@pytest.mark.filterwarnings("ignore::hocabeam.HocabeamWarning")
def test_experiment_takes_several_metrics_and_drivers_lists_segments(flights):
    tried = hocabeam.experiment(flights, metric=[RATE, "avg(flights)"], test="origin = 'JFK'", unit="none", dims="departure")
    means = flights.groupby(flights["origin"] == "JFK")["flights"].mean()
    assert [m["metric"] for m in tried.json["metrics"]] == [RATE, "avg(flights)"]
    assert tried.json["metrics"][1]["effect"] == pytest.approx(means[True] - means[False])
    driven = hocabeam.drivers(flights, metric="avg(flights)", dims="origin", top=1)
    origins = driven.regions["origin"][0].split(" or ")
    assert driven.regions["value"][0] == pytest.approx(flights[flights["origin"].isin(origins)]["flights"].mean())


def test_changes_dates_a_planted_step(flights):
    doubled = (flights["origin"] == "JFK") & (flights["date"].astype(str) >= "2013-02-12")
    planted = flights.assign(flights=flights["flights"] * (1 + doubled))
    found = hocabeam.changes(planted, metric="sum(flights)", time="date", dims="origin")
    first = found.regions.iloc[0]
    assert (first["origin"], str(first["start"])[:10], first["kind"]) == ("JFK", "2013-02-12", "step")
    assert first["after"] / first["before"] == pytest.approx(2, rel=0.05)  # the real timetable grows a little


def test_a_warning_is_kept_and_points_at_the_call(flights, monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")
    with pytest.warns(hocabeam.HocabeamWarning) as caught:
        result = hocabeam.explain(flights, metric="sum(flights)", time="date", period="2013-02", dims="origin")
    assert [str(warning.message) for warning in caught] == result.warnings == result.json["warnings"]
    assert caught[0].filename == __file__


def test_the_display_is_the_report_in_a_sandbox():
    markup = '"></iframe><b>bold</b>'
    result = hocabeam.itemsets(pd.DataFrame({"name": [markup, markup, "plain"]}), dims="name", report="page.html")
    frame = re.fullmatch(
        r'<div [^<>]*><iframe [^<>]*sandbox="allow-scripts"[^<>]* srcdoc="([^"<>]*)"></iframe></div>', result._repr_html_()
    )
    assert html.unescape(frame[1]) == result.report
    assert "the frame" in result.report and "<b>bold" not in result.report
    assert "&lt;b&gt;bold" in Path("page.html").read_text()
