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
        (
            "signal={name:realised_variance,rate:2e9}",
            "rate=2e+09 is out of range; use 1e-6 to 1e9, or 0",
        ),
        ("signal={name:fou,rate:1e8,horizon:100}", "for its product with the horizon, 100"),
        ("signal={name:fou,rate:5,delta:1/250} n=2**34", "a smaller delta"),
        ("signal={name:fbm,delta:1/250,horizon:4}", "give one of them"),
        ("signal={name:fbm,delta:1/0}", "delta=1/0 cannot be read"),
        ("signal={name:mixed,horizon:0}", "horizon=0 is not positive"),
        ("signal={name:fbm,horizon:1e20}", "use 1e-12 to 1e12"),
        ("signal={name:arfima,delta:1}", "unknown arfima parameter 'delta'"),
        ("signal={name:fbm,T:4}", "did you mean horizon"),
        ("signal={name:fou,dt:0.1}", "did you mean delta"),
        ("signal={name:fou,mu:1}", "did you mean mean"),
        ("signal={name:fou,mean:1e60}", "would overflow"),
        ("signal={name:realised_variance,mean:1}", "give it a rate"),
        ("signal={name:fou,mean:1} amplitude=sine n=2**22 engine=coefficients", "no first value"),
        ("estimators={name:whittle,noise_sd:1e200}", "noise_sd=1e+200 would overflow"),
        ("T=4", '"signal={name:fbm,horizon:4}"'),
        ("delta=0.004", '"signal={name:fbm,delta:1/250}"'),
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
