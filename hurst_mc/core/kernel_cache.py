"""numba's disk cache, made safe for a home folder that is full, damaged or shared by many nodes."""

import hashlib
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import caching, config
from numba.core.codegen import get_host_cpu_features


@cache
def _processor() -> str:
    """Return a short digest of the kind of processor that numba compiles for."""
    from llvmlite.binding import get_host_cpu_name

    name = config.CPU_NAME or get_host_cpu_name()  # type: ignore[attr-defined]
    features = config.CPU_FEATURES or get_host_cpu_features()  # type: ignore[attr-defined]
    return hashlib.sha256(f"{name} {features}".encode()).hexdigest()[:12]


class _PerProcessor(caching.CompileResultCacheImpl):
    """Cache files of its own for each kind of processor.

    If two kinds of node wrote one index at once, each could be left with the other's code.
    """

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}-{_processor()}"


class KernelCache(caching.FunctionCache):
    """A cache only saves time, so no error of it may stop a run."""

    _impl_class = _PerProcessor  # type: ignore[assignment]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # damage surfaces as any error of pickle
            with suppress(Exception):
                self.flush()  # so that the next save mends it
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)
