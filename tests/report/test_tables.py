"""From a study's results to a paper's table."""

import csv
import io

import pytest
from helpers import study

import hurst_mc as hm
from hurst_mc.report.tables.fields import measured


def test_a_pivot_drops_nothing_and_keeps_the_errors(comparison):
    rows = list(csv.DictReader(io.StringIO(hm.table(comparison).to_csv())))
    assert len(rows) == 12
    assert "first 2^N values" in rows[2]["note"]

    by_labels = {(row["H"], row["noise"], row["estimator"]): row for row in rows}
    assert len(by_labels) == 12
    row = by_labels["0.8", "student_t(df=8)", "whittle"]
    summary = hm.summarize(comparison)
    truth = summary.sel(H=0.8, noise="student_t(df=8)", n=1000, estimator="whittle")
    assert float(row["n = 1000: rmse_mcse"]) == pytest.approx(truth["rmse_mcse"].item(), rel=0.05)
    assert abs(float(row["n = 1000: rmse"]) - truth["rmse"]) < 0.05 * truth["rmse_mcse"]


def test_a_label_stays_text_in_latex(comparison):
    assert r"with \$50 \& a\_b" in hm.table(comparison, df=5).to_latex()


def test_a_parameter_is_an_axis(comparison):
    table = hm.table(comparison, rows="df", columns="estimator", measures="rmse", H=0.6, n=500)
    assert [row[0] for row in table.rows] == ["5", "8"]


def test_the_parts_of_advice_are_no_measures(comparison):
    with pytest.raises(hm.InputError, match="measure=reason is unknown") as refusal:
        hm.table(comparison, measures=["slope", "reason"], H=0.6, df=5)
    assert "way_out" not in str(refusal.value)
    assert "reachable" not in str(refusal.value)


def test_the_command_prints_tables(cli):
    settings = ["H=0.6", "n=500", "estimators=[whittle,dfa]", "replicates=9", "report=false"]
    out = cli("run", *settings, "out=a").out
    for word in ("bias", "RMSE", "coverage", "dfa"):
        assert word in out
    assert "slope" not in out

    assert cli("table", "a", "--format", "latex", "estimator=dfa").out.splitlines() == [
        "% 9 replicates. Monte Carlo standard errors are in brackets. "
        "sigma: 1. noise: gaussian. amplitude: 1. estimator: dfa. "
        "Paper normalization: the signal is scaled by σ√κ(H).",
        r"% Needs \usepackage{booktabs}.",
        r"{\setlength{\tabcolsep}{4pt}%",
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"\multicolumn{1}{c}{} & \multicolumn{2}{c}{$n$ = 500} \\",
        r"\cmidrule(lr){2-3}",
        r"$H$ & Bias & RMSE \\",
        r"\midrule",
        r"$0.6$ & $-0.4763\;(0.0016)$ & $0.4764\;(0.0016)$ \\",
        r"\bottomrule",
        r"\multicolumn{3}{@{}l}{\footnotesize Paper normalization: $\sigma\sqrt{\kappa(H)}$.} \\",
        r"\end{tabular}}",
    ]


def test_a_borrowed_theory_is_marked_and_an_absent_one_is_blank():
    ds = study(signal=["fbm", "fou", "realised_variance"], H=0.6, n=256, amplitude=0.01)
    text = hm.table(ds, columns=None, measures=["bias", "bound_ratio"]).to_csv()
    fbm, fou, realised = csv.DictReader(io.StringIO(text))
    assert "fBm" not in fbm["note"] and "borrowed from fBm" in fou["note"]
    assert fou["bound_ratio"] and realised["bias"] and not realised["bound_ratio"]
    for measure in ("error_ratio_low", "advice"):
        assert "borrowed from fBm" in str(hm.table(ds, measures=measure, signal="fou"))
    assert "no theory" in hm.plot_efficiency(ds, signal="realised_variance").get_title()


@pytest.fixture(scope="module")
def rivals():
    """Three estimators whose errors are always −0.3, 0.1 and 0.2, and whose intervals cover."""

    def off(y, by):
        return 0.5 + by, 1

    entry = {"name": off, "grid": {"by": [-0.3, 0.1, 0.2]}}
    return study(H=0.5, n=[500, 1024], estimators=entry, normalization="unit", replicates=50)


