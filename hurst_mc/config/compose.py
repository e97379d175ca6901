"""From a study's name, file or mapping, and its overrides, to one plain mapping.

`Composer.compose` takes these steps, each once:

1. `user_tree.py` has Hydra compose the user's files.
2. `layering.py` puts a shipped study under them, and the overrides over them.
3. `own_keys.py` refuses a key that nothing uses.

`Composed.resolve` then resolves the interpolations, last, so that they see every value.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from hurst_mc.config import editing, limits
from hurst_mc.config.choices import Override, read_overrides
from hurst_mc.config.files import config_keys, omegaconf_problem
from hurst_mc.config.hydra_state import borrowed
from hurst_mc.config.layering import base_of, code_folders, laid_over
from hurst_mc.config.loader import Loader, values_of
from hurst_mc.config.own_keys import refuse_typos
from hurst_mc.config.user_tree import Source, UserTrees
from hurst_mc.core.errors import InputError
from hurst_mc.core.paths import user_path

_OWN_FOLDER = "${hydra:runtime.output_dir}"  # as `out`, outside a Hydra program, this is null


class Resolved(NamedTuple):
    config: dict[str, Any]
    folders: dict[str, Path]  # for each key that a YAML file set, the folder of that file


def resolve(overrides: Mapping[str, Any], source: Source = None) -> Resolved:
    """Return the whole config. The override `study` names a shipped study, or a file."""
    return Composer(source).compose(overrides).resolve("hydra.run.dir")


@dataclass(frozen=True)
class Composed:
    """One run's config, before its interpolations are resolved."""

    config: DictConfig  # it has a `hydra` node if anything might need one
    name: str | None  # of the user's file
    folders: dict[str, Path]
    overridden: frozenset[str]

    @property
    def written_out(self) -> Any:
        """The key `out`, with its interpolations as they are written."""
        return values_of(self.config)["out"]

    def resolve(self, folder_key: str) -> Resolved:
        """Resolve it. `folder_key` is Hydra's key that may name the folder in place of `out`."""
        with composing():
            keys = [key for key in config_keys() if key not in ("study", "out")]
            config = {key: editing.resolved(self.config, key) for key in keys}
            config["out"] = self._out(folder_key)
            config["study"] = self.name or self.config.study
        order = ("study", *config_keys())
        return Resolved({key: config[key] for key in order}, self.folders)

    def setting(self, key: str) -> Any:
        """Return the value of one of Hydra's own keys, or None if it has none."""
        with composing():
            if OmegaConf.select(self.config, key) is None:
                return None
            return editing.resolved(self.config, key)

    def _out(self, folder_key: str) -> Any:
        if {"out", folder_key} <= self.overridden:
            raise InputError(f"out and {folder_key} both name the folder; give only one")
        is_own = self.written_out == _OWN_FOLDER and not HydraConfig.initialized()
        if folder_key in self.overridden or is_own:
            return self.setting(folder_key)
        out = editing.resolved(self.config, "out")
        if isinstance(out, dict | list):
            raise InputError(f"out is {out}, not the name of a folder; give one, as out=runs/a")
        return self.setting(folder_key) if out is None else out


class Composer:
    """Composes the runs of one command. They share their trees, and the time of ${now:…}."""

    def __init__(self, source: Source = None) -> None:
        self._source = source
        self._trees = UserTrees()
        self._times: dict[Any, Any] = {}
        if isinstance(source, DictConfig):
            self._times |= OmegaConf.get_cache(source).get("now", {})

    def compose(self, overrides: Mapping[str, Any]) -> Composed:
        source, given = self._source_of(read_overrides(overrides))
        file = source if isinstance(source, Path) else None
        with composing():
            chosen, tree = self._trees.of(source, given)
            values = [override for override in given if override.key not in chosen]
            everything = tree.values | {x.key: editing.wrapped(x.value) for x in values}
            limits.check_interpolations(everything, "the config")
            base = base_of(tree, given, chosen)
            config = laid_over(base, tree, values, given)
            refuse_typos(config, [everything, tree.layers], file and file.parent)
        OmegaConf.get_cache(config)["now"] = self._times
        overridden = frozenset(override.key for override in given)
        name = None if file is None else file.stem
        return Composed(config, name, code_folders(base, tree, values), overridden)

    def options(self, overrides: Mapping[str, Any], group: str) -> list[str]:
        """Return the files of a group, by name."""
        source, _ = self._source_of(read_overrides(overrides))
        with composing():
            loader = Loader(source if isinstance(source, Path) else None)
            return loader.folders([]).get_group_options(group.partition("@")[0])

    def _source_of(self, given: list[Override]) -> tuple[Source, list[Override]]:
        """Return the user's config, which the override `study` may name; and the others."""
        for override in given:
            if self._source is None and override.key == "study" and is_file(override.value):
                others = [other for other in given if other is not override]
                return user_path(override.value), others
        return self._source, given


@contextmanager
def composing() -> Iterator[None]:
    """Set Hydra up for the block, and turn its errors and OmegaConf's into `InputError`."""
    try:
        with borrowed():
            yield
    except InputError:
        raise
    except MissingMandatoryValue as error:
        key = error.full_key or "a key"
        raise InputError(f"{key} is ???, so it needs a value; give one, as {key}=VALUE") from None
    except OmegaConfBaseException as error:
        raise InputError(omegaconf_problem(error)) from None
    except (HydraException, ValueError) as error:
        text = str(error).partition("Config search path:")[0] or str(error.__cause__)
        raise InputError(f"the config cannot be composed: {' '.join(text.split())}") from None


def is_file(study: Any) -> bool:
    """Tell whether this value of `study` names a user's file, and not a shipped study."""
    return Path(str(study)).suffix.lower() in (".yaml", ".yml") or "/" in str(study)
