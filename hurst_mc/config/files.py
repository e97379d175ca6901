"""A YAML file with its `defaults` list, read by Hydra's rules.

Hydra's own composer is not used: its state is global, and the caller may be a Hydra program too.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hurst_mc.config import limits
from hurst_mc.core import checks
from hurst_mc.core.encodings import decode
from hurst_mc.core.errors import InputError

SHIPPED_GROUPS = ("study", "backend")
NO_LAUNCHER = (
    "Hydra's launchers, sweepers and hydra.* keys are not used; run on a cluster with "
    "backend=slurm or backend=dask, and name the folder with out="
)


def load(path: Path) -> tuple[dict[str, Any], str | None]:
    """A file's values, and the package that its header names."""
    try:
        with path.open("rb") as file:
            text = decode(file.read(4 * limits.MAX_CHARACTERS + 8), str(path))
        limits.check_yaml(text, str(path))
        # YAML 1.1 would read the time 1:30:00 as a number in base 60, and seed 010 in base 8.
        tree = yaml.compose(text, yaml.SafeLoader)
        if not isinstance(tree, yaml.MappingNode):
            raise InputError(f"{path} holds no 'key: value' lines; write some, such as 'H: 0.75'")
        _quote_odd_numbers(tree)
        values: Any = OmegaConf.to_container(OmegaConf.create(yaml.serialize(tree)))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise _invalid(path, error) from None
    header = re.match(r"(?:\s*#.*\n)*?\s*#\s*@package\s+(\S+)", text)
    return values, header and header[1]


def _invalid(path: Path, error: Exception) -> InputError:
    mark = getattr(error, "problem_mark", None)
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    return InputError(
        f"{path}{f', line {mark.line + 1}' if mark else ''} is not valid YAML: {problem}"
    )


def _quote_odd_numbers(node: yaml.Node) -> None:
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(":int") and ":" in node.value:
            node.tag, node.style = "tag:yaml.org,2002:str", "'"
        elif node.tag.endswith(":int") and node.value.isdigit():
            node.value = str(int(node.value))
    else:
        for child in node.value:
            _quote_odd_numbers(child[1] if isinstance(child, tuple) else child)


class UserConfig:
    """A user's file, laid over those that its `defaults` list names.

    An override that chooses another file of a group is taken out of `overrides`.
    """

    def __init__(self, path: Path, overrides: dict[str, Any]) -> None:
        self._root, self._overrides, self._count = path.parent, overrides, 0
        self._chosen: dict[str, Any] = {}
        self.folders: dict[str, Path] = {}  # of the file that set each key
        merged: dict[str, Any] = {}
        for file, values in self._layers(path, "", ()):
            self.folders |= dict.fromkeys(values, file.resolve().parent)
            merged = _merged(merged, values)
        limits.check_interpolations(merged, str(path))
        try:
            self.values: Any = OmegaConf.to_container(OmegaConf.create(merged), resolve=True)
        except OmegaConfBaseException as error:
            raise _invalid(path, error) from None

    def _layers(
        self, path: Path, package: str, within: tuple[Path, ...]
    ) -> Iterator[tuple[Path, dict[str, Any]]]:
        if path.resolve() in within:
            raise InputError(f"{path} is in its own 'defaults' list; take it out")
        self._count += 1
        limits.require(self._count, limits.MAX_FILES, f"the 'defaults' list in {path}", "files")
        (values, header), within = load(path), (*within, path.resolve())
        package = {None: package, "_group_": package, "_global_": ""}.get(header, str(header))
        entries = values.pop("defaults", None) or []
        if not isinstance(entries, list):
            raise InputError(f"'defaults' in {path} is no list; write one such as [base, _self_]")
        pairs = [_entry(entry, path) for entry in entries]
        for mode, group, option in pairs:
            if mode == "override":
                self._chosen.setdefault(group, option)
        for key in reversed(package.split(".") if package else []):
            values = {key: values}
        for mode, group, option in pairs + [("", "", "_self_")] * ("_self_" not in entries):
            if option == "_self_":
                yield path, values
            elif group:
                yield from self._option(path, mode, group, option, within)
            else:
                file = _yaml(self._root if option[0] == "/" else path.parent, option)
                shipped = option.strip("/") == "config" and (file == path or not file.exists())
                if not shipped:  # those defaults are always underneath
                    yield from self._layers(file, package, within)

    def _option(
        self, path: Path, mode: str, group: str, option: Any, within: tuple[Path, ...]
    ) -> Iterator[tuple[Path, dict[str, Any]]]:
        folder, option = self._root / group, self._chosen.get(group, option)
        own = sorted(file.stem for file in folder.glob("*.yaml"))
        if isinstance(self._overrides.get(group), str) and self._overrides[group] in own:
            option = self._chosen[group] = self._overrides.pop(group)
        # With no files of its own, a group is a key, and its option a built-in's name.
        built_in = group in SHIPPED_GROUPS or (
            not own and mode != "optional" and option is not None
        )
        if built_in and option not in own:
            yield path, {group: option}
        elif option is not None and mode != "override" and (option in own or mode != "optional"):
            name = checks.choice(f"in {path}, {group}", option, own)
            yield from self._layers(_yaml(folder, name), group.replace("/", "."), within)


def _yaml(folder: Path, name: str) -> Path:
    return folder / f"{name.lstrip('/').removesuffix('.yaml')}.yaml"


def _entry(entry: Any, path: Path) -> tuple[str, str, Any]:
    """`override` or `optional`, if it is either; its group, if it has one; and what it names."""
    if isinstance(entry, str) and entry:
        return "", "", entry
    if not isinstance(entry, Mapping) or len(entry) != 1 or not str(*entry).strip():
        raise InputError(f"{path} has {entry} in its 'defaults'; write NAME or GROUP: NAME")
    *mode, group = str(*entry).split()
    if group.strip("/").partition("/")[0] == "hydra":
        raise InputError(f"{path} names {group}, but {NO_LAUNCHER}")
    return "".join(mode), group.strip("/"), next(iter(entry.values()))


def _merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(below)
    for key, value in above.items():
        old = merged.get(key)
        if isinstance(value, dict) and key == "backend" and isinstance(old, str):
            old = {"name": old}
        both = isinstance(value, dict) and isinstance(old, dict)
        same = both and value.get("name", old.get("name")) == old.get("name")  # type: ignore[union-attr]
        merged[key] = _merged(old, value) if same else value  # type: ignore[arg-type]
    return merged
