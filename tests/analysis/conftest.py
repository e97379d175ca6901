import pytest
from helpers import study


@pytest.fixture(scope="session")
def rates():
    """A study that is large enough for a verdict."""
    return study(H=0.6, n="2**10..2**28", engine="coefficients", replicates=1000, jobs=1)
