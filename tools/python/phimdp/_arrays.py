"""Whatever users call an array, as one that the library can read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]


def real_array(value: object, what: str) -> NDArray[Any]:
    """The array itself if the library can read its type and strides, and otherwise a copy in float64."""
    if np.ma.is_masked(value):
        raise ValueError(f"{what}: some entries are masked\n  Say what they stand for, as in .filled(0).")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what}: this is no array of real numbers\n  NumPy says: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{what}: the array has the type {array.dtype}\n  Give real numbers.")
    readable = array.dtype.kind in "iu" or array.dtype in (np.float32, np.float64)
    return array if readable and array.dtype.isnative and array.flags.aligned else array.astype(np.float64)


def floats(value: object, what: str) -> Floats:
    return np.asarray(real_array(value, what), dtype=np.float64, order="C")


def require_shape(array: Any, what: str, *shapes: tuple[int, ...]) -> None:
    if array.shape not in shapes:
        choices = " or ".join(map(str, shapes))
        raise ValueError(f"{what}: the array has the shape {array.shape}\n  Give it the shape {choices}.")


def owners(offsets: NDArray[Any]) -> Indices:
    """For each item, the number of the range of `offsets` that it lies in."""
    return np.repeat(np.arange(len(offsets) - 1), (offsets[1:] - offsets[:-1]).astype(np.intp))
