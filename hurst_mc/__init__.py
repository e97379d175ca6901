"""Monte Carlo studies of Hurst-parameter estimation under noise (Gloter and Hoffmann, 2007).

The names in `__all__` are the public interface. The modules behind them are private.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `hurst-mc --help` and the workers load only what they need.
_EXPORTS = {
    "errors": ["InputError", "RunError"],
    "model.fbm": ["fbm"],
    "model.observe": ["observe"],
    "theory.information": ["cramer_rao", "cramer_rao_sigma", "kl_divergence"],
    "series.estimate": ["Estimate", "estimate"],
    "series.levels": ["energy_levels"],
    "runner.run": ["run_study"],
    "store.results": ["open_results"],
    "runner.replay": ["replay"],
    "analysis.performance": ["performance"],
    "analysis.summary": ["summarize"],
    "analysis.rates": ["fit_rates"],
    "report.rate_figures": ["plot_rate", "plot_slopes"],
    "report.level_figures": ["plot_energy", "plot_levels"],
    "report.error_figures": ["plot_coverage", "plot_efficiency", "plot_error_law", "plot_heatmap"],
    "report.write": ["write_report"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
