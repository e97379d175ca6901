"""The command that a folder keeps: a shell's line, or a call of `run_study`."""

import json
import re
import shlex
from collections.abc import Sequence

from hurst_mc.core import shell

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""  # a string, as `repr` writes it


def same_code_words(command: str, labels: Sequence[str]) -> str:
    """Return what to add to `command` to vouch for these parts."""
    listed = json.dumps(list(labels), ensure_ascii=False, separators=(",", ":"))
    if _is_call(command):
        return f"same_code={listed}"
    if not re.search(r"['\\]", listed):  # single quotes can stand within any shell's double ones
        listed = listed.replace('"', "'")
    return shell.quoted(f"same_code={listed}")


def of_shard(command: str) -> str:
    """Return the command that a shard leaves. If its YAML file made it one, that is overridden."""
    if _without(command, "shard") != command:
        return command
    if _is_call(command):
        return f"{command.removesuffix(')')}, shard=None)"
    return f"{command} shard=null"


def to_go_on(command: str) -> str:
    """Return the command for all that a folder lacks, though the latest run was only a shard.

    It vouches for no code, which may have changed since. A command is stored in the form that
    `shlex` reads back, and is quoted here for the user's shell.
    """
    rest = _without(_without(command, "shard"), "same_code")
    return rest if _is_call(rest) else shell.joined(shlex.split(rest))


def _is_call(command: str) -> bool:
    return bool(command) and not command.startswith("hurst-mc")


def _without(command: str, key: str) -> str:
    """Return the command, less the text or the list of texts that it gives to a config key."""
    if _is_call(command):
        return re.sub(rf", {key}=(?:{_TEXT}|\[(?:{_TEXT}(?:, )?)*\])", "", command)
    setting = re.compile(rf"\+*{key}=(?!null$)")
    return shlex.join(word for word in shlex.split(command) if not setting.match(word))
