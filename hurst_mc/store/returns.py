"""What estimators have returned beyond the usual outputs, which a study's config cannot tell."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hurst_mc.estimators.calling.protocol import Caution, Fit
from hurst_mc.plugins.parts import Part
from hurst_mc.store.variables import INTERVAL, USUAL_OUTPUTS


@dataclass
class Returns:
    """Of one chunk, or of all of a folder's. Parts are known by their labels.

    `outputs` has the names of all that an estimator gave. It lists every user's estimator, and
    any built-in that gave an unusual output. A checkpoint from before format 4 lists none, and so
    shows that a user's further outputs were not kept.
    """

    outputs: dict[str, set[str]] = field(default_factory=dict)
    cautions: dict[str, set[Caution]] = field(default_factory=dict)
    # The numeric parameters of a user's signal. Results are built with no code loaded, so only
    # the worker can read their defaults.
    parameters: dict[str, dict[str, float]] = field(default_factory=dict)
    timed: bool = False

    def add_fit(self, estimator: Part, fit: Fit) -> None:
        if estimator.user or not fit.outputs.keys() <= set(USUAL_OUTPUTS):
            self.outputs.setdefault(estimator.label, set()).update(fit.outputs)
        if fit.cautions:
            self.cautions.setdefault(estimator.label, set()).update(fit.cautions)

    def update(self, other: "Returns") -> None:
        for label, names in other.outputs.items():
            self.outputs.setdefault(label, set()).update(names)
        for label, cautions in other.cautions.items():
            self.cautions.setdefault(label, set()).update(cautions)
        self.parameters |= other.parameters
        self.timed |= other.timed

    def of_estimators(self, labels: Collection[str]) -> "Returns":
        outputs = {label: names for label, names in self.outputs.items() if label in labels}
        cautions = {label: texts for label, texts in self.cautions.items() if label in labels}
        return replace(self, outputs=outputs, cautions=cautions)

    @property
    def variables(self) -> set[str]:
        """The names of the variables that hold all of it."""
        return set().union(*self.outputs.values(), ["seconds"] if self.timed else [])

    @property
    def unusual(self) -> set[str]:
        """The estimators that have given what only format 4 holds."""
        return {label for label, names in self.outputs.items() if are_unusual(names)}

    @property
    def needs_format_4(self) -> bool:
        return self.timed or bool(self.unusual)

    def record(self) -> dict[str, Any]:
        """Return it for a checkpoint's header. It is empty if there is nothing to tell."""
        record = {
            "outputs": {label: sorted(names) for label, names in self.outputs.items()},
            "cautions": {label: sorted(texts) for label, texts in self.cautions.items()},
            "parameters": self.parameters,
            "timed": self.timed,
        }
        return {key: value for key, value in record.items() if value}

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Returns":
        cautions = record.get("cautions", {})
        return cls(
            outputs={label: set(names) for label, names in record.get("outputs", {}).items()},
            cautions={label: {Caution(*x) for x in cautions[label]} for label in cautions},
            parameters=record.get("parameters", {}),
            timed=record.get("timed", False),
        )


def are_unusual(names: Collection[str]) -> bool:
    """Tell whether no earlier release could keep these outputs of a user's. They required H."""
    has_more = any(name not in USUAL_OUTPUTS or name in INTERVAL for name in names)
    return has_more or (bool(names) and "H_hat" not in names)
