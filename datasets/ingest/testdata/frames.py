"""Writes one table, and rewrites one dataset, in the ways that pandas, Polars and DuckDB do."""

import pathlib
import sys
import uuid

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa


def tables(out):
    frame = pd.DataFrame(
        {
            "call": [str(uuid.UUID(int=n)) for n in (1, 1, 2, 2)],
            "time": pd.to_datetime([1700000001, 1700000002] * 2, unit="s", utc=True),
            "receive_kbps": [100, 200, 300, 400],
            "site": ["a/b", "a/b", "c d", "c d"],
        }
    )
    frame.astype({"call": "category"}).to_parquet(out / "pandas.parquet")
    frame.astype({"site": "category"}).to_feather(out / "pandas.feather")
    frame.to_parquet(out / "pandas-hive", partition_cols=["site"])
    frame.to_csv(out / "pandas.csv")
    frame.assign(time=frame.time.dt.tz_localize(None)).to_excel(out / "pandas.xlsx")
    frame.assign(time=frame.time.dt.tz_localize(None)).set_index(["call", "time"]).to_excel(out / "pandas-merged.xlsx")
    ids = pa.array([uuid.UUID(text).bytes for text in frame.call], pa.binary(16)).cast(pa.uuid())
    arrow = pa.Table.from_pandas(frame).set_column(0, "call", ids)
    with pa.ipc.new_stream(out / "pyarrow.arrows", arrow.schema) as stream:
        stream.write_table(arrow, max_chunksize=3)
    polars = pl.from_pandas(frame).with_columns(pl.col("call").cast(pl.Categorical))
    polars.write_ipc(out / "polars.arrow")
    polars.write_ipc_stream(out / "polars.arrows", compression="lz4")
    polars.write_parquet(out / "polars.parquet")
    polars.write_parquet(out / "polars-hive", partition_by="call")
    duckdb.register("frame", pa.Table.from_pandas(frame))
    query = "SELECT call::UUID AS call, time, receive_kbps::DECIMAL(9, 2) AS receive_kbps, site FROM frame"
    duckdb.sql(f"COPY ({query}) TO '{out}/duckdb.parquet'")
    elapsed = "SELECT * REPLACE (time - to_timestamp(1700000002 - 86400) AS time) FROM frame"  # passes one day
    duckdb.sql(f"COPY ({elapsed}) TO '{out}/duckdb-interval.parquet'")
    duckdb.sql(f"COPY ({query}) TO '{out}/duckdb-hive' (FORMAT parquet, PARTITION_BY (call, site))")
    duckdb.sql(f"COPY ({query}) TO '{out}/duckdb-hive-csv' (FORMAT csv, PARTITION_BY site)")


def datasets(source, out):
    frame = pd.read_parquet(source)
    frame.to_parquet(out / "pandas.parquet")
    frame.assign(labels=frame.labels.map(dict, na_action="ignore")).to_parquet(out / "pandas-dict.parquet")
    pl.read_parquet(source).write_parquet(out / "polars.parquet")
    pl.read_parquet(source).write_ipc(out / "polars.arrow")
    pl.read_parquet(source).write_ipc_stream(out / "polars.arrows")
    duckdb.sql(f"COPY (FROM '{source}') TO '{out}/duckdb.parquet'")


if __name__ == "__main__":
    tables(pathlib.Path(sys.argv[1]))
    datasets(sys.argv[2], pathlib.Path(sys.argv[3]))
