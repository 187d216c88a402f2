"""Writes tables.zip: Delta and Iceberg tables, each beside NAME.want.parquet with the rows it must give.

The rows are those that the table's own library reads back, unless a function says otherwise. The zip
keeps names such as "shop=a%2Fb" out of the module. Run it with deltalake 1.7 and pyiceberg 0.12:

    pip install deltalake 'pyiceberg[sql-sqlite,pyarrow,pyiceberg-core,snappy]'
    python testdata/lakes/make_tables.py
"""

import json
import os
import shutil
import tempfile
import uuid
from datetime import UTC, date, datetime, time
from decimal import Decimal
from pathlib import Path

import deltalake
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyiceberg import manifest, transforms, typedef, types
from pyiceberg.catalog import Catalog, sql
from pyiceberg.table import Table

SHOPS = ["north", "south", None, "a/b=c", "50% off", "it's [x]*", "Köln +1", "NULL", "007", "a%2Fb"]


def sales(first: int, count: int = 10) -> pa.Table:
    ids = range(first, first + count)
    return pa.table(
        {
            "id": pa.array(ids, pa.int32()),
            "day": [date(2024, 3, 1 + i % 3) for i in ids],
            "shop": [SHOPS[i % len(SHOPS)] for i in ids],
            "sales": [i * i for i in ids],
        }
    )


def typed() -> pa.Table:
    """Returns a column of each type that can be a partition's."""
    return pa.table(
        {
            "n": [1, 2, 3],
            "small": pa.array([-7, 0, None], pa.int32()),
            "big": [2**53 + 1, -1, None],
            "flag": [True, False, None],
            "day": [date(1969, 12, 31), date(2024, 2, 29), None],
            "price": pa.array([Decimal("12.30"), Decimal("0.05"), None], pa.decimal128(9, 2)),
            "at": [
                datetime(2024, 3, 1, 23, 30, 1, 250000, UTC),
                datetime(1960, 1, 1, tzinfo=UTC),
                None,
            ],
            "clock": [datetime(2024, 3, 1, 23, 30, 1), datetime(2024, 3, 2), None],
        }
    )


def want(name: str, rows: pa.Table) -> None:
    pq.write_table(rows, name + ".want.parquet", store_schema=False)


def want_delta(name: str) -> None:
    query = deltalake.QueryBuilder().register("t", deltalake.DeltaTable(name))
    rows = pa.table(query.execute("SELECT * FROM t").read_all()).to_pylist()
    want(name, pa.Table.from_pylist(rows, pa.schema(deltalake.DeltaTable(name).schema().to_arrow())))


def delta_changes() -> None:
    name = "delta-changes"
    deltalake.write_deltalake(name, sales(100))
    deltalake.write_deltalake(name, sales(0), mode="overwrite")
    deltalake.write_deltalake(name, sales(10), mode="append")
    table = deltalake.DeltaTable(name)
    table.delete("id = 3")
    table.update({"sales": "sales + 1"}, predicate="id = 12")
    merge = table.merge(sales(18, 5), "s.id = t.id", source_alias="s", target_alias="t")
    merge.when_matched_update({"sales": "0"}).when_not_matched_insert_all().execute()
    table.optimize.compact()
    table.delete("id = 4")
    table.restore(table.version() - 1)
    want_delta(name)


def delta_partitions() -> None:
    deltalake.write_deltalake("delta-partitions", sales(0, 12), partition_by=["day", "shop"])
    deltalake.DeltaTable("delta-partitions").delete("shop = 'a/b=c' OR id = 1")
    want_delta("delta-partitions")
    deltalake.write_deltalake("delta-types", typed(), partition_by=typed().column_names[1:])
    deltalake.DeltaTable("delta-types").create_checkpoint()
    want("delta-types", typed())


def delta_int96() -> None:
    """Spark stores times in Parquet's oldest type for them, which has no zone."""
    deltalake.write_deltalake("delta-int96", typed().drop_columns("clock"))
    for path in Path("delta-int96").glob("*.parquet"):
        pq.write_table(pq.read_table(path), path, use_deprecated_int96_timestamps=True)
    want("delta-int96", typed().drop_columns("clock"))


