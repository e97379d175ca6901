"""From a study's results to a paper's table."""

import csv
import io

import pytest
from helpers import study

import hurst_mc as hm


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
        "% Monte Carlo standard errors are in brackets. "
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
