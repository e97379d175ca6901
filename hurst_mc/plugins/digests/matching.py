"""Whether two sets of digests are of the same code."""

from collections.abc import Mapping

from hurst_mc.plugins.digests.object_digest import UNSURE
from hurst_mc.plugins.parts import Part

DIGEST_NAMES = ("digest_v3", "digest", "digest_v1")  # fields of `UserFunction`, the newest first
Digests = Mapping[str, str]  # by `DIGEST_NAMES`; a kind that was not taken is left out


def digests_of(part: Part) -> dict[str, str]:
    """Return them by kind. A built-in has those that every release wrote, as empty texts."""
    if not part.user:
        return {"digest": "", "digest_v1": ""}
    return {name: getattr(part.user, name) for name in DIGEST_NAMES if getattr(part.user, name)}


def is_same_code(old: Digests, new: Digests) -> bool | None:
    """Compare by the newest kind of digest that both have; None if that leaves it open."""
    if "digest_v3" in old and "digest_v3" in new:
        if old["digest_v3"] != new["digest_v3"]:
            return False
        if not old["digest_v3"].startswith(UNSURE):
            return True
    if "digest" in old and "digest" in new:
        return old["digest"] == new["digest"]
    # Version 1 sees too little to stand in for a later kind, so it serves only where it is alone.
    if {"digest_v1"} in (set(old), set(new)):
        return old["digest_v1"] == new["digest_v1"]
    return None
