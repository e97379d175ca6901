"""Hydra's own loader, over a user's folder and the shipped configs.

`hydra.compose` is this loader behind a global object. Its classes are private to Hydra, so
pyproject.toml pins the version, and tests/config/test_hydra.py compares the two.
"""

import warnings
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal import defaults_list
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import CachingConfigRepository, ConfigRepository
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.default_element import GroupDefault, ResultDefault
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import MissingConfigException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import MISSING, DictConfig, OmegaConf

from hurst_mc.config import limits
from hurst_mc.config.files import CONF, YamlFolder, names, require_values
from hurst_mc.config.part_values import (
    PART_KEYS,
    lost_parameters,
    names_a_part,
    open_for_parameters,
    part_name,
)
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

_LOADS_OF_A_FILE = 2  # Hydra reads a file for its header, and again for its `defaults`


class Layer(NamedTuple):
    """One of the files that Hydra merged."""

    file: Path | None  # None for a config that is in no folder
    values: dict[str, Any]  # as they are written, under their package


class Tree(NamedTuple):
    """A file with all that its `defaults` bring in. No interpolation is resolved yet."""

    values: dict[str, Any]
    hydra: DictConfig | None  # Hydra's own settings; they name no folder unless a file does
    layers: list[Layer]


class Loader(ConfigLoaderImpl):
    """For one study's file, or for none. Use it within `hydra_state.borrowed`."""

    def __init__(self, file: Path | None) -> None:
        if file is not None:
            require_values(file)
        self._file = file
        self._name = None if file is None else file.name
        self._root = CONF if file is None else file.parent.absolute()
        self._unlisted: list[str] = []
        self._layers: list[Layer] = []
        self.config_search_path = create_config_search_path(f"file://{self._root}")
        self.config_search_path.append("hurst-mc", f"file://{CONF}", SearchPathQuery("main"))
        self.repository = _Repository(self.config_search_path)

    def folders(self, search_path: list[str]) -> CachingConfigRepository:
        """Return where groups and options are looked up. `search_path` has words to add to it."""
        return self._parse_overrides_and_create_caching_repo(self._name, search_path)[1]

    def unused_groups(self, words: list[str]) -> set[str]:
        """Return the groups that `words` or a file choose from, and that no `defaults` list has."""
        parsed, repository = self._parse_overrides_and_create_caching_repo(self._name, words)
        choices = defaults_list.Overrides(repository, parsed)
        try:
            defaults_list._create_defaults_list(
                _Counting(repository, self._name), self._name, choices, True, skip_missing=True
            )
        except MissingConfigException as error:
            raise self._missing(error) from None
        outcomes = choices.override_metadata | choices.deletions
        return {group for group, outcome in outcomes.items() if not outcome.used}

    def tree(self, words: list[str]) -> Tree:
        """Compose, with `words` that choose the options of groups."""
        # A file may say `override study: quick`, although no file of the user's lists a study.
        self._unlisted = sorted(group for group in self.unused_groups(words) if names(group))
        try:
            config = self.load_configuration(self._name, words, RunMode.RUN)
        finally:
            self._unlisted = []
        return Tree(values_of(config), config.hydra, self._layers)

    def _parse_overrides_and_create_caching_repo(
        self, config_name: str | None, overrides: list[str]
    ) -> Any:
        parsed = OverridesParser.create().parse_overrides(overrides)
        repository = CachingConfigRepository(self.repository)
        primary = repository.load_config(config_name) if config_name else None
        if primary is not None:
            limits.check_interpolations(_written(primary.config), str(self._file))
            unlisted = [GroupDefault(group=group, value=None) for group in self._unlisted]
            own = primary.defaults_list or []
            primary.defaults_list = [*unlisted, *own]
        self._process_config_searchpath(config_name, parsed, repository)
        return parsed, repository

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: Any
    ) -> DictConfig:
        """Merge as Hydra does, with two more rules: see `_is_base_study` and `_prepare`."""
        hydras = [entry for entry in defaults if str(entry.config_path).startswith("hydra/")]
        config = super()._compose_config_from_defaults_list(hydras, repo)
        if any(entry.config_path == "hydra/output/default" for entry in hydras):
            config.hydra.run.dir = config.hydra.sweep.dir = config.hydra.sweep.subdir = MISSING
        config.hydra.job.name = "hurst-mc"
        self._layers = []
        for entry in defaults:
            if self._is_base_study(entry, repo):
                config.study = Path(str(entry.config_path)).stem
            elif entry not in hydras:
                loaded = self._load_single_config(entry, repo)
                layer = Layer(_file_of(loaded, str(entry.config_path)), _written(loaded.config))
                _prepare(config, layer)
                config.merge_with(loaded.config)
                self._layers.append(layer)
        return config

    def _is_base_study(self, entry: ResultDefault, repo: Any) -> bool:
        """Tell whether an entry is a shipped study, which lies under all files as `study` does.

        One that an override has put in place of a study of the user's own keeps that place.
        """
        if entry.override_key != "study":
            return False
        listed = repo.load_config(entry.parent).defaults_list
        options = [x.value for x in listed if isinstance(x, GroupDefault) and x.group == "study"]
        paths = [entry.config_path, *(f"study/{option}" for option in options)]
        return not any((self._root / f"{path}.yaml").exists() for path in paths)

    def _missing(self, error: MissingConfigException) -> InputError:
        group, _, option = str(error.missing_cfg_file).rpartition("/")
        if group == "hydra/launcher" and option.startswith(("joblib", "submitit_")):
            package = f"hydra-{option.partition('_')[0]}-launcher"
            return InputError(f"{group}={option} is not installed; run: pip install {package}")
        if error.options:
            advice = checks.suggestion(option, error.options)
            return InputError(f"{group}={option} is unknown; {advice}")
        file = self._root / f"{str(error.missing_cfg_file).removesuffix('.yaml')}.yaml"
        return InputError(f"{file} cannot be read: a 'defaults' list names it, and it is not there")


