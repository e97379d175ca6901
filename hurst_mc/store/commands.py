"""The command that a folder keeps: a shell's line, or a call of `run_study`."""

import json
import re
import shlex
from collections.abc import Sequence

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # a string, as `repr` writes it


def same_code_words(command: str, labels: Sequence[str]) -> str:
    """What to add to `command` to vouch for these parts."""
    words = f"same_code={json.dumps(list(labels), ensure_ascii=False, separators=(',', ':'))}"
    return words if _is_call(command) else shlex.quote(words)


def of_shard(command: str) -> str:
    """The command that a shard leaves. If its YAML file made it one, that is overridden."""
    if _without(command, "shard") != command:
        return command
    if _is_call(command):
        return f"{command.removesuffix(')')}, shard=None)"
    return f"{command} shard=null"


def to_go_on(command: str) -> str:
    """The command for all that a folder lacks, though the latest run was only a shard.

    It vouches for no code, which may have changed since.
    """
    return _without(_without(command, "shard"), "same_code")


def _is_call(command: str) -> bool:
    return bool(command) and not command.startswith("hurst-mc")


def _without(command: str, key: str) -> str:
    """The command, less the text or the list of texts that it gives to a config key."""
    if _is_call(command):
        return re.sub(rf", {key}=(?:{_TEXT}|\[(?:{_TEXT}(?:, )?)*\])", "", command)
    setting = re.compile(rf"\+*{key}=(?!null$)")
    return shlex.join(word for word in shlex.split(command) if not setting.match(word))
