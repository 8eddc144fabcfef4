"""Converts what the caller passes into what C reads, or refuses it.

Every number and array reaches the library through this module.
"""

import operator
from typing import Any

import numpy as np
import numpy.typing as npt

Vector = npt.NDArray[np.float64]
Indices = npt.NDArray[np.int64]

_DOUBLE = np.dtype(np.float64)


def real(value: Any, name: str) -> Vector:
    """Return value as doubles of any shape, which may share its memory."""
    if type(value) is np.ndarray and value.dtype is _DOUBLE:
        return value
    if hasattr(value, "toarray"):  # a sparse matrix
        value = value.toarray()
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a regular array: {error}") from None
    if array.dtype.kind not in "biuf":
        # NumPy would read None as NaN, parse text, and drop an imaginary part.
        for item in array.flat:
            if (isinstance(item, (np.ndarray, np.flexible, np.complexfloating,
                                  np.datetime64, np.timedelta64, complex))
                    or not hasattr(item, "__float__")):
                raise TypeError(f"{name} must be real numbers, "
                                f"not {type(item).__name__}")
    return array.astype(_DOUBLE, copy=False)


def number(value: Any, name: str) -> float:
    """Return the one real number that value holds."""
    if isinstance(value, float):
        return float(value)
    array = real(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, "
                         f"but has the shape {array.shape}")
    return float(array.item())


def count(value: Any, name: str, least: int = 1) -> int:
    """Return a whole number that fits 64 bits. Infinity is the greatest."""
    if isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be a whole number, not {value}")
    try:
        whole = operator.index(value)
    except TypeError:
        size = min(number(value, name), 2.0**63)
        if not size.is_integer():
            raise ValueError(f"{name} is {value}; "
                             "it must be a whole number") from None
        whole = int(size)
    if whole < least:
        raise ValueError(f"{name} is {value}; it must be at least {least}")
    return min(whole, 2**63 - 1)


def shaped(value: Any, shape: tuple[int, ...], name: str) -> Vector:
    """Return value with the shape, from which only axes of 1 may differ.

    The result may share value's memory, and have any strides.
    """
    array = real(value, name)
    if array.shape == shape:
        return array
    if array.squeeze().shape != tuple(k for k in shape if k != 1):
        raise ValueError(f"{name} has the shape {array.shape}, "
                         f"where {shape} is needed")
    return array.reshape(shape)


def vector(value: Any, n: int, name: str) -> Vector:
    """Return a contiguous copy of n numbers."""
    return shaped(value, (n,), name).copy()


def broadcast(value: Any, n: int, name: str) -> Vector:
    """Return a vector, for which one number may stand n times."""
    array = real(value, name)
    if array.size == 1:
        return np.full(n, array.item())
    return vector(array, n, name)


def side(value: Any, n: int, name: str, missing: float) -> Vector:
    """Return n lower or upper bounds, with missing in the place of None."""
    if value is None:
        value = missing
    elif isinstance(value, (list, tuple)) or np.asarray(value).dtype == object:
        value = [missing if v is None else v for v in value]
    bounds = broadcast(value, n, name)
    if np.isnan(bounds).any():
        raise ValueError(f"{name} holds NaN; for no bound, use None or inf")
    return bounds


def start(value: Any, name: str) -> Vector:
    """Return a contiguous copy of a first point, which sets n."""
    array = real(value, name)
    if array.ndim > 1:
        raise ValueError(f"{name} has the shape {array.shape}, but must have "
                         "one axis; ravel it, and reshape x in the function")
    if array.size == 0:
        raise ValueError(f"{name} is empty")
    return array.flatten()


def indices(value: Any, n: int, name: str) -> Indices:
    """Return a contiguous copy of a list of variables."""
    array = np.asarray(sorted(value) if isinstance(value, set) else value)
    if array.size and array.dtype.kind not in "iu" or array.ndim != 1:
        raise TypeError(f"{name} must be a flat list of integers, not "
                        f"{array.dtype} of the shape {array.shape}")
    outside = array[(array < 0) | (array >= n)]
    if outside.size:
        raise ValueError(f"{name} holds {outside[0]}, "
                         f"but the variables are 0 to {n - 1}")
    return array.astype(np.int64)


def function(value: Any, name: str) -> Any:
    """Return value, if it can be called."""
    if not callable(value):
        raise TypeError(f"{name} must be a function, "
                        f"not {type(value).__name__}")
    return value
