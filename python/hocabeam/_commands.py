"""The public functions. The keywords that most calls use are spelt out, for completion; the program checks them all."""

from collections.abc import Mapping
from typing import Any

from ._result import Result
from ._types import Option, Path, Table, Value, Values


def explain(
    data: Table,
    /,
    *,
    metric: str | None = None,
    test: str | None = None,
    control: str | None = None,
    time: str | None = None,
    period: Value | None = None,
    against: Value | None = None,
    dims: Values | None = None,
    where: str | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """Find the slices that contribute most to a change in a metric.

        explain(ads, metric="sum(cost)/sum(clicks)", test="day = '2025-01-31'", control="day = '2025-01-24'")
        explain(ads, metric="sum(cost)", time="day", period="2025-W05", dims=["country", "device"])

    The two sides are SQL conditions (test, control), periods of a time column (time, period, against),
    or columns of each row (test_column, control_column). `hocabeam explain --help` has the other options.
    """
    sides = dict(test=test, control=control, time=time, period=period, against=against)
    return _analyze("explain", data, dict(metric=metric, dims=dims, where=where, top=top, **sides, **options))


def causes(
    data: Table,
    /,
    *,
    metric: str | None = None,
    test: str | None = None,
    control: str | None = None,
    time: str | None = None,
    period: Value | None = None,
    against: Value | None = None,
    dims: Values | None = None,
    where: str | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """Name the few slices that account for a change, or say that there are none.

        causes(ads, metric="sum(cost)/sum(clicks)", time="day", period="2025-01-31", against="week-before")

    The sides are given as for `explain`. The result's verdict is causes, even, noise or unsure.
    `hocabeam causes --help` has the other options.
    """
    sides = dict(test=test, control=control, time=time, period=period, against=against)
    return _analyze("causes", data, dict(metric=metric, dims=dims, where=where, top=top, **sides, **options))


def outliers(
    data: Table,
    /,
    *,
    metric: str | None = None,
    time: str | None = None,
    at: Value | None = None,
    window: int | None = None,
    dims: Values | None = None,
    where: str | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """Find the slices whose metric is out of line with its own past.

        outliers(orders, metric="sum(revenue)", time="day")

    It tests the newest period, or the one that `at` names, against the `window` periods before it. The result's
    incidents are the few regions that account for all the alerts. `hocabeam outliers --help` has the other options.
    """
    series = dict(metric=metric, time=time, at=at, window=window)
    return _analyze("outliers", data, dict(dims=dims, where=where, top=top, **series, **options))


def changes(
    data: Table,
    /,
    *,
    metric: str | None = None,
    time: str | None = None,
    dims: Values | None = None,
    where: str | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """Find where and when a metric changed for good: steps, slides, starts and ends.

        changes(orders, metric="sum(revenue)", time="day")

    `hocabeam changes --help` has the other options.
    """
    return _analyze("changes", data, dict(metric=metric, time=time, dims=dims, where=where, top=top, **options))


def experiment(
    data: Table,
    /,
    *,
    metric: Values | None = None,
    test: str | None = None,
    control: str | None = None,
    unit: str | None = None,
    time: str | None = None,
    start: Value | None = None,
    dims: Values | None = None,
    where: str | None = None,
    **options: Option,
) -> Result:
    """Say whether a variant won, and which slices responded differently.

        experiment(visits, metric=["avg(bought)", "avg(crashed)"], test="arm = 'B'", unit="user")

    `hocabeam experiment --help` has the other options.
    """
    design = dict(test=test, control=control, unit=unit, time=time, start=start)
    return _analyze("experiment", data, dict(metric=metric, dims=dims, where=where, **design, **options))


def drivers(
    data: Table,
    /,
    *,
    metric: str | None = None,
    dims: Values | None = None,
    where: str | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """List the few segments in which a mean or a ratio is high or low.

        drivers(customers, metric="avg(churned)")

    `hocabeam drivers --help` has the other options.
    """
    return _analyze("drivers", data, dict(metric=metric, dims=dims, where=where, top=top, **options))


def diff(
    data: Table,
    /,
    *,
    test: str | None = None,
    control: str | None = None,
    dims: Values | None = None,
    where: str | None = None,
    min_support: float | None = None,
    min_ratio: float | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """Find the slices that are far more common among some rows than among the others.

        diff(sessions, test="status = 'crashed'")

    `hocabeam diff --help` has the other options.
    """
    floors = dict(min_support=min_support, min_ratio=min_ratio)
    return _analyze("diff", data, dict(test=test, control=control, dims=dims, where=where, top=top, **floors, **options))


def itemsets(
    data: Table,
    /,
    *,
    dims: Values | None = None,
    transaction: Values | None = None,
    where: str | None = None,
    min_support: float | None = None,
    top: int | None = None,
    **options: Option,
) -> Result:
    """Find the values that occur together most often.

        itemsets(invoice_lines, transaction="invoice", dims="product", min_support=0.01)

    Without `transaction`, each row is one. `hocabeam itemsets --help` has the other options.
    """
    rows = dict(dims=dims, transaction=transaction, where=where)
    return _analyze("itemsets", data, dict(min_support=min_support, top=top, **rows, **options))


def run(
    job: Path,
    /,
    *,
    param: Mapping[str, Value | Table] | None = None,
    step: str | None = None,
    **options: Option,
) -> Result:
    """Run the steps of a job file, and return the result of the last, or of the one that `step` names.

        run("job.yaml", param={"date": "2025-01-31", "orders": orders})

    A parameter may be a frame, for a cube whose source is that parameter: `source: ${orders}`.
    `hocabeam run --help` has the other options.
    """
    from ._call import run_job

    return run_job(job, param or {}, dict(step=step, **options))


def _analyze(command: str, data: Table, options: dict[str, Any]) -> Result:
    from ._call import analyze  # pandas takes a second to import, and the hocabeam command starts through this package

    return analyze(command, data, options)
