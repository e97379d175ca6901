import pytest
from helpers import study


@pytest.fixture(scope="session")
def long_label():
    return r"Our two-stage estimator, with $50 & a_b"


@pytest.fixture(scope="session")
def comparison(long_label):
    """Three estimators under a law with a grid of parameters, at sizes that are no powers of 2."""
    return study(
        n=[500, 1000],
        amplitude=0.01,
        noise={"name": "student_t", "df": [5, 8]},
        estimators=["whittle", {"name": "dfa", "label": long_label}, "adaptive"],
        replicates=40,
    )
