"""The array type of every kernel, with the decorator that compiles the hot loops."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Return `numba.njit`, cached on disk wherever that works."""
    import numba

    def decorate(function: Callable[..., Any]) -> Any:
        kernel: Any = numba.njit(nogil=True, **options)(function)
        with suppress(Exception):  # no folder can be written, or numba's cache has changed
            from hurst_mc.core.kernel_cache import KernelCache

            # numba has no public way to choose a kernel's cache.
            kernel._cache = KernelCache(function)  # noqa: SLF001
        return kernel

    return decorate