def test_the_best_is_the_nearest_to_the_ideal(rivals):
    table = hm.table(rivals, rows="by", measures=["bias", "coverage"], n=500, best=True, digits=2)
    assert [line for line in table.to_markdown().splitlines() if "(0." in line] == [
        "| -0.3 | -0.30 (0.00) | 1.00 (0.04) |",
        "| 0.1 | **0.10** (0.00) | 1.00 (0.04) |",  # 0.04 is Wilson's 0.071, over 1.96
        "| 0.2 | 0.20 (0.00) | 1.00 (0.04) |",
    ]
    assert r"$\mathbf{0.10}\;(0.00)$" in table.to_latex()
    assert "0.10* (0.00)" in str(table) and "*" not in table.to_csv()
    with pytest.raises(hm.InputError, match="no value of q25 is the best"):
        hm.table(rivals, measures="q25", best=True)


def test_only_one_that_beats_the_baseline_is_the_closest(rivals):
    def marked(ds, baseline):
        table = hm.table(ds, rows="by", measures="closer", baseline=baseline, n=500, best=True)
        return [line.split()[1] for line in table.to_markdown().splitlines() if "**" in line]

    _, nearest, second = rivals["estimator"].values
    assert marked(rivals.sel(estimator=[nearest, second]), second) == ["0.1"]
    ds = rivals.copy(deep=True)
    ds["H_hat"][..., :10, 2] = 0.5  # it wins a fifth of the replicates
    assert marked(ds, nearest) == []
    losers = ds["estimator"].values[[0, 2]].tolist()
    table = hm.table(ds, measures="closer", baseline=nearest, estimator=losers, best=True)
    assert "**" not in table.to_markdown()  # the baseline's row is not shown
    ds["H_hat"][..., :25, 2] = 0.5  # it wins just half
    assert marked(ds, nearest) == []


def test_a_label_that_is_given_twice_is_named(rivals):
    labels = dict.fromkeys(rivals["estimator"].values[:2], "Mine")
    with pytest.raises(hm.InputError, match="both labelled Mine, n = 500;"):
        hm.table(rivals, rows="estimator", labels=labels)


def test_a_few_lucky_estimates_are_not_the_best(rivals):
    ds = rivals.copy(deep=True)
    ds["H_hat"][..., 5:, 1] = float("nan")
    assert "0.20* " in str(hm.table(ds, measures="rmse", n=500, best=True, digits=2))


def test_a_heading_writes_all_sizes_alike(rivals):
    assert "n = 1024" in str(hm.table(rivals)) and "2^10" not in str(hm.table(rivals))
    assert "n = 2^10" in str(hm.table(rivals, n=1024))


def test_a_caption_promises_only_the_errors_that_it_has(rivals):
    assert hm.table(rivals).caption.startswith("50 replicates. Monte Carlo standard errors")
    assert "standard errors" not in hm.table(rivals, measures="replicates").caption
    paired = hm.table(rivals, measures="rmse_ratio", baseline=rivals["estimator"].values[0])
    assert "Wilson" not in paired.caption


def test_a_formula_is_latex_only_if_asked(comparison):
    table = hm.table(comparison, df=5, labels={"whittle": r"$\hat H_W$", "adaptive": "G&H"})
    assert r"$\hat H_W$" not in table.to_latex()
    assert r"$\hat H_W$" in table.to_latex(escape=False)
    assert r"G\&H" in table.to_latex(escape=False)


def test_a_label_that_matches_nothing_is_reported(comparison):
    with pytest.warns(UserWarning, match="'whitle' of labels matches no text.*whittle"):
        hm.table(comparison, labels={"whitle": "W"})


def test_a_grid_of_texts_can_be_the_rows():
    def by_name(y, kind):
        return {"low": 0.25, "high": 0.75}[kind]

    ds = study(H=0.5, n=64, estimators={"name": by_name, "grid": {"kind": ["low", "high"]}})
    table = hm.table(ds, rows="kind", measures="bias", digits=2)
    assert [list(map(str, row)) for row in table.rows] == [
        ["low", "-0.25 (0.00)"],
        ["high", "0.25 (0.00)"],
    ]
    assert len(hm.table(ds, kind="high").rows) == 1


@pytest.mark.parametrize(
    ("value", "mcse", "decimals", "text"),
    [
        (7.43e29, 7.4e29, None, "7.4e29 (7.4e29)"),
        (7.43e29, 7.4e29, 3, "7.4e29 (7.4e29)"),
        (1.234e-9, 5.6e-11, None, "1.234e-9 (5.6e-11)"),
        (-0.0001, 0.02, 2, "0.00 (0.02)"),
        (1234.5, 120, None, "1230 (120)"),
    ],
)
def test_wild_numbers_are_short(value, mcse, decimals, text):
    assert str(measured(value, mcse, decimals)) == text
