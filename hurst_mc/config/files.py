"""A folder of YAML files, as a source of configs for Hydra.

Unlike Hydra's own source, it reads any encoding, and keeps each file within the limits.
"""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf
from omegaconf.errors import GrammarParseError, OmegaConfBaseException

from hurst_mc.config import limits
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel has the configs inside the package, and a checkout has them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
_HEADER = re.compile(r"(?:\s*#.*\n)*?\s*#\s*@package\s+(\S+)")


def names(group: str) -> list[str]:
    """Return the shipped studies or backends."""
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


@cache
def shipped(name: str) -> Mapping[str, Any]:
    """Return the values that one shipped file sets, such as `config` or `backend/slurm`."""
    path = CONF / f"{name}.yaml"
    values = _values(_text(path), path)
    values.pop("defaults", None)
    return values


@cache
def config_keys() -> tuple[str, ...]:
    return (*shipped("config"), "backend", "study")


class YamlFolder(FileConfigSource):
    def file(self, config_path: str) -> Path:
        # Hydra's names leave `.yaml` out. A study's own file may have any other ending.
        exact = Path(self.path, config_path)
        usual = Path(self.path, f"{config_path.removesuffix('.yaml')}.yaml")
        return exact if exact.is_file() and not usual.is_file() else usual

    def is_config(self, config_path: str) -> bool:
        return self.file(config_path).is_file()

    def load_config(self, config_path: str) -> ConfigResult:
        path = self.file(config_path)
        text = _text(path)
        values = _values(text, path)
        if isinstance(values, dict) and "defaults" in values:
            values["defaults"] = self._defaults(values, path)
        if isinstance(values, dict) and "hydra" in values:
            values["hydra"] = checked_hydra(values["hydra"], f"hydra in {path}")
        header = _HEADER.match(text)
        package = header[1] if header and header[1] != "_group_" else None
        config = OmegaConf.create(values)
        return ConfigResult(self.provider, self.full_path(), config, {"package": package})

    def _defaults(self, values: dict[str, Any], path: Path) -> list[Any]:
        """Return the `defaults` list for Hydra. An entry that is a value moves to `values`."""
        entries = values["defaults"] or []
        if not isinstance(entries, list):
            raise InputError(f"'defaults' in {path} is no list; write one such as [base, _self_]")
        included = []
        overriding = []
        for entry in entries:
            if isinstance(entry, str) and entry:
                if not self._is_shipped_config(entry, path):
                    included.append(_placed(entry))
                continue
            mode, group, option = _group_entry(entry, path)
            if mode != "optional" and option is not None and self._is_plain_key(group):
                values.setdefault(group, option)  # such as `noise: laplace`, a built-in's name
            elif mode == "override":
                overriding.append(entry)
            else:
                included.append(entry)
        if "_self_" not in included:
            included.append("_self_")
        return included + overriding

    def _is_shipped_config(self, entry: str, path: Path) -> bool:
        # It need not be included, since its values lie under every config.
        own = self.file("config")
        return entry.strip("/") == "config" and (own == path or not own.exists())

    def _is_plain_key(self, group: str) -> bool:
        has_files = any(Path(self.path, group).glob("*.yaml")) or bool(names(group))
        return group in config_keys() and not has_files


def checked_hydra(value: Any, what: str) -> dict[str, Any]:
    """Return the value of the key `hydra`. An emptied block sets nothing."""
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise InputError(f"{what} is {value}, not a mapping; set one key, such as hydra.run.dir")
    return value


def _placed(entry: str) -> str:
    # Hydra would put the values of `../base` under a key that has no name.
    return f"{entry}@_here_" if entry.startswith(".") and "@" not in entry else entry


def _group_entry(entry: Any, path: Path) -> tuple[str, str, Any]:
    """Return an entry's mode (`override`, `optional` or none), its group and its option."""
    if not isinstance(entry, Mapping) or len(entry) != 1 or not str(*entry).strip():
        raise InputError(f"{path} has {entry} in its 'defaults'; write NAME or GROUP: NAME")
    ((key, option),) = entry.items()
    *mode, group = str(key).split()
    return "".join(mode), group.strip("/"), option


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return decode(file.read(4 * limits.MAX_CHARACTERS + 8), str(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _values(text: str, path: Path) -> Any:
    """Return a mapping; or a list, which an option of a group may be."""
    try:
        limits.check_yaml(text, str(path))
        tree = yaml.compose(text, yaml.SafeLoader)
        if tree is None:  # as a group's option, an empty file means "nothing"
            return {}
        if not isinstance(tree, yaml.MappingNode | yaml.SequenceNode):
            raise _no_values(path)
        _quote_odd_numbers(tree)
        return OmegaConf.to_container(OmegaConf.create(yaml.serialize(tree)))
    except GrammarParseError as error:
        raise InputError(f"in {path}, {omegaconf_problem(error)}") from None
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise _invalid(path, error) from None


def require_values(path: Path) -> None:
    """Refuse a study's own file that is not there, or says nothing."""
    values = _values(_text(path), path)
    if not values or not isinstance(values, dict):
        raise _no_values(path)


def _no_values(path: Path) -> InputError:
    return InputError(f"{path} holds no 'key: value' lines; write some, such as 'H: 0.75'")


def omegaconf_problem(error: OmegaConfBaseException) -> str:
    problem = str(error).splitlines()[0]
    if isinstance(error, GrammarParseError):
        problem += "; ${ starts an interpolation, so write \\${ if you mean that text"
    return f"{error.full_key} cannot be read: {problem}" if error.full_key else problem


def _invalid(path: Path, error: Exception) -> InputError:
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    return InputError(
        f"{path}{f', line {mark.line + 1}' if mark else ''} is not valid YAML: {problem}"
    )


def _quote_odd_numbers(node: yaml.Node) -> None:
    # YAML 1.1 would read the time 1:30:00 as a number in base 60, and the seed 010 in base 8.
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(":int") and ":" in node.value:
            node.tag, node.style = "tag:yaml.org,2002:str", "'"
        elif node.tag.endswith(":int") and node.value.isdigit():
            node.value = str(int(node.value))
    else:
        for child in node.value:
            _quote_odd_numbers(child[1] if isinstance(child, tuple) else child)
