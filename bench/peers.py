"""The peers, each as a command that prints JSON: peers.py NAME ARGUMENTS...

The SQL baselines time their own queries, which leaves out the start of Python.
"""

import gzip
import json
import sys
import time
import warnings
from collections.abc import Iterable
from itertools import combinations

DIMENSIONS = [f"d{i}" for i in range(22)]
TEST = "day >= '2021-09-01'"
SUMS = f"coalesce(sum(m) FILTER ({TEST}), 0) AS t, coalesce(sum(m) FILTER (NOT {TEST}), 0) AS c"
DEGREE = 3


def name(pairs: Iterable[tuple[str, object]]) -> str:
    return ",".join(sorted(f"{dimension}={value}" for dimension, value in pairs))


def scan(table: str) -> object:
    import duckdb

    lengths = ", ".join(f"sum(strlen({d}))" for d in DIMENSIONS)
    start = time.perf_counter()
    duckdb.sql(f"SELECT {lengths}, sum(m), count(day) FROM '{table}'").fetchall()
    return {"seconds": time.perf_counter() - start}


def rows_of(table: str, region: str) -> str:
    conditions = [pair.replace("=", " = '") + "'" for pair in region.split(",") if pair]
    return f"(FROM '{table}' WHERE {' AND '.join(conditions) or 'true'})"


def by_side(table: str, metric: str, *regions: str) -> object:
    import duckdb

    both = f"SELECT {metric} FILTER ({TEST}), {metric} FILTER (NOT {TEST}) FROM "
    return [duckdb.sql(both + rows_of(table, region)).fetchall()[0] for region in regions]


def churn(table: str, metric: str, *regions: str) -> object:
    """The number and the change of the lost, the new and the retained users."""
    import duckdb

    users = f"SELECT {metric} FILTER ({TEST}) AS t, {metric} FILTER (NOT {TEST}) AS c FROM {{}} GROUP BY uid"
    fates = ", ".join(
        f"count(*) FILTER ({fate}), coalesce(sum(coalesce(t, 0) - coalesce(c, 0)) FILTER ({fate}), 0)"
        for fate in ("t IS NULL", "c IS NULL", "t + c IS NOT NULL")
    )
    return [duckdb.sql(f"SELECT {fates} FROM ({users.format(rows_of(table, region))})").fetchall()[0] for region in regions]


def each_set(table: str, support: str) -> object:
    """One GROUP BY for each grouping set."""
    import duckdb

    start = time.perf_counter()
    [(test, control)] = duckdb.sql(f"SELECT {SUMS} FROM '{table}'").fetchall()
    having = f"t >= {float(support) * test} OR c >= {float(support) * control}"
    regions = {}
    for degree in range(1, DEGREE + 1):
        for group in combinations(DIMENSIONS, degree):
            query = f"SELECT {', '.join(group)}, {SUMS} FROM '{table}' GROUP BY ALL HAVING {having}"
            for *values, t, c in duckdb.sql(query).fetchall():
                regions[name(zip(group, values, strict=True))] = [t, c]
    return {"seconds": time.perf_counter() - start, "regions": regions}


