"""A part of a study: one signal, noise law, amplitude or estimator, with its parameters.

`Part` is the one form that the code passes around. `entries.py` reads it from a config.
"""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hurst_mc.plugins.user_code import UserFunction, names_user_code

DECLARATIONS = ("assumption_a", "assumption_b")  # what a user may declare of their function
# By the key of a config: what a user's function may take, or give, in place of a path.
FORMS = {"input": ("increments", "energies"), "output": ("increments",)}
BATCH_KEY = "batch"  # true, if a user's estimator takes many replicates at once
GIVEN_KEY = "given"  # the names of the true values that a user's estimator is told
STEP_KEY = "delta"  # a user's estimator that requires this parameter gets the sampling step


@dataclass(frozen=True)
class Part:
    name: str  # a built-in's name, or the reference to a user's function
    label: str  # on the axis of the results
    params: dict[str, Any] = field(default_factory=dict)
    user: UserFunction | None = None  # None for a built-in: this is the test for "a user's"
    assumption_a: bool = False
    assumption_b: bool = False
    form: dict[str, str] = field(default_factory=dict)  # one of `FORMS` by its key, or none
    batched: bool = False  # it changes at most the rounding, so it is not in the `key`
    given: tuple[str, ...] = ()  # in the alphabet's order
    varied: dict[str, Any] = field(default_factory=dict)  # the parameters that came from a grid
    curve: tuple[float | None, ...] = ()  # a stored user's a(·), as values; see store/specs.py

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def increments(self) -> bool:
        return "increments" in self.form.values()

    @property
    def takes_energies(self) -> bool:
        return "energies" in self.form.values()

    @cached_property
    def key(self) -> str:
        """What the part is, whatever its label and its file. Random streams are named by it."""
        name = f"user:{self.user.name}" if self.user else self.name
        items = [name, self.params, *self.form.values()]
        if self.given:
            items.append({GIVEN_KEY: self.given})
        return json.dumps(items, sort_keys=True)

    @property
    def identity(self) -> tuple[str, str]:
        """Unlike the key, this tells two functions of one name apart."""
        return self.key, self.user.digest_v3 if self.user else ""

    def record(self) -> dict[str, Any]:
        """Return the part as a mapping that a config takes, and that JSON can hold."""
        record: dict[str, Any] = {"name": self.name, "label": self.label}
        record |= {name: value for name, value in self.params.items() if name not in self.varied}
        if self.user:
            record |= {name: True for name in DECLARATIONS if getattr(self, name)}
        record |= self.form
        if self.batched:
            record[BATCH_KEY] = True
        if self.given:
            record[GIVEN_KEY] = list(self.given)
        if self.varied:
            record["grid"] = {name: [value] for name, value in self.varied.items()}
        return record

    @classmethod
    def from_record(cls, record: Mapping[str, Any], parameters: Collection[str] = ()) -> "Part":
        """Return the inverse of `record`, for stored parts. It checks nothing and loads no code.

        A user's function may have `parameters` of its own that are named `grid`, `batch`, `given`,
        or as in `FORMS`. A record does not say which assumptions a built-in meets.
        """
        params = dict(record)
        name = params.pop("name")
        label = params.pop("label", name)
        declared = {flag: params.pop(flag, False) for flag in DECLARATIONS}
        asked = [key for key in FORMS if key not in parameters and params.get(key) in FORMS[key]]
        form = {key: params.pop(key) for key in asked[:1]}
        batched = BATCH_KEY not in parameters and params.get(BATCH_KEY) is True
        if batched:
            del params[BATCH_KEY]
        given = ()
        if GIVEN_KEY not in parameters and are_names(params.get(GIVEN_KEY)):
            given = tuple(params.pop(GIVEN_KEY))
        varied = {}
        if "grid" not in parameters and _is_point(params.get("grid")):
            varied = {parameter: values[0] for parameter, values in params.pop("grid").items()}
        user = UserFunction.named(name) if names_user_code(name) else None
        return cls(
            name,
            label,
            params | varied,
            user,
            form=form,
            batched=batched,
            given=given,
            varied=varied,
            **declared,
        )


def coordinate(value: Any) -> Any:
    """Return a value on an axis as results hold it: a part's label, or the number itself."""
    return value.label if isinstance(value, Part) else value


def are_names(value: Any) -> bool:
    """Tell whether this is a list of texts, with at least one."""
    return isinstance(value, list) and bool(value) and all(isinstance(x, str) for x in value)


def _is_point(grid: Any) -> bool:
    """Tell whether this grid has one value for each parameter, as `Part.record` writes it."""
    if not isinstance(grid, Mapping) or not grid:
        return False
    return all(isinstance(values, list) and len(values) == 1 for values in grid.values())
