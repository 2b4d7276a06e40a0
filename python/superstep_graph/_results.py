"""Results as Arrow tables, with ids of the type that they came in."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pyarrow as pa

# The title, the type, whether it holds ids, the rows without a value, the numbers or else the
# offsets of the cells, and their text.
NativeColumn = tuple[str, str, bool, list[int], bytes, bytes]
IdType = Literal["integer", "text"]
# A table, and what the engine has taken each of its columns of ids for.
Result = tuple[pa.Table, Mapping[str, IdType]]


def result_of(columns: list[NativeColumn]) -> Result:
    arrays, ids = {}, dict[str, IdType]()
    for title, kind, has_ids, empty, numbers, text in columns:
        is_text = kind == "large_string"
        length, present = len(numbers) // 8 - is_text, None
        if empty:
            mask = np.ones(length, bool)
            mask[empty] = False
            present = pa.py_buffer(np.packbits(mask, bitorder="little"))
        buffers = [present, pa.py_buffer(numbers), *([pa.py_buffer(text)] if is_text else [])]
        arrays[title] = pa.Array.from_buffers(pa.type_for_alias(kind), length, buffers)
        if has_ids:
            ids[title] = "text" if is_text else "integer"
    return pa.table(arrays), ids


def _first_fit(column: pa.ChunkedArray, *kinds: pa.DataType) -> pa.ChunkedArray:
    for kind in kinds:
        try:
            return column.cast(kind)
        except pa.ArrowInvalid:
            continue
    return column


def finished(result: Result, given: Mapping[str, IdType | None] | IdType | None) -> pa.Table:
    """The table with the ids as they were `given`, for all columns or for each.

    The engine takes "7" for a number and -7 for text. Without `given`, that stands.
    """
    table, ids = result
    columns = []
    for title, column in zip(table.column_names, table.columns, strict=True):
        own = given.get(title) if isinstance(given, Mapping) else given
        wanted = (own or ids[title]) if title in ids else None
        if wanted == "integer" or wanted is None and column.type == pa.uint64():
            column = _first_fit(column, pa.int64(), pa.uint64())
        elif wanted == "text" or column.type == pa.large_string():
            column = _first_fit(column, pa.string(), pa.large_string())
        columns.append(column)
    return pa.table(columns, names=table.column_names)
