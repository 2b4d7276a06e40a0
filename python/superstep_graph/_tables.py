"""From any table to Arrow columns of the three types that the engine reads."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ._errors import InputError, UsageError
from ._listener import warn
from ._results import IdType

# Each column's title, its numbers or else the offsets of its cells, and their text.
Buffers = list[tuple[str, NDArray[Any], NDArray[np.uint8] | None]]

UNFIT = (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError, OverflowError)


def columns_of(source: Any, name: str) -> tuple[dict[str, Any], Any]:
    """The columns of a table as they are, and what has to be kept so that they do not change."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame):
        # Arrow shares a frame's memory. Under copy-on-write, a second frame is enough to guard it.
        frame = source.copy(deep=int(pandas.__version__.split(".")[0]) < 3)
        if frame.index.name is not None and frame.index.name not in frame.columns:
            frame = frame.reset_index()
        titled, guard = list(frame.items()), frame
    elif isinstance(source, Mapping):
        titled = [(key, it.copy() if hasattr(it, "copy") else it) for key, it in source.items()]
        guard = None
    elif hasattr(source, "__arrow_c_stream__"):
        table = pa.RecordBatchReader.from_stream(source).read_all()
        titled, guard = list(zip(table.column_names, table.columns, strict=True)), None
    else:
        raise UsageError(
            f"{name} is a {type(source).__name__}, which is neither a table nor a path",
            "give a pandas, Polars, DuckDB or PyArrow table; collect a lazy one first",
        )
    columns = {str(title): column for title, column in titled}
    if len(columns) < len(titled):
        raise InputError(f"{name} has two columns of one name", "rename or drop one")
    return columns, guard


def _as_arrow(column: Any) -> pa.ChunkedArray:
    array = column if isinstance(column, pa.ChunkedArray) else pa.array(column, from_pandas=True)
    array = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    if pa.types.is_dictionary(array.type):
        # Polars' categories are string views, which PyArrow cannot take from.
        is_text = _is_text(array.type.value_type)
        parts = [
            (part.dictionary.cast(pa.large_string()) if is_text else part.dictionary).take(
                part.indices
            )
            for part in array.chunks
        ]
        return pa.chunked_array(parts, pa.large_string() if is_text else array.type.value_type)
    return array


def _is_text(kind: pa.DataType) -> bool:
    return str(kind) in ("string", "large_string", "string_view")


def _plain(array: pa.ChunkedArray) -> pa.ChunkedArray:
    """Whole numbers, floats or text, without nulls. Times become ISO text, which orders them."""
    if array.null_count == 0 and pa.types.is_floating(array.type):
        return array.cast(pa.float64())
    if array.null_count == 0 and pa.types.is_integer(array.type):
        try:
            return array.cast(pa.int64())
        except pa.ArrowInvalid:
            pass
    return array.cast(pa.large_string()).fill_null("")


@dataclass
class Table:
    """A table whose columns are being made ready. Messages call it `name`."""

    name: str
    given: dict[str, Any]
    guard: Any
    ready: dict[str, pa.ChunkedArray]

    @classmethod
    def of(cls, source: Any, name: str) -> "Table":
        return cls(name, *columns_of(source, name), ready={})

    def _take(self, title: str, role: str) -> pa.ChunkedArray:
        if title not in self.given:
            titles = ", ".join(map(repr, [*self.ready, *self.given]))
            raise InputError(
                f"{self.name} has no column {title!r} for the {role}", f"the columns are {titles}"
            )
        try:
            array = _as_arrow(self.given.pop(title))
        except UNFIT as cause:
            raise InputError(
                f"the column {title!r} of {self.name} has mixed types: {cause}",
                "give it one type, as with .astype(str)",
            ) from None
        if array.null_count > 0:
            row = pc.index(array.is_null(), True).as_py()
            raise InputError(
                f"the column {title!r} of {self.name} has a null {role} in row {row}",
                "fill it in, or drop such rows, as with .dropna()",
            )
        return array

    def take_ids(self, title: str, role: str, as_title: str | None = None) -> IdType | None:
        """Readies a column of ids, and returns their type unless there are none."""
        array = self._take(title, role)
        if len(array) == 0:
            array = pa.chunked_array([], pa.int64())
        elif not (pa.types.is_integer(array.type) or _is_text(array.type)):
            array = self._whole(array, title)
        self.ready[as_title or title] = _plain(array)
        return None if len(array) == 0 else "text" if _is_text(array.type) else "integer"

    def _whole(self, array: pa.ChunkedArray, title: str) -> pa.ChunkedArray:
        """pandas keeps whole numbers as floats once their column has had a null."""
        try:
            if pa.types.is_floating(array.type) or pa.types.is_decimal(array.type):
                return array.cast(pa.int64())
        except pa.ArrowInvalid:
            pass
        raise InputError(
            f"the ids in the column {title!r} of {self.name} are of type {array.type}",
            "ids are whole numbers or text; cast the column to one of those",
        )

    def take_weights(self, title: str) -> None:
        array = self._take(title, "weight")
        try:
            self.ready[title] = array.cast(pa.float64(), safe=False)
        except UNFIT:
            raise InputError(
                f"the weights in the column {title!r} of {self.name} are not numbers",
                "name another column as the weight, or cast this one",
            ) from None

    def take_properties(self) -> None:
        """Readies all other columns."""
        for title in [*self.given]:
            try:
                self.ready.setdefault(title, _plain(_as_arrow(self.given.pop(title))))
            except UNFIT:
                warn(f"the column {title!r} of {self.name} is left out: it is not numbers or text")

    def arrow(self) -> pa.Table:
        if len({len(column) for column in self.ready.values()}) > 1:
            raise InputError(f"the columns of {self.name} differ in length")
        return pa.table(self.ready)

    def buffers(self) -> Buffers:
        """The columns as NumPy arrays that share their memory."""
        table, found = self.arrow(), Buffers()
        for title, column in zip(table.column_names, table.columns, strict=True):
            array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
            if not _is_text(array.type):
                found.append((title, np.require(array.to_numpy(), requirements=["C", "A"]), None))
                continue
            _, offsets, text = array.buffers()
            starts = np.frombuffer(offsets or bytes(8), np.int64, len(array) + 1, 8 * array.offset)
            found.append(
                (
                    title,
                    np.require(starts, requirements=["C", "A"]),
                    np.frombuffer(text or b"", np.uint8),
                )
            )
        return found


def first_named(titles: Iterable[str], choices: Sequence[str]) -> str | None:
    """The title that is the first of `choices`, whatever its case."""
    by_case = {title.lower(): title for title in titles}
    return next((by_case[choice] for choice in choices if choice in by_case), None)


def one_type(types: Mapping[str, IdType | None]) -> IdType | None:
    """The type of the ids in all these places."""
    known = {place: kind for place, kind in types.items() if kind is not None}
    if len(set(known.values())) > 1:
        listed = ", ".join(f"{kind} in {place}" for place, kind in known.items())
        raise InputError(f"the ids have mixed types: {listed}", "cast them to one type")
    return next(iter(known.values()), None)
