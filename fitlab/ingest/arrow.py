"""Between NumPy and Arrow through bare buffers, since Arrow's own converters import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

STAMP = np.dtype("datetime64[us]")
TYPES: dict[str, Any] = {
    "number": pa.float64(),
    "timestamp": pa.timestamp("us"),
    "text": pa.string(),
}


def from_arrow(array: Any) -> Any:
    """A column of one of `TYPES` as a block holds it."""
    if isinstance(array, pa.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    if array.type == pa.string():
        return array
    if array.type == pa.bool_():
        return _bits(array.buffers()[1], array)
    dtype = np.dtype(np.float64) if array.type == pa.float64() else STAMP
    if array.null_count == len(array):
        return np.full(len(array), _missing(dtype), dtype)
    validity, data = array.buffers()
    values = np.frombuffer(data, dtype, len(array), array.offset * 8)
    if not array.null_count:
        return values
    return np.where(_bits(validity, array), values, _missing(dtype))


def to_arrow(values: Any) -> Any:
    """A column of a block as an Arrow array, with nulls for what is missing."""
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype == np.bool_:
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, _packed(values)])
    present = ~np.isnan(values)
    validity = None if present.all() else _packed(present)
    data = pa.py_buffer(np.ascontiguousarray(values).view(np.int64))
    kind = "timestamp" if values.dtype == STAMP else "number"
    return pa.Array.from_buffers(TYPES[kind], len(values), [validity, data])


def texts(cells: Sequence[str]) -> Any:
    """Python strings as an Arrow array."""
    encoded = [cell.encode("utf-8", "replace") for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def indices_of(coded: Any) -> NDArray[np.int32]:
    """The place in its dictionary of each cell of an encoded column that has no nulls."""
    indices = coded.indices
    return np.frombuffer(indices.buffers()[1] or b"", np.int32, len(indices), indices.offset * 4)


def distinct_words(cells: Any) -> tuple[list[str], NDArray[np.int32]]:
    """The different cells of a column of text, "" for a blank, and each cell's place among them."""
    coded = cells.fill_null("").dictionary_encode()
    return coded.dictionary.to_pylist(), indices_of(coded)


def bytes_of(cells: Any) -> tuple[Any, Any]:
    """The bytes of a column of text, and the offsets at which its cells begin and end."""
    _, offsets, data = cells.buffers()
    ends = np.frombuffer(offsets, np.int32, len(cells) + 1, cells.offset * 4)
    return np.frombuffer(data or b"", np.uint8), ends


def _missing(dtype: Any) -> Any:
    return np.datetime64("NaT", "us") if dtype == STAMP else np.nan


def _packed(flags: Any) -> Any:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def _bits(buffer: Any, array: Any) -> Any:
    bits = np.unpackbits(np.frombuffer(buffer, np.uint8), bitorder="little")
    return bits[array.offset : array.offset + len(array)].view(np.bool_)