def level_wise(table: str, support: str) -> object:
    """Apriori in SQL: frequent values become small codes, and sets with a barren parent are skipped."""
    import duckdb

    start = time.perf_counter()
    [(test, control)] = duckdb.sql(f"SELECT {SUMS} FROM '{table}'").fetchall()
    having = f"t >= {float(support) * test} OR c >= {float(support) * control}"
    regions, frequent = {}, {}
    for d in DIMENSIONS:
        rows = duckdb.sql(f"SELECT {d}, {SUMS} FROM '{table}' GROUP BY ALL HAVING {having}").fetchall()
        regions.update({name([(d, value)]): [t, c] for value, t, c in rows})
        if rows:
            frequent[d] = [row[0] for row in rows]
    codes = ", ".join(f"list_position({values}, {d})::UTINYINT AS {d}" for d, values in frequent.items())
    duckdb.sql(f"CREATE TABLE coded AS SELECT {codes}, if({TEST}, m, 0) AS mt, if({TEST}, 0, m) AS mc FROM '{table}'")
    alive: set[tuple[str, ...]] = {(d,) for d in frequent}
    for degree in range(2, DEGREE + 1):
        for group in combinations(frequent, degree):
            if not all(parent in alive for parent in combinations(group, degree - 1)):
                continue
            known = " AND ".join(f"{d} IS NOT NULL" for d in group)
            query = f"SELECT {', '.join(group)}, sum(mt) t, sum(mc) c FROM coded GROUP BY ALL HAVING ({having}) AND {known}"
            for *values, t, c in duckdb.sql(query).fetchall():
                alive.add(group)
                regions[name((d, frequent[d][code - 1]) for d, code in zip(group, values, strict=True))] = [t, c]
    return {"seconds": time.perf_counter() - start, "regions": regions}


def read_baskets(path: str) -> list[list[str]]:
    with gzip.open(path, "rt") as lines:
        return [line.split() for line in lines if line.strip()]


def mlxtend(path: str, support: str) -> object:
    """Its FP-growth, which is faster on these files than its Apriori."""
    import pandas as pd
    from mlxtend import frequent_patterns, preprocessing

    encoder = preprocessing.TransactionEncoder()
    baskets = read_baskets(path)
    table = pd.DataFrame.sparse.from_spmatrix(encoder.fit(baskets).transform(baskets, sparse=True), columns=encoder.columns_)
    found = frequent_patterns.fpgrowth(table, min_support=float(support), use_colnames=True)
    return [[sorted(items), round(share * len(baskets))] for share, items in zip(found.support, found.itemsets, strict=True)]


def pyfim(path: str, support: str) -> object:
    import fim

    baskets = read_baskets(path)
    found = fim.fpgrowth(baskets, supp=100 * float(support), zmin=1, report="a")
    return [[sorted(items), count] for items, count in found]


def divexplorer(table: str, dimensions: str, support: str) -> object:
    import pandas as pd
    from divexplorer import DivergenceExplorer

    columns = dimensions.split(",")
    explorer = DivergenceExplorer(pd.read_parquet(table, columns=[*columns, "m"]))
    found = explorer.get_pattern_divergence(float(support), quantitative_outcomes=["m"], attributes=columns)
    return {",".join(sorted(items)): mean for items, mean in zip(found.itemset, found.m, strict=True)}


def sliceline(table: str, dimensions: str, support: str, alpha: str, top: str) -> object:
    import pandas as pd
    from sliceline.slicefinder import Slicefinder

    columns = dimensions.split(",")
    rows = pd.read_parquet(table, columns=[*columns, "error"])
    finder = Slicefinder(alpha=float(alpha), k=int(top), max_l=DEGREE, min_sup=float(support), verbose=False)
    finder.fit(rows[columns], rows["error"])
    return [name((d, v) for d, v in zip(columns, values, strict=True) if v is not None) for values in finder.top_slices_]


def causal_impact(table: str, series: str) -> object:
    """The seconds for each of some regions' series, without the start of Python or the reading."""
    import duckdb
    from causalimpact import CausalImpact

    days = duckdb.sql(f"SELECT d15, day, sum(m) AS y FROM '{table}' WHERE day >= '2021-08-31' GROUP BY ALL ORDER BY ALL").df()
    regions = [group[["y"]].reset_index(drop=True) for _, group in days.groupby("d15")][: int(series)]
    start = time.perf_counter()
    for y in regions:
        CausalImpact(y, [0, len(y) - 3], [len(y) - 2, len(y) - 1], nseasons=[{"period": 7}])
    return {"seconds": (time.perf_counter() - start) / len(regions)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.stdout.write(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
