"""Where chunks are computed. Every backend gives the same numbers."""

from importlib import import_module
from types import ModuleType

from hurst_mc.core.errors import InputError


def extra(module: str, backend: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"backend={backend} needs {module}; install it with: pip install 'hurst-mc[{backend}]'"
        ) from None
