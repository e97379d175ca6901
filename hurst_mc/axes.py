"""The axes of a study's grid. Every other list of them is made from the table here.

This module imports nothing heavy, since `hurst-mc --help` reads it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

from hurst_mc.core import shell
from hurst_mc.core.labels import number_label, size_label, step_label


class Kind(Enum):
    """What an axis' values are."""

    NUMBER = auto()
    SIZE = auto()  # a sample size
    PART = auto()  # a `Part`, which results know by its label


@dataclass(frozen=True)
class Axis:
    name: str  # in results and in selections
    key: str  # in a config
    kind: Kind
    # "module:function", which checks one entry of a config. It gives a number, a list of sizes,
    # or a `Part`; for a part it also takes the folder in which a user's file is looked for.
    reader: str
    help: str
    symbol: str | None = None  # in figures. With none, a label speaks for itself: "laplace"
    sets_path: bool = False  # cells that agree on all such axes share their paths
    always_shown: bool = False  # in titles and tables, even if it has one value
    # A config may leave such an axis out, and its study then has the part of this name. The
    # study's files do not mention the axis, so they are as before the axis was added.
    implied: str | None = None


ESTIMATOR = Axis(
    "estimator",
    key="estimators",
    kind=Kind.PART,
    reader="hurst_mc.estimators.registry:read_estimator",
    help="adaptive, adaptive_known, adaptive_scaled, fixed, whittle, exact, wavelet_ml, "
    "preaveraged, variations, fou_moments, dfa, rescaled_range, variogram, higuchi, "
    "local_whittle, gph, or file.py:function",
)

SIGNAL = Axis(
    "signal",
    key="signal",
    kind=Kind.PART,
    reader="hurst_mc.model.signals.catalogue:read_signal",
    help="fbm (the default), fou, arfima, mixed, realised_variance, or file.py:function; in real "
    'time, "{name:fou,delta:1/250}" or "{name:fbm,horizon:4}"',
    sets_path=True,
    always_shown=True,
    implied="fbm",
)
# In the order of the dimensions of results.nc.
AXES = (
    SIGNAL,
    Axis(
        "H",
        key="H",
        kind=Kind.NUMBER,
        reader="hurst_mc.core.checks:any_H",
        help='a number, a list or a range: "H=[0.6,0.75]", "H=range(0.1,1,0.2)"',
        symbol="$H$",
        sets_path=True,
        always_shown=True,
    ),
    Axis(
        "sigma",
        key="sigma",
        kind=Kind.NUMBER,
        reader="hurst_mc.core.checks:sigma",
        help="a number, a list or a range",
        symbol=r"$\sigma$",
    ),
    Axis(
        "noise",
        key="noise",
        kind=Kind.PART,
        reader="hurst_mc.model.noise:read_noise",
        help="gaussian, uniform, laplace, student_t, rademacher, exponential, log_chi2, "
        "martingale, ar1",
    ),
    Axis(
        "amplitude",
        key="amplitude",
        kind=Kind.PART,
        reader="hurst_mc.model.amplitude:read_amplitude",
        help="a number, sine, tanh, bump or per_step",
        symbol="$a$",
    ),
    Axis(
        "n",
        key="n",
        kind=Kind.SIZE,
        reader="hurst_mc.core.grids:read_sizes",
        help='sizes, or every power of two in a range: "n=[500,1000]", "n=2**10..2**20"',
        symbol="$n$",
        sets_path=True,
        always_shown=True,
    ),
    ESTIMATOR,
)


class Cell(NamedTuple):
    """A point of the grid, as results label it. Every estimator sees a cell's replicates."""

    signal: str
    H: float
    sigma: float
    noise: str
    amplitude: str
    n: int

    @property
    def path_coordinates(self) -> dict[str, Any]:
        """Its values on the axes that set the path."""
        return {name: getattr(self, name) for name in PATH_DIMS}

    def on(self, dims: Collection[str]) -> dict[str, Any]:
        """Return its values on these axes, such as those that a study names."""
        return {name: value for name, value in self._asdict().items() if name in dims}


BY_NAME = {axis.name: axis for axis in AXES}
DIMS = tuple(BY_NAME)
CELL_DIMS = tuple(axis.name for axis in AXES if axis is not ESTIMATOR)
PATH_DIMS = tuple(name for name in CELL_DIMS if BY_NAME[name].sets_path)
VARIANT_DIMS = tuple(name for name in CELL_DIMS if name not in PATH_DIMS)
NUMERIC_AXES = tuple(axis for axis in AXES if axis.kind is not Kind.PART)
PART_AXES = tuple(axis for axis in AXES if axis.kind is Kind.PART)
CONFIG_AXES = NUMERIC_AXES + PART_AXES  # in the order in which a config lists them
IMPLIED = {axis.name: axis.implied for axis in AXES if axis.implied}
# The config keys that hold for every cell, so that a change would alter finished numbers.
IDENTITY = ("seed", "wavelet", "normalization", "engine")


def as_words(point: Mapping[str, Any]) -> str:
    """Return values by axis, in the words that `hurst-mc replay` takes."""
    return shell.joined(f"{name}={value}" for name, value in point.items())


def value_label(name: str, value: Any) -> str:
    """Return a value on the axis or the parameter `name`, as tables and figures show it."""
    if name in BY_NAME and BY_NAME[name].kind is Kind.SIZE:
        return size_label(value)
    if isinstance(value, float):
        return step_label(value) if name == "delta" else number_label(value)
    return str(value)
