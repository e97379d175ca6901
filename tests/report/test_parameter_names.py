"""A grid's parameter may have any name, also one that an analysis, a table or a figure uses."""

import pytest
from helpers import study
from matplotlib.figure import Figure

import hurst_mc as hm
from hurst_mc.report.printout import printout
from hurst_mc.report.selection import View

GRID = {"H": 0.6, "n": [64, 256, 1024], "estimators": ["adaptive", "variations"], "replicates": 4}


def flat(x, **parameters):
    return 0 * x + 0.01 * sum(parameters.values())


def with_parameter(name):
    return study(**GRID, amplitude={"name": flat, "grid": {name: [1, 2]}})


@pytest.fixture(scope="module")
def plain():
    return study(**GRID, amplitude=[0.01, 0.02])


@pytest.fixture(scope="module")
def clashing(plain):
    """The same results, with a parameter for every name that an analysis has, and for some more."""
    analyses = [hm.summarize(plain), View.of(plain).fits, hm.compare(plain, "adaptive")]
    names = {name for analysis in analyses for name in analysis.data_vars}
    names |= {"theory", "sd", "q25", "bias_low", "slope_mcse", "position", "y", "H_mean"}
    free = sorted(names - set(plain.variables))
    return plain.assign_coords({name: ("amplitude", [7.0, 8.0]) for name in free})


def test_no_name_changes_what_a_run_prints(plain, clashing):
    assert printout(View.of(clashing), rates=True) == printout(View.of(plain), rates=True)


@pytest.mark.system
@pytest.mark.parametrize(
    "measures", [["bias", "sd", "q25", "bound_ratio"], ["slope", "intercept"], ["closer", "rmse"]]
)
def test_no_name_changes_a_table(plain, clashing, measures):
    options = {"measures": measures, "baseline": "adaptive"}
    assert str(hm.table(clashing, **options)) == str(hm.table(plain, **options))


@pytest.mark.system
def test_who_gives_way_in_a_clash(plain, clashing):
    summary = hm.summarize(clashing)
    assert summary["mean"].values.tolist() == summary["amplitude_bound"].values.tolist() == [7, 8]
    for name, usual in {"H_rmse": "rmse", "bound_ratio": "bound_ratio", "bound": "bound"}.items():
        assert summary[name].variable.equals(hm.summarize(plain)[usual].variable)
    assert summary["intercept"].values.tolist() == [7, 8]  # only fit_rates has that name
    assert hm.fit_rates(clashing)["amplitude_intercept"].values.tolist() == [7, 8]
    assert hm.fit_rates(clashing.isel(amplitude=0))["parameter_intercept"] == 7


@pytest.mark.system
def test_a_parameter_that_gave_way_is_still_known_by_its_name(clashing):
    table = hm.table(clashing, rows="intercept", measures="slope", estimator="variations")
    assert [row[0] for row in table.rows] == ["7", "8"]
    ax = hm.plot_measure(clashing, Figure().subplots(), measure="slope", x="intercept")
    assert ax.get_xlabel() == "amplitude_intercept"


@pytest.mark.system
def test_a_name_with_its_prefix_may_be_taken_too():
    def scaled(rng, size, sd):
        return sd * rng.standard_normal(size)

    grid = {"grid": {"sd": [1, 2]}}
    ds = study(H=0.6, n=64, noise={"name": scaled, **grid}, amplitude={"name": flat, **grid})
    assert ds["noise_noise_sd"].values.tolist() == ds["amplitude_sd"].values.tolist() == [1, 2]
    assert "replicate" in ds["noise_sd"].dims


@pytest.mark.system
def test_no_name_changes_the_report(plain, clashing, tmp_path):
    for folder, ds in {"plain": plain, "clashing": clashing}.items():
        hm.write_report(ds, tmp_path / folder)
    for table in (tmp_path / "plain" / "tables").iterdir():
        assert (tmp_path / "clashing" / "tables" / table.name).read_text() == table.read_text()


@pytest.mark.system
@pytest.mark.parametrize("name", ["intercept", "signal"])
def test_a_study_with_such_a_parameter(name, tmp_path):
    ds = with_parameter(name)
    assert hm.write_report(ds, tmp_path).exists()
    (coordinate,) = (x for x in ds.coords if x not in ds.dims)
    hm.plot_measure(ds, Figure().subplots(), x=coordinate)
