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


def grocery_days() -> Path:
    """The table of a quiet trial in trials.py: some 60,000 real rows, dealt to 31 days."""
    program = """import numpy, sys, trials
rows, _ = trials.deal(trials.reference_tables()[0], "outliers", numpy.random.default_rng([1, 0]))
rows.drop(columns=["_unit", "_test"]).to_parquet(sys.argv[1], index=False)"""
    return kept("grocery.parquet", lambda path: python(program, str(path)))
