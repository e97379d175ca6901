"""The names of what an estimator gives for a replicate.

An **estimand** is anything that it reports: H, σ, a rate, a statistic. An **output** is one number
about an estimand, and has one name in a `Fit`, in a checkpoint and in the results: `rate_hat`,
`rate_se`, `rate_low`, `rate_high` or `rate_p_value`. H's test is plain `p_value`.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple


class Role(StrEnum):
    """What an output says of its estimand. The value is the ending of its name."""

    ESTIMATE = "hat"
    SE = "se"
    LOW = "low"  # with HIGH, the 95% interval; NaN, if that is the estimate ± 1.96 se
    HIGH = "high"
    P_VALUE = "p_value"


_FIRST = ("H", "sigma")  # in any list of estimands


class Output(NamedTuple):
    estimand: str
    role: Role = Role.ESTIMATE

    @property
    def name(self) -> str:
        return "p_value" if self == ("H", Role.P_VALUE) else f"{self.estimand}_{self.role}"

    @classmethod
    def named(cls, name: str) -> "Output | None":
        """Return the inverse of `name`; None if no output has such a name."""
        if name == "p_value":
            return cls("H", Role.P_VALUE)
        for role in Role:
            estimand = name.removesuffix(f"_{role}")
            if estimand and estimand != name:
                return cls(estimand, role)
        return None


def outputs_among(names: Iterable[object]) -> list[Output]:
    """Return the outputs of these names: H's, σ's, and then the others' by the alphabet."""

    def place(output: Output) -> tuple[int, str, int]:
        rank = _FIRST.index(output.estimand) if output.estimand in _FIRST else len(_FIRST)
        return rank, output.estimand, list(Role).index(output.role)

    return sorted({output for name in names if (output := Output.named(str(name)))}, key=place)


def estimands_among(names: Iterable[object], *roles: Role) -> list[str]:
    """Return the estimands that have an output in one of these `roles`."""
    found = [output.estimand for output in outputs_among(names) if output.role in roles]
    return list(dict.fromkeys(found))
