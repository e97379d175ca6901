"""Words of advice that can be pasted into bash, zsh, PowerShell and cmd.exe alike."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w./:+-][\w./:=+@-]*")
# Between double quotes, some shell still reads each of these.
_SPECIAL_IN_QUOTES = re.compile(r'["$`!%\n]|\\\\|\\$')


def quoted(word: object) -> str:
    """Return the word as a shell needs it. If no form suits them all, it suits this system's."""
    text = str(word)
    if _PLAIN.fullmatch(text):
        return text
    if not _SPECIAL_IN_QUOTES.search(text):
        return f'"{text}"'
    if sys.platform == "win32":  # a space makes `list2cmdline` quote, and is taken out again
        return '"' + subprocess.list2cmdline([f" {text}"]).removeprefix('" ')
    return shlex.quote(text)


def for_file_or_shell(mapping: str) -> str:
    """Return advice in both forms: quotes that a shell needs would make it a text in YAML."""
    return f"{mapping}, or in a shell {quoted(mapping)}"


def joined(words: Iterable[object]) -> str:
    return " ".join(map(quoted, words))
