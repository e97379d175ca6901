"""A size or a parameter that a signal cannot serve is refused by name, before any work."""

import pytest


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("signal=fou H=1.2", "H=1.2 is outside (0, 1)"),
        ("signal=[{name:arfima,start:zero},fbm] H=1.2", "H=1.2 is outside (0, 1)"),
        ("signal=arfima H=1.2", "start:zero"),
        ("signal={name:arfima,ar:1}", "ar=1 is out of range"),
        ("signal={name:arfima,start:zero} H=11", "rounding"),
        ("signal={name:fou,rate:0}", "signal=fbm for 0"),
        ("signal={name:fou,speed:1}", "speed"),
        ("signal={name:mixed,other:1}", "other=1.0 is outside"),
        ("signal={name:mixed,per_step:2}", "per_step"),
        ("signal={name:realised_variance,returns:2.5}", "returns=2.5"),
        ("signal={name:realised_variance,rate:2e9}", "rate=2e+09 is out of range; use 0, or"),
        ("signal=arfima n=2**36", "arfima"),
        ("signal=realised_variance n=2**30", "realised_variance"),
        ("signal={name:fou,rate:1e6} n=2**34", "reverts to its mean"),
        ("signal=arima", "arfima"),
        ("process=arfima", "did you mean signal"),
    ],
)
def test_refused(refused, tmp_path, words, message):
    assert message in refused("run", *words.split())
    assert not any(tmp_path.iterdir())
