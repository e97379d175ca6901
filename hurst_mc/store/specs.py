"""A part as results.nc holds it, in the JSON texts `signal_spec`, `amplitude_spec` and
`estimator_spec`.

A spec has what theory needs to know of a part, and no more. It names no code, so opening results
never runs any: a user's a(·) is stored as a curve of values.
"""

import json
from dataclasses import replace

import numpy as np

from hurst_mc.model.amplitude import amplitude_at
from hurst_mc.plugins.isolation import USER_ERRORS, isolated
from hurst_mc.plugins.parts import FORMS, Part
from hurst_mc.plugins.user_code import UserFunction

# Where a user's a(·) is tabulated: 0.001 apart near 0, then 1% apart out to ±8,000.
CURVE_X = 0.1 * np.sinh(np.linspace(-12, 12, 2049))
_REACHES = (np.inf, 300, 30, 10, 3)  # of |x|, tried in turn until a(·) gives finite values
_USER = "user"  # the name in the spec of any user's function
ANONYMOUS = Part(_USER, _USER, user=UserFunction("", _USER))  # a user's function, as specs know it


def with_curve(amplitude: Part) -> Part:
    """Call a user's a(·), and add its values at `CURVE_X`, as far out as it is defined."""
    if not amplitude.user:
        return amplitude
    values = np.full(CURVE_X.size, np.nan)
    for reach in _REACHES:
        inside = abs(CURVE_X) < reach
        try:
            with isolated(0), np.errstate(all="ignore"):
                values[inside] = amplitude_at(amplitude, CURVE_X[inside])
            break
        except USER_ERRORS:
            continue
    curve = tuple(float(f"{value:.5g}") if np.isfinite(value) else None for value in values)
    return replace(amplitude, curve=curve)


def spec_of(part: Part) -> str:
    if not part.user:
        return json.dumps({"name": part.name, **part.params}, sort_keys=True)
    facts = {"name": _USER, "curve": part.curve, "given": part.given}
    if part.takes_energies:  # it then runs under either engine
        facts |= part.form
    return json.dumps({name: value for name, value in facts.items() if value})


def part_of(spec: str) -> Part:
    """Return the inverse of `spec_of`. The label is lost, and so is which function a user's is."""
    params = json.loads(spec)
    name = params.pop("name")
    if name == _USER:
        curve = tuple(params.get("curve", ()))
        given = tuple(params.get("given", ()))
        form = {key: params[key] for key in FORMS if key in params}
        return replace(ANONYMOUS, curve=curve, given=given, form=form)
    return Part(name, name, params)


def as_stored(part: Part) -> Part:
    """Return `part` as the analysis will find it in the results."""
    return part_of(spec_of(part))
