"""From a study's name, file or mapping, and its overrides, to one plain mapping.

Hydra composes the user's files. Under them lies a shipped study, and over them the overrides.
Interpolations are resolved last, so that they see all three.
"""

import copy
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from hurst_mc.config import editing, limits
from hurst_mc.config.choices import Override, choices_made, possible_choices, read_overrides
from hurst_mc.config.files import CONF, config_keys, names, omegaconf_problem, shipped
from hurst_mc.config.hydra_state import borrowed
from hurst_mc.config.loader import Layer, Loader, Tree, values_of
from hurst_mc.config.own_keys import refuse_typos
from hurst_mc.config.part_values import names_a_part
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError
from hurst_mc.core.paths import user_path

Source = Path | Mapping[str, Any] | None  # a user's file, or a config that is composed already
_DEFAULT_STUDY = "rates"
_USES_HYDRA = re.compile(r"\$\{\s*hydra[:.]")
_OWN_FOLDER = "${hydra:runtime.output_dir}"  # as `out`, outside a Hydra program, this is null


class Resolved(NamedTuple):
    config: dict[str, Any]
    folders: dict[str, Path]  # for each key that a YAML file set, the folder of that file


def resolve(overrides: Mapping[str, Any], source: Source = None) -> Resolved:
    """The whole config. The override `study` is a shipped study's name, or stands for a file."""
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
        """`folder_key` is the key of Hydra's that may name the folder, in place of `out`."""
        with composing():
            keys = [key for key in config_keys() if key not in ("study", "out")]
            config = {key: editing.resolved(self.config, key) for key in keys}
            config["out"] = self._out(folder_key)
            config["study"] = self.name or self.config.study
        order = ("study", *config_keys())
        return Resolved({key: config[key] for key in order}, self.folders)

    def setting(self, key: str) -> Any:
        """The value of one of Hydra's own keys, or None if it has none."""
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
    """Composes the runs of one command. They share the files as read, and the time of ${now:…}."""

    def __init__(self, source: Source = None) -> None:
        self._source = source
        self._loaders: dict[Path | None, Loader] = {}
        self._trees: dict[str, tuple[set[str], Tree]] = {}
        self._times: dict[Any, Any] = {}
        if isinstance(source, DictConfig):
            self._times |= OmegaConf.get_cache(source).get("now", {})

    def compose(self, overrides: Mapping[str, Any]) -> Composed:
        source, given = self._source_of(read_overrides(overrides))
        file = source if isinstance(source, Path) else None
        with composing():
            chosen, tree = self._tree(source, given)
            values = [override for override in given if override.key not in chosen]
            everything = tree.values | {x.key: editing.wrapped(x.value) for x in values}
            limits.check_interpolations(everything, "the config")
            base = _base(tree, given, chosen)
            config = _laid_over(base, tree, values, given)
            refuse_typos(config, [everything, tree.layers], file and file.parent)
        OmegaConf.get_cache(config)["now"] = self._times
        overridden = frozenset(override.key for override in given)
        name = None if file is None else file.stem
        return Composed(config, name, _folders(base, tree, values), overridden)

    def options(self, overrides: Mapping[str, Any], group: str) -> list[str]:
        """The files of a group, by name."""
        source, _ = self._source_of(read_overrides(overrides))
        with composing():
            loader = self._loader(source if isinstance(source, Path) else None)
            return loader.folders([]).get_group_options(group.partition("@")[0])

    def _source_of(self, given: list[Override]) -> tuple[Source, list[Override]]:
        """The user's config, which the override `study` may name; and the other overrides."""
        for override in given:
            if self._source is None and override.key == "study" and is_file(override.value):
                others = [other for other in given if other is not override]
                return user_path(override.value), others
        return self._source, given

    def _loader(self, file: Path | None) -> Loader:
        if file not in self._loaders:
            self._loaders[file] = Loader(file)
        return self._loaders[file]

    def _tree(self, source: Source, given: list[Override]) -> tuple[set[str], Tree]:
        """The keys of the overrides that chose a file, and the user's own values."""
        if isinstance(source, Mapping):
            values = _plain(source, given)
            return set(), Tree(values, None, [Layer(None, values)])
        if source is None and not any(map(_concerns_hydra, given)):
            return set(), Tree({}, None, [])
        loader = self._loader(source)
        possible = possible_choices(loader, given)
        key = repr((source, possible))
        if key not in self._trees:
            words = choices_made(loader, possible)
            self._trees[key] = set(words), loader.tree(list(words.values()))
        return self._trees[key]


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
    """Does this value of `study` name a user's file, and not a shipped study?"""
    return Path(str(study)).suffix.lower() in (".yaml", ".yml") or "/" in str(study)


def _concerns_hydra(override: Override) -> bool:
    is_text = isinstance(override.value, str)
    return override.key.startswith("hydra") or bool(is_text and _USES_HYDRA.search(override.value))


