"""Using Hydra and OmegaConf inside a program that may be using them too.

Hydra's loader needs no `GlobalHydra`, but it reads two other globals: the version base, and
OmegaConf's resolvers. Those that the caller has not set are lent for the time of one call.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from hydra import version
from omegaconf import DictConfig, OmegaConf
from omegaconf.basecontainer import BaseContainer
from packaging.version import Version

# Hydra's and OmegaConf's parsers share tables, which grow as they read.
LOCK = threading.RLock()
_BASE = "1.3"


@contextmanager
def borrowed() -> Iterator[None]:
    """Hydra, ready to compose and to resolve. Its global state is afterwards as it was before."""
    with LOCK, _version_base(), _resolver("now", _now), _resolver("hydra", _of_hydra):
        yield


@contextmanager
def _version_base() -> Iterator[None]:
    """Left unset, the base would become 1.1 for good, as soon as Hydra looks at it."""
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
def _resolver(name: str, function: Any) -> Iterator[None]:
    ours = None
    if not OmegaConf.has_resolver(name):
        OmegaConf.register_new_resolver(name, function, use_cache=name == "now")
        ours = BaseContainer._resolvers[name]
    try:
        yield
    finally:
        if ours is not None and BaseContainer._resolvers.get(name) is ours:
            OmegaConf.clear_resolver(name)


def _now(pattern: str) -> str:
    return datetime.now().strftime(pattern)


def _of_hydra(path: str, *, _root_: DictConfig) -> Any:
    """${hydra:job.num}, from the config's own `hydra` node and not from Hydra's singleton."""
    return OmegaConf.select(_root_, f"hydra.{path}", throw_on_missing=True)
