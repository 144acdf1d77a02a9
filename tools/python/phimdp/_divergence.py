"""A φ written in Python."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, floats, require_shape


class Divergence(ABC):
    """The divergence Σ p̄ φ(p / p̄). Subclass it, and pass an instance as `divergence=`.

    `phi` alone is enough; the other methods add speed. Each is called on batches of points, as a one-dimensional
    array, and returns as many values. NumPy's floating-point warnings are off during a call, and an exception
    reaches the caller of the solve.
    """

    @abstractmethod
    def phi(self, t: Floats) -> ArrayLike:
        """φ(t) for t ≥ 0: convex, and 0 at 1. It may be `np.inf` outside an interval around 1."""

    def derivative(self, t: Floats) -> ArrayLike:
        """φ'(t); at a kink, any slope between those on either side."""
        raise NotImplementedError

    def second_derivative(self, t: Floats) -> ArrayLike:
        """φ''(t)."""
        raise NotImplementedError

    def conjugate(self, s: Floats) -> ArrayLike:
        """φ*(s), the supremum of s·t − φ(t) over t ≥ 0, which may be `np.inf`."""
        raise NotImplementedError

    def slope_at_infinity(self) -> float | None:
        """The limit of φ(t) / t, which may be `np.inf`. If None, phimdp measures it."""
        return None


def compiled(divergence: Divergence) -> _core.Divergence:
    """The divergence as the solver calls it. Raises ValueError unless φ is convex and the rest agrees with it."""
    name = type(divergence).__name__

    def curve(method: str) -> Callable[[Floats], Floats] | None:
        function = getattr(divergence, method)
        if getattr(function, "__func__", None) is getattr(Divergence, method):
            return None
        what = f"the result of {name}.{method}"

        def call(points: Floats) -> Floats:
            shape = points.shape
            with np.errstate(all="ignore"):
                values = function(points)
            if type(values) is np.ndarray and values.shape == shape and values.dtype == np.float64:
                return np.ascontiguousarray(values)
            converted = floats(values, what)
            require_shape(converted, what, shape)
            return converted

        return call

    curves = [curve(method) for method in ("phi", "derivative", "second_derivative", "conjugate")]
    return _core.Divergence(name, curves, divergence.slope_at_infinity())
