import numpy as np
import pytest


@pytest.fixture(autouse=True)
def as_in_a_survey():
    """Theory meets infinities on purpose, and `survey` silences NumPy's warnings of them."""
    with np.errstate(all="ignore"):
        yield
