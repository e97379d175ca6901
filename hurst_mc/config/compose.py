"""From a study's name, a user's YAML file and overrides to one plain mapping, through Hydra."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hurst_mc import checks
from hurst_mc.errors import InputError
from hurst_mc.text import decode

_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# Hydra's grammar rejects spaces, accents and brackets, which these values may well hold.
_TEXT_KEYS = ("study", "out", "shard", "backend.address", "backend.time")


def names(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def parse_overrides(words: Sequence[str], multirun: bool = False) -> list[dict[str, Any]]:
    """The overrides of each run that `key=value` words ask for."""
    choices: dict[str, list[Any]] = {}
    for word in words:
        key, equals, text = word.partition("=")
        key = key.lstrip("+")  # Hydra's way to add a key would let a typo pass
        if not equals or not key:
            raise InputError(f"'{word}' is not key=value; write a list with no spaces: H=[0.6,0.7]")
        if key in choices:
            raise InputError(f"{key} is given twice; give it once, as a list if you want several")
        if not text:
            raise InputError(f"{key}= has no value; give one, or leave the key out")
        if key in _TEXT_KEYS:
            text = text[1:-1] if text[0] == text[-1] and text[0] in "'\"" else text
            swept = text.split(",") if multirun and key == "study" else [text]
            choices[key] = [None if value == "null" else value for value in swept]
        else:
            choices[key] = _values(key, text, multirun)
    return [dict(zip(choices, run, strict=True)) for run in itertools.product(*choices.values())]


def _values(key: str, text: str, multirun: bool) -> list[Any]:
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
        if not override.is_sweep_override():
            return [override.value()]
        if multirun:
            return [_values(key, value, False)[0] for value in override.sweep_string_iterator()]
    except HydraException:
        raise InputError(
            f"{key}={text} cannot be read; write a list as [a,b] and a mapping as {{name:a,df:5}}, "
            "and put text with unusual characters in quotes"
        ) from None
    raise InputError(f"{key}={text} is a sweep; write {key}=[{text}], or add --multirun")


def resolve(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Path]]:
    """The config, and for each key that a YAML file set, the folder of that file.

    `study` is a shipped study's name, or a YAML file, which is laid over the study that it names.
    """
    overrides = dict(overrides)
    study = str(overrides.pop("study", None) or "rates")
    name, own, folders = study, {}, {}
    if Path(study).suffix.lower() in (".yaml", ".yml") or "/" in study:
        path = Path(study).expanduser()
        own, name = _read_yaml(path), path.stem
        folders = {key: path.resolve().parent for key in own if key not in overrides}
        study = own.pop("study", "rates")
    checks.choice("study", study, names("study"))

    layers = [_split_backend(own), _split_backend(overrides)]
    backend = "local"
    for _, options in layers:
        backend = checks.choice("backend", options.get("name", backend), names("backend"))
    with _hydra():
        groups = [f"study={study}", f"backend={backend}"]
        config: Any = OmegaConf.to_container(compose("config", groups))
    for values, options in layers:
        checks.known_keys("key", values, [*config, "study"])
        config.update(values)
        if options.get("name", backend) == backend:
            checks.known_keys(f"key of backend={backend}", options, config["backend"])
            config["backend"].update(options)
    return {"study": name, **config}, folders


def _split_backend(layer: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A layer's other keys, then the backend's, however they were written."""
    values = dict(layer)
    given = values.pop("backend", {})
    options = dict(given) if isinstance(given, Mapping) else {"name": given}
    for key in [key for key in values if str(key).startswith("backend.")]:
        option, _, inner = key.removeprefix("backend.").partition(".")
        value = values.pop(key)
        options[option] = {**options.get(option, {}), inner: value} if inner else value
    return values, options


@contextmanager
def _hydra() -> Iterator[None]:
    """Hydra's state is global, and the caller may be a Hydra program too."""
    state = GlobalHydra.instance()
    theirs, state.hydra = state.hydra, None
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            yield
    finally:
        state.hydra = theirs
        GlobalHydra.set_instance(state)


def _read_yaml(path: Path) -> dict[str, Any]:
    try:
        text = decode(path.read_bytes(), str(path))
        # YAML 1.1 would read the time 1:30:00 as a number in base 60, and seed 010 in base 8.
        tree = yaml.compose(text, yaml.SafeLoader)
        if not isinstance(tree, yaml.MappingNode):
            raise InputError(f"{path} holds no 'key: value' lines; write some, such as 'H: 0.75'")
        _quote_odd_numbers(tree)
        values: Any = OmegaConf.to_container(OmegaConf.create(yaml.serialize(tree)), resolve=True)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        place = f", line {mark.line + 1}" if mark else ""
        raise InputError(f"{path}{place} is not valid YAML: {problem}") from None
    if "defaults" in values:
        raise InputError(f"{path} has a 'defaults' list; write 'study: NAME' or 'backend: NAME'")
    return values


def _quote_odd_numbers(node: yaml.Node) -> None:
    if isinstance(node, yaml.ScalarNode):
        if node.tag.endswith(":int") and ":" in node.value:
            node.tag, node.style = "tag:yaml.org,2002:str", "'"
        elif node.tag.endswith(":int") and node.value.isdigit():
            node.value = str(int(node.value))
    else:
        for child in node.value:
            _quote_odd_numbers(child[1] if isinstance(child, tuple) else child)
