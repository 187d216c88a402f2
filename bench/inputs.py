"""The tables that the benchmarks read. Each is made once, and kept."""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import bench_table
from measure import WORK

SMALL, LARGE, LARGEST = 2_120_000, 21_200_000, 55_800_000


def python(program: str, *arguments: str) -> None:
    """Run it in another process, so that this one stays small: a child's peak memory starts from its parent's."""
    subprocess.run([sys.executable, "-c", program, *arguments], check=True, stdout=subprocess.DEVNULL, cwd=Path(__file__).parent)


def sql(statement: str) -> None:
    python("import duckdb, sys; duckdb.sql(sys.argv[1])", statement)


def kept(name: str, make: Callable[[Path], None]) -> Path:
    path, partial = WORK / name, WORK / f"partial-{name}"
    if not path.exists():
        make(partial)
        partial.rename(path)
    return path


def table(rows: int) -> Path:
    return kept(f"table-{rows}.parquet", lambda path: sql(bench_table.statement(rows, str(path))))


def as_text(rows: int) -> Path:
    return kept(f"table-{rows}.csv", lambda path: sql(f"COPY (FROM '{table(rows)}') TO '{path}'"))


def with_users(rows: int) -> Path:
    query = "SELECT *, hash(d21, d20, d5) % 200000 AS uid FROM '{}'"
    return kept(f"users-{rows}.parquet", lambda path: sql(f"COPY ({query.format(table(rows))}) TO '{path}'"))


def sales() -> Path:
    """100,000 rows of 40 days. On the last, one country's amounts triple."""
    sizes = {"country": 20, "device": 4, "channel": 8, "product": 50, "plan": 3}
    columns = ", ".join(f"'v' || hash(i, '{name}') % {size} AS {name}" for name, size in sizes.items())
    amount = "(1 + hash(i) % 8000) / 100 * if(country = 'v3' AND day = '2024-02-09', 3, 1)"
    query = f"SELECT DATE '2024-01-01' + (i // 2500)::INT AS day, {columns}, {amount} AS amount FROM range(100000) t(i)"
    return kept("sales.parquet", lambda path: sql(f"COPY ({query}) TO '{path}'"))


def sales_in_small_files() -> Path:
    """The same rows in 5,000 files, with a folder for each day."""
    program = """import duckdb, os, sys
duckdb.sql(f"CREATE TABLE t AS FROM '{sys.argv[1]}'")
for n, (day,) in enumerate(duckdb.sql("SELECT day FROM t WHERE rowid % 20 = 0 ORDER BY rowid").fetchall()):
    os.makedirs(folder := f"{sys.argv[2]}/day={day}", exist_ok=True)
    rows = f"SELECT * EXCLUDE day FROM t WHERE rowid BETWEEN {20 * n} AND {20 * n + 19}"
    duckdb.sql(f"COPY ({rows}) TO '{folder}/{n:04}.parquet'")
"""
    return kept("sales", lambda path: python(program, str(sales()), str(path)))


def grocery_days() -> Path:
    """The table of a quiet trial in trials.py: some 60,000 real rows, dealt to 31 days."""
    program = """import numpy, sys, trials
rows, _ = trials.deal(trials.reference_tables()[0], "outliers", numpy.random.default_rng([1, 0]))
rows.drop(columns=["_unit", "_test"]).to_parquet(sys.argv[1], index=False)"""
    return kept("grocery.parquet", lambda path: python(program, str(path)))
