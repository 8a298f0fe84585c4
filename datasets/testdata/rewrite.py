"""Print a dataset's rows as pyarrow reads them, and write it again in other ways into a folder."""

import json
import sys
from pathlib import Path

import pyarrow as pa  # type: ignore[import-untyped, unused-ignore]
import pyarrow.compute as pc  # type: ignore[import-untyped, unused-ignore]
import pyarrow.parquet as pq  # type: ignore[import-untyped, unused-ignore]


def recast(table: pa.Table, old: pa.DataType, new: pa.DataType) -> pa.Table:
    fields = [f.with_type(new) if f.type == old else f for f in table.schema]
    return table.cast(pa.schema(fields, table.schema.metadata), safe=False)


def main(source: Path, out: Path) -> None:
    table = pq.read_table(source) if source.suffix == ".parquet" else pa.ipc.open_file(source).read_all()
    table.validate(full=True)
    rows = [{k: v for k, v in row.items() if v is not None} for row in table.to_pylist()]
    json.dump({"version": table.schema.metadata[b"rtcgym.dataset"].decode(), "rows": rows}, sys.stdout)

    table = table.combine_chunks()
    coded = recast(table, pa.string(), pa.dictionary(pa.int32(), pa.string()))
    pq.write_table(table, out / "snappy.parquet", compression="snappy")
    pq.write_table(table.sort_by("call"), out / "zstd.parquet", compression="zstd", row_group_size=3, data_page_version="2.0")
    pq.write_table(coded, out / "dictionary.parquet", write_statistics=False)
    pq.write_table(recast(table, pa.float64(), pa.float32()), out / "float32.parquet")
    pq.write_table(recast(table, pa.int64(), pa.float64()), out / "float64.parquet", use_dictionary=False)
    wide = recast(recast(table, pa.string(), pa.large_string()), pa.list_(pa.float32()), pa.list_(pa.float64()))
    pq.write_table(wide, out / "wide.parquet")
    pq.write_table(table.drop_columns(["ssim_db", "seed"]).replace_schema_metadata(), out / "fewer.parquet")
    for codec in ("lz4", "zstd", None):
        with pa.ipc.new_file(out / f"{codec}.arrow", coded.schema, options=pa.ipc.IpcWriteOptions(compression=codec)) as writer:
            writer.write_table(coded, max_chunksize=4)

    (out / "other").mkdir()
    pq.write_table(table.append_column("tier", pc.bit_wise_and(table["call"], 1)), out / "other/labelled.parquet")
    pq.write_table(table.replace_schema_metadata({"rtcgym.dataset": "3"}), out / "other/newer.parquet")
    pq.write_table(pa.concat_tables([table, table]), out / "other/joined.parquet")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