def _plain(mapping: Mapping[str, Any], given: list[Override]) -> dict[str, Any]:
    values: Any = mapping
    if isinstance(mapping, DictConfig) and _place_of(mapping)[1]:
        values = _resolved_node(mapping, given)
    elif isinstance(mapping, DictConfig):
        values = OmegaConf.to_container(mapping)
    return {key: editing.wrapped(value) for key, value in values.items() if key != "hydra"}


def _place_of(node: DictConfig) -> tuple[Any, str]:
    """The config that holds the node, and its key there, which is empty for a whole config.

    OmegaConf has no public way up from a node. Its version is pinned.
    """
    root = node._get_root()  # noqa: SLF001
    return root, "" if root is node else node._get_full_key(None)  # noqa: SLF001


def _resolved_node(node: DictConfig, given: list[Override]) -> Any:
    """One node of a larger config may refer to the rest, so it is resolved in a copy of the whole.

    The overrides are set in that copy first, for its interpolations to see. `_laid_over` applies
    them again, with those that are left out here.
    """
    root, key = _place_of(node)
    whole = editing.new_config(OmegaConf.to_container(root))
    OmegaConf.copy_cache(root, whole)
    copied = OmegaConf.select(whole, key)
    for override in sorted(given, key=_order):
        top, dot, _ = override.key.partition(".")
        needs_the_base = bool(dot) and top not in copied
        if not (override.prefix == "~" or _names_a_backend(override) or needs_the_base):
            editing.assign(copied, override)
    return OmegaConf.to_container(copied, resolve=True)


def _base(tree: Tree, given: list[Override], chosen: set[str]) -> dict[str, Any]:
    """The shipped values that lie under the user's, with the name of their study."""
    if isinstance(tree.values.get("study"), dict):
        raise InputError(
            "a file of the group study has its values under the key 'study'; "
            "make '# @package _global_' its first line"
        )
    study = checks.choice("study", str(_study_of(tree, given, chosen)), names("study"))
    return _shipped_study(study) | {"study": study}


def _study_of(tree: Tree, given: list[Override], chosen: set[str]) -> Any:
    """The override `study`, unless it chose a file of the user's; or else what the files say."""
    files = [x.file for x in tree.layers if x.file and x.file.parent.name == "study"]
    included = [file.stem for file in files if file.parent == CONF / "study"]
    shadowed = {file.stem for file in files} - set(included)
    for override in given:
        if override.key == "study" and override.prefix != "~" and override.value is not None:
            is_shipped = override.value in names("study") and override.value not in shadowed
            if is_shipped or "study" not in chosen:
                return override.value
    written = editing.resolved(editing.new_config(tree.values), "study")
    return written or (included[-1] if included else _DEFAULT_STUDY)


@cache
def _shipped_study(study: str) -> dict[str, Any]:
    return Loader(CONF / "config.yaml").tree([f"study={study}"]).values


def _laid_over(
    base: dict[str, Any], tree: Tree, values: list[Override], given: list[Override]
) -> DictConfig:
    """The base, then the user's files, then the overrides that are `values`."""
    config = editing.new_config(base)
    if tree.hydra is not None:
        config.hydra = copy.deepcopy(tree.hydra)
    from_files = [Override("+", str(key), value) for key, value in tree.values.items()]
    for override in sorted(from_files, key=_order):
        editing.assign(config, override)

    for override in filter(_names_a_backend, given):
        if override in values or override.value in names("backend"):
            editing.choose_backend(config, override.value)
    for override in sorted(values, key=_order):
        if override.prefix == "~":
            defaults = base if override.key in tree.values else shipped("config")
            editing.delete(config, override, {"backend": "local", **defaults})
        elif not _names_a_backend(override):
            editing.assign(config, override)
    config.study = base["study"]
    limits.check_interpolations(values_of(config), "the config")
    editing.complete_backend(config)
    return config


def _names_a_backend(override: Override) -> bool:
    is_set = override.key in ("backend", "backend.name") and override.prefix != "~"
    return is_set and names_a_part(override.value)


def _order(override: Override) -> tuple[bool, bool]:
    """`noise.df=7` comes after `noise=…` and `noise.name=…`, wherever it was written."""
    return "." in override.key, not override.key.endswith(".name")


def _folders(base: Mapping[str, Any], tree: Tree, values: list[Override]) -> dict[str, Path]:
    """A user's code is looked for beside the file that names it, or in the working directory."""
    places: dict[str, Path | None] = dict.fromkeys(base, CONF / "study")
    for layer in tree.layers:
        for key, value in layer.values.items():
            if names_a_part(value):
                places[key] = layer.file and layer.file.parent
    for override in values:
        if override.prefix == "~" and override.key in base:
            places[override.key] = CONF / "study"
        elif names_a_part(override.value):
            places[override.key.removesuffix(".name")] = None
    return {key: place for key, place in places.items() if place is not None}
