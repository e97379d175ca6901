"""Which overrides choose a file of a config group, and which set a value.

`noise=t9` chooses noise/t9.yaml if that file exists and a `defaults` list has the group `noise`.
Otherwise it is a value, such as the name of a built-in. Hydra alone would take every override
that is named like a folder for a choice, and would want a `+` on some and refuse it on others.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hurst_mc.config.files import config_keys, names
from hurst_mc.config.loader import Loader

_SEARCH_PATH = "hydra.searchpath"


class Override(NamedTuple):
    prefix: str  # "", "+" to add, or "~" to delete
    key: str
    value: Any

    @classmethod
    def read(cls, written: str, value: Any) -> "Override":
        key = written.lstrip("+~")
        return cls(written[: len(written) - len(key)][:1], key, value)

    def word(self, prefix: str = "") -> str:
        """Return it in Hydra's grammar. Only a deletion keeps its own prefix."""
        if self.prefix == "~":
            return f"~{self.key}" if self.value is None else f"~{self.key}={_quoted(self.value)}"
        return f"{prefix}{self.key}={_quoted(self.value)}"


def read_overrides(overrides: Mapping[str, Any]) -> list[Override]:
    return [Override.read(key, value) for key, value in overrides.items()]


def possible_choices(loader: Loader, overrides: list[Override]) -> list[Override]:
    """Return the overrides that are named like a group, with the one that says where groups are."""
    search_path = [override for override in overrides if override.key == _SEARCH_PATH]
    folders = loader.folders([override.word() for override in search_path])
    return search_path + [override for override in overrides if _may_choose(folders, override)]


def _may_choose(folders: Any, override: Override) -> bool:
    group = override.key.partition("@")[0]
    if override.key.startswith("hydra.") or not folders.group_exists(group):
        return False
    if override.prefix == "~":
        return override.value is None or isinstance(override.value, str)
    if override.key not in config_keys():
        return isinstance(override.value, str | list)
    return isinstance(override.value, str) and override.value in folders.get_group_options(group)


def choices_made(loader: Loader, possible: list[Override]) -> dict[str, str]:
    """Return the key, and the word for Hydra, of each `possible` override that is a choice."""
    words = {override.key: override.word() for override in possible}
    if not words:
        return words
    unused = loader.unused_groups(list(words.values()))

    # A group that no `defaults` list has is appended, and may bring in the groups of the others.
    appended = [x for x in possible if x.key in unused and _may_append(x)]
    if appended:
        words |= {override.key: override.word("+") for override in appended}
        unused = loader.unused_groups(list(words.values()))

    # A config key whose group is still unused sets a value.
    values = unused & set(config_keys())
    choices = {key: word for key, word in words.items() if key not in values}

    # But a file's `override study: quick` makes a group of `study`, which Hydra calls unused.
    if any(map(names, unused)):
        overridden = loader.unused_groups(list(choices.values()))
        choices |= {key: words[key] for key in words.keys() & unused & overridden}
    return choices


def _may_append(override: Override) -> bool:
    # A shipped study or backend is never appended: it lies under the user's own values.
    if override.prefix == "~" or override.value in names(override.key):
        return False
    return override.prefix == "+" or override.key not in config_keys()


def _quoted(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_quoted, value))}]"
    escaped = str(value).replace("'", "\\'")
    return f"'{escaped}'"