def delta_schemas() -> None:
    name = "delta-evolved"
    deltalake.write_deltalake(name, pa.table({"gone": [1]}))
    first = pa.table({"id": [1, 2], "device": [{"os": "x"}, None], "tags": [[{"k": 1}], None]})
    deltalake.write_deltalake(name, first, mode="overwrite", schema_mode="overwrite")
    second = pa.table(
        {"note": ["new"], "id": [3], "device": [{"os": "y", "wide": True}], "tags": [[{"k": 2, "v": "w"}]]}
    )
    deltalake.write_deltalake(name, second, mode="append", schema_mode="merge")
    want_delta(name)
    deltalake.write_deltalake("delta-empty", sales(0))
    deltalake.DeltaTable("delta-empty").delete()
    want("delta-empty", sales(0).slice(0, 0))
    deltalake.write_deltalake("delta-vectors-unused", sales(0), configuration={"delta.enableDeletionVectors": "true"})
    want("delta-vectors-unused", sales(0))
    for mode in ("name", "id"):
        name = "delta-mapped-by-" + mode
        rows = sales(0).append_column("my device", pa.array([{"os": str(i)} for i in range(10)]))
        deltalake.write_deltalake(name, rows, partition_by=["day"], configuration={"delta.columnMapping.mode": mode})
        want(name, rows)


def delta_checkpoints() -> None:
    """The library writes only the classic kind. The others are cut from that, and it reads them back."""
    classic = "delta-checkpoint"
    for first in (0, 10):
        deltalake.write_deltalake(classic, sales(first, 4), mode="append", partition_by=["shop"])
    table = deltalake.DeltaTable(classic)
    table.delete("id = 1")
    table.create_checkpoint()
    stem = f"{table.version():020}.checkpoint"
    for version in range(table.version()):
        os.remove(f"{classic}/_delta_log/{version:020}.json")
    rows = pq.read_table(f"{classic}/_delta_log/{stem}.parquet")
    deltalake.DeltaTable(classic).delete("id = 12")
    want_delta(classic)

    for kind in ("parts", "v2-json", "v2-parquet"):
        name = f"{classic}-{kind}"
        log = shutil.copytree(Path(classic), Path(name)) / "_delta_log"
        (log / "_last_checkpoint").unlink()
        (log / f"{stem}.parquet").unlink()
        if kind == "parts":
            pq.write_table(rows.slice(0, 4), log / f"{stem}.{1:010}.{2:010}.parquet")
            pq.write_table(rows.slice(4), log / f"{stem}.{2:010}.{2:010}.parquet")
        else:
            write_v2_checkpoint(log, stem, rows, kind.removeprefix("v2-"))
        want_delta(name)


def write_v2_checkpoint(log: Path, stem: str, rows: pa.Table, extension: str) -> None:
    sidecar = log / "_sidecars" / f"{uuid.uuid4()}.parquet"
    sidecar.parent.mkdir()
    pq.write_table(
        rows.filter(pc.or_(rows["add"].is_valid(), rows["remove"].is_valid())).select(["add", "remove"]), sidecar
    )
    features = {"readerFeatures": ["v2Checkpoint"], "writerFeatures": ["v2Checkpoint"]}
    actions = {
        "checkpointMetadata": {"version": int(stem[:20])},
        "protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features},
        "metaData": rows["metaData"].drop_null()[0].as_py(maps_as_pydicts="strict"),
        "sidecar": {"path": sidecar.name, "sizeInBytes": sidecar.stat().st_size, "modificationTime": 0},
    }
    path = log / f"{stem}.{uuid.uuid4()}.{extension}"
    if extension == "json":
        path.write_text("".join(json.dumps({key: action}) + "\n" for key, action in actions.items()))
        return
    kinds = {key: rows.schema.field(key).type for key in ("protocol", "metaData")}
    columns = {
        key: pa.array([actions[key] if key == row else None for row in actions], kinds.get(key)) for key in actions
    }
    pq.write_table(pa.table(columns), path)


def create(catalog: Catalog, name: str, rows: pa.Table, **properties: str) -> Table:
    return catalog.create_table(
        "db." + name, rows.schema, location=Path(name).absolute().as_uri(), properties=properties
    )


def iceberg_changes(catalog: Catalog) -> None:
    for name, version, codec in (("iceberg-changes", "2", "gzip"), ("iceberg-v1", "1", "zstd")):
        table = create(catalog, name, sales(0), **{"format-version": version, "write.avro.compression-codec": codec})
        table.append(sales(100))
        table.overwrite(sales(0))
        earlier = table.current_snapshot().snapshot_id
        table.append(sales(10))
        table.delete("id = 3")
        if version == "2":
            table.upsert(sales(18, 4).set_column(3, "sales", pa.array([0] * 4)), join_cols=["id"])
            table.append(sales(200), branch="trial")
        else:
            table.manage_snapshots().rollback_to_snapshot(earlier).commit()
        want(name, table.scan().to_arrow())


