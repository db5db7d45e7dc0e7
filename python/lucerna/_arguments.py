"""Checks what callers give, and puts it in the form that the native half takes."""

import operator
import os
from typing import SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import Error

PathLike: TypeAlias = str | os.PathLike[str]
Floats: TypeAlias = NDArray[np.float32]
Doubles: TypeAlias = NDArray[np.float64]


def whole(name: str, number: SupportsIndex | float, bits: int) -> int:
    """An integer that fits into so many bits without a sign."""
    if isinstance(number, float) and number.is_integer():
        number = int(number)
    if isinstance(number, SupportsIndex) and 0 <= operator.index(number) < 1 << bits:
        return operator.index(number)
    raise Error(f"`{name}` must be a whole number from 0 to {(1 << bits) - 1}, and is {number!r}")


def doubles(name: str, values: ArrayLike) -> Doubles:
    """An array of any shape, aligned and in this machine's byte order."""
    try:
        array = np.asarray(values)
    except ValueError as ragged:
        raise Error(f"`{name}` must be an array of numbers: {ragged}") from None
    if array.dtype.kind not in "biuf":
        raise Error(f"`{name}` must be an array of real numbers, and holds {array.dtype}")
    return np.require(array, np.float64, "A")


def floats(name: str, values: ArrayLike) -> Floats:
    """The same in single precision. What is too large becomes infinite."""
    with np.errstate(over="ignore"):
        return doubles(name, values).astype(np.float32)


def vector_pairs(**pair: ArrayLike) -> tuple[Doubles, Doubles, tuple[int, ...]]:
    """Two arrays of (..., 3) as rows of one count, and the shape that they broadcast to."""
    arrays = {name: doubles(name, values) for name, values in pair.items()}
    for name, array in arrays.items():
        if array.shape[-1:] != (3,):
            raise Error(f"`{name}` must have the shape (N, 3), and has {array.shape}")
    try:
        first, second = np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = " and ".join(f"`{name}` of {array.shape}" for name, array in arrays.items())
        raise Error(f"{shapes} do not go together") from None
    first_rows, second_rows = (np.ascontiguousarray(it).reshape(-1, 3) for it in (first, second))
    return first_rows, second_rows, first.shape[:-1]
