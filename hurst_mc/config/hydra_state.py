"""Using Hydra and OmegaConf inside a program that may be using them too.

Hydra's loader needs no `GlobalHydra`, but it reads two other globals: the version base, and
OmegaConf's resolvers. What the caller has not set up is lent for the time of one call.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from hydra import version
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf
from omegaconf.basecontainer import BaseContainer
from packaging.version import Version

# Hydra's and OmegaConf's parsers share tables, which grow as they read.
_LOCK = threading.RLock()
_BASE = "1.3"


@contextmanager
def borrowed() -> Iterator[None]:
    """Make Hydra ready to parse, compose and resolve; and restore its global state after."""
    # Hydra's own resolver fails outside a running program. Inside one, `_of_hydra` does the same.
    own_settings = _resolver("hydra", _of_hydra, replace=True)
    with _LOCK, _version_base(), _resolver("now", _now), own_settings:
        yield


@contextmanager
def _version_base() -> Iterator[None]:
    # Left unset, the base would become 1.1 for good, as soon as Hydra looks at it.
    holder = version.VersionBase.instance()
    theirs = holder.version_base
    ours = Version(_BASE)
    if not isinstance(theirs, Version):
        holder.version_base = ours
    try:
        yield
    finally:
        if holder.version_base is ours:  # another thread may have started Hydra meanwhile
            holder.version_base = theirs


@contextmanager
def _resolver(name: str, function: Any, *, replace: bool = False) -> Iterator[None]:
    # OmegaConf has no public way to get a resolver, and so to put it back. Its version is pinned.
    resolvers = BaseContainer._resolvers  # noqa: SLF001
    theirs = resolvers.get(name)
    if theirs is not None and not replace:
        yield
        return
    OmegaConf.register_new_resolver(name, function, use_cache=name == "now", replace=True)
    ours = resolvers[name]
    try:
        yield
    finally:
        if resolvers.get(name) is ours and theirs is None:
            del resolvers[name]
        elif resolvers.get(name) is ours:
            resolvers[name] = theirs


def _now(pattern: str) -> str:
    return datetime.now().strftime(pattern)


def _of_hydra(path: str, *, _root_: DictConfig) -> Any:
    """Resolve ${hydra:job.num} in the running Hydra program, or else in the config itself."""
    if HydraConfig.initialized():
        return OmegaConf.select(HydraConfig.get(), path)  # type: ignore[arg-type]
    if "hydra" not in _root_:
        raise ValueError("no Hydra program is running")
    return OmegaConf.select(_root_, f"hydra.{path}", throw_on_missing=True)