class _Repository(ConfigRepository):
    def initialize_sources(self, config_search_path: ConfigSearchPath) -> None:
        super().initialize_sources(config_search_path)
        for i, source in enumerate(self.sources):
            if source.scheme() == "file":
                self.sources[i] = YamlFolder(source.provider, source.full_path())

    def load_config(self, config_path: str) -> ConfigResult | None:
        loaded = super().load_config(config_path)
        if loaded is not None and loaded.path.startswith("file://"):
            # Or Hydra checks the file against any schema of that name, which may be the caller's.
            loaded.is_schema_source = True
        return loaded


class _Counting(CachingConfigRepository):
    """Stops a `defaults` list that never ends, or that doubles with each file."""

    def __init__(self, repository: CachingConfigRepository, name: str | None) -> None:
        self.delegate = repository.delegate
        self.cache = repository.cache
        self._name = name
        self._loads: Counter[str] = Counter()

    def load_config(self, config_path: str) -> ConfigResult | None:
        if not config_path.startswith("hydra/") or self._loads[config_path] > _LOADS_OF_A_FILE:
            self._require_room()
        self._loads[config_path] += 1
        return super().load_config(config_path)

    def _require_room(self) -> None:
        own = sum(count for path, count in self._loads.items() if not path.startswith("hydra/"))
        most_read, count = next(iter(self._loads.most_common(1)), ("", 0))
        if max(own, count) <= _LOADS_OF_A_FILE * limits.MAX_FILES:
            return
        way_out = "use fewer"
        if count > 2 * _LOADS_OF_A_FILE:
            way_out = f"see that {most_read} is not in its own 'defaults' list"
        raise InputError(
            f"the 'defaults' of {self._name} bring in over {limits.MAX_FILES} files, the limit; "
            f"{way_out}"
        )


def _prepare(config: DictConfig, layer: Layer) -> None:
    """Remove the parts that a file is about to replace, and open those that it adds to."""
    if not isinstance(layer.values, dict):
        raise InputError(f"{layer.file} holds a list; put it under a key, as 'H: [0.6]'")
    merged = values_of(config)
    limits.check_interpolations(merged | layer.values, str(layer.file))
    for key, value in layer.values.items():
        if key in merged and key in PART_KEYS and not names_a_part(value):
            open_for_parameters(config, key, key)
        elif _replaces(value, merged.get(key)):
            if lost := lost_parameters(key, value, merged[key]):
                warnings.warn(
                    f"{layer.file} gives {key} another name, so it drops the earlier {lost}, which "
                    "Hydra would keep; write there each value that you mean",
                    stacklevel=1,
                )
            del config[key]


def _replaces(new: Any, old: Any) -> bool:
    """Tell whether the old value of a key must go, where Hydra would merge the new one into it.

    A mapping with another `name` is another part, which does not take the old one's parameters.
    And one part may replace a list of parts, or a list one part; Hydra refuses both.
    """
    if isinstance(new, Mapping) and isinstance(old, Mapping):
        return part_name(new) is not None and part_name(old) not in (None, part_name(new))
    return {type(new), type(old)} == {dict, list}


def _file_of(loaded: ConfigResult, config_path: str) -> Path | None:
    if not loaded.path.startswith("file://"):
        return None
    return YamlFolder(loaded.provider, loaded.path).file(config_path).resolve()


def values_of(config: DictConfig) -> dict[str, Any]:
    """Return all but Hydra's own settings, with the interpolations as they are written."""
    return {key: value for key, value in _written(config).items() if key != "hydra"}


def _written(config: Any) -> Any:
    return OmegaConf.to_container(config, resolve=False)
