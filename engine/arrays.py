"""Small array helpers that the whole engine shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]


def frozen(values: ArrayLike, dtype: DTypeLike) -> Array:
    """A contiguous array that cannot be written to: a copy, unless `values` is such an array already."""
    if isinstance(values, np.ndarray) and values.dtype == dtype and values.base is None and not values.flags.writeable:
        return np.ascontiguousarray(values)
    array = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def starts_of(lengths: ArrayLike) -> Array:
    """Where each of consecutive runs of these lengths starts, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def signs_of(bits: Array) -> Array:
    """0 becomes +1 and 1 becomes −1."""
    return 1 - 2 * bits.astype(np.int8)


def ragged_take(starts: Array, values: Array, rows: Array) -> tuple[Array, Array]:
    """The starts and values of some rows of a ragged array."""
    lengths = starts[rows + 1] - starts[rows]
    new_starts = starts_of(lengths)
    return new_starts, values[np.repeat(starts[rows] - new_starts[:-1], lengths) + np.arange(new_starts[-1])]
