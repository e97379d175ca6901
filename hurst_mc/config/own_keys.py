"""Keys of a user's own: each must serve an interpolation, or it is taken for a typo."""

import itertools
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hurst_mc.config import limits
from hurst_mc.config.files import config_keys
from hurst_mc.core import checks
from hurst_mc.core.errors import InputError

# The first name in ${level}, ${..laws.t} or ${oc.select:level,1}.
_REFERENCE = re.compile(r"\$\{\s*(?:[\w.]+:\s*['\"]?)?[.\[]*([\w-]+)")
_GROUP_DEPTHS = ("*/*.yaml", "*/*/*.yaml")


def refuse_typos(keys: Iterable[Any], values: Any, folder: Path | None) -> None:
    """Refuse a key that no `values`, and no file of a group in `folder`, refer to."""
    unknown = [key for key in keys if key not in config_keys() and key != "hydra"]
    if unknown:
        unknown = _not_referred_to(unknown, repr(values))
    if unknown and folder is not None:  # an option that this run does not choose may need the key
        unknown = _not_referred_to(unknown, _text_of_groups(folder))
    if not unknown:
        return
    key = unknown[0]
    advice = checks.suggestion(key, config_keys())
    if meant := checks.TIME_SYNONYMS.get(str(key).lower()):
        example = {"delta": "1/250", "horizon": "4"}[meant]
        advice = f'the times belong to the signal: write "signal={{name:fbm,{meant}:{example}}}"'
    if folder is not None and (folder / str(key)).is_dir():
        advice = f"a file of {key}/ that sets config keys must start with '# @package _global_'"
    raise InputError(f"unknown key '{key}'; {advice}; a key of your own must be used in a ${{…}}")


def _not_referred_to(keys: list[Any], text: str) -> list[Any]:
    referred_to = set(_REFERENCE.findall(text))
    return [key for key in keys if key not in referred_to]


def _text_of_groups(folder: Path) -> str:
    files = itertools.chain.from_iterable(map(folder.glob, _GROUP_DEPTHS))
    texts = []
    for path in itertools.islice(files, 10 * limits.MAX_FILES):
        with suppress(OSError), path.open(errors="replace") as file:
            texts.append(file.read(limits.MAX_CHARACTERS))
    return "\n".join(texts)
