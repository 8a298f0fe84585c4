"""Writes a random table of many types. A name's first letter says how to compare it: as a number, string or map, or as it is."""

import decimal
import random
import sys

import pyarrow as pa
import pyarrow.parquet as pq

rng = random.Random(1)


def maybe(value):
    return None if rng.random() < 0.2 else value


def column(kind, draw):
    return pa.array([maybe(draw()) for _ in range(600)], kind)


def some(draw):
    return [draw() for _ in range(rng.randrange(4))]


def word():
    return "w" * rng.randrange(3) + str(rng.randrange(9))


def cents():
    return decimal.Decimal(rng.randrange(-9999, 9999)) / 4


def instant():
    return rng.randrange(2**30)


table = pa.table(
    {
        "n_int8": column(pa.int8(), lambda: rng.randrange(-128, 128)),
        "n_uint32": column(pa.uint32(), lambda: rng.randrange(2**32)),
        "s_uint64": column(pa.uint64(), lambda: rng.randrange(2**64)),
        "n_float16": column(pa.float32(), lambda: rng.randrange(64) / 8).cast(pa.float16()),
        "n_float32": column(pa.float32(), rng.random),
        "n_decimal": column(pa.decimal128(8, 2), cents),
        "n_wide_decimal": column(pa.decimal128(30, 2), cents),
        "s_text": column(pa.large_string(), word),
        "s_id": column(pa.binary(16), lambda: rng.randbytes(16)),
        "flag": column(pa.bool_(), lambda: rng.random() < 0.5),
        "date": column(pa.date32(), lambda: rng.randrange(30000)),
        "time": column(pa.time32("ms"), lambda: rng.randrange(86400000)),
        "timestamp": column(pa.timestamp("ns", "UTC"), instant),
        "duration": column(pa.duration("us"), instant),
        "list": column(pa.list_(pa.float32()), lambda: some(lambda: maybe(rng.random()))),
        "m_map": column(pa.map_(pa.string(), pa.string()), lambda: some(lambda: (word(), word()))),
        "m_pairs": column(pa.list_(pa.list_(pa.string())), lambda: some(lambda: [word(), maybe(word())])),
        "m_struct": column(pa.struct({"a": pa.string(), "b": pa.int64()}), lambda: {"a": maybe(word()), "b": maybe(1)}),
    }
)
with pa.ipc.new_file(f"{sys.argv[1]}/table.arrow", table.schema) as out:
    out.write_table(table)
for n, options in enumerate(
    [
        {},
        {"row_group_size": 250, "data_page_size": 64, "write_batch_size": 7, "use_dictionary": False},
        {"data_page_version": "2.0", "store_decimal_as_integer": True, "write_statistics": False},
        {"use_deprecated_int96_timestamps": True, "use_compliant_nested_type": False},
    ]
):
    pq.write_table(table, f"{sys.argv[1]}/{n}.parquet", **options)