def iceberg_partitions(catalog: Catalog) -> None:
    table = create(catalog, "iceberg-partitions", sales(0))
    table.append(sales(20, 3))
    table.update_spec().add_identity("shop").commit()
    table.append(sales(0))
    table.update_spec().remove_field("shop").add_field("day", transforms.MonthTransform()).commit()
    table.append(sales(30, 3))
    table.delete("shop = 'south'")
    want("iceberg-partitions", table.scan().to_arrow())

    rows = typed().append_column("debt", pa.array([Decimal("-1.5"), Decimal("-300"), None], pa.decimal128(20, 1)))
    rows = rows.append_column("hour", pa.array([time(1, 2, 3), time(0), None]))
    table = create(catalog, "iceberg-types", rows, **{"write.avro.compression-codec": "snappy"})
    with table.update_spec() as spec:
        for column in rows.column_names[1:]:
            spec.add_identity(column)
    table.append(rows)
    want("iceberg-types", rows)


def iceberg_schemas(catalog: Catalog) -> None:
    rows = pa.table(
        {
            "id": pa.array([1, 2], pa.int32()),
            "a": ["a1", "a2"],
            "b": ["b1", "b2"],
            "again": [1, 2],
            "net sales": [1.5, 2.5],
            "device": [{"os": "x", "old": 1}, None],
            "tags": [[{"k": 1}, None], None],
            "by": pa.array([[("p", {"k": 1})], None], pa.map_(pa.string(), pa.struct({"k": pa.int64()}))),
        }
    )
    table = create(catalog, "iceberg-evolved", rows)
    table.append(rows)
    for old, new in (("a", "swap"), ("b", "a"), ("swap", "b"), ("device.os", "system"), ("tags.element.k", "key")):
        table.update_schema().rename_column(old, new).commit()
    table.update_schema().rename_column("by.value.k", "key").delete_column("again").delete_column("device.old").commit()
    with table.update_schema() as schema:
        schema.add_column("again", types.DateType())
        schema.add_column(("device", "old"), types.StringType())
        schema.update_column("id", types.LongType())
    new_row = {"id": 2**40, "a": "a3", "again": date(2024, 1, 1), "device": {"system": "y", "old": "z"}}
    table.append(pa.Table.from_pylist([new_row], table.schema().as_arrow()))
    table.update_schema().rename_column("net sales", "net").commit()
    want("iceberg-evolved", table.scan().to_arrow())

    table = create(catalog, "iceberg-imported", sales(0))
    plain = Path("iceberg-imported/plain.parquet").absolute()
    pq.write_table(sales(0), plain)
    table.add_files([plain.as_uri()])
    table.update_schema().rename_column("sales", "revenue").commit()
    want("iceberg-imported", table.scan().to_arrow())

    create(catalog, "iceberg-empty", sales(0))
    want("iceberg-empty", sales(0).slice(0, 0))


def iceberg_refused(catalog: Catalog) -> None:
    """The library writes none of these files, so only their entries in a manifest are made."""
    kinds = {"deletes": (1, "PARQUET"), "equality": (2, "PARQUET"), "orc": (0, "ORC"), "avro": (0, "AVRO")}
    for kind, (content, file_format) in kinds.items():
        table = create(catalog, "iceberg-" + kind, sales(0))
        entry = manifest.DataFile.from_args(
            content=manifest.DataFileContent(content),
            file_path=table.location() + "/data/absent",
            file_format=manifest.FileFormat(file_format),
            partition=typedef.Record(),
            record_count=1,
            file_size_in_bytes=1,
        )
        entry.spec_id = 0
        with table.transaction() as change, change.update_snapshot().fast_append() as append:
            append.append_data_file(entry)


def main() -> None:
    target = Path(__file__).absolute().with_name("tables")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        catalog = sql.SqlCatalog("fixtures", uri="sqlite:///:memory:", warehouse=Path(folder).as_uri())
        catalog.create_namespace("db")
        for write_delta in (delta_changes, delta_partitions, delta_int96, delta_schemas, delta_checkpoints):
            write_delta()
        for write_iceberg in (iceberg_changes, iceberg_partitions, iceberg_schemas, iceberg_refused):
            write_iceberg(catalog)
        shutil.make_archive(str(target), "zip")


if __name__ == "__main__":
    main()
