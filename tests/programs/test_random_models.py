"""At default settings, every method agrees with an independent integration."""

import pytest
from random_models import FAMILIES, METHODS, trial


@pytest.mark.parametrize("seed", range(2 * len(FAMILIES)))
def test_every_method_is_right_to_one_percent(seed, tmp_path):
    for method, error, report in trial(seed, METHODS, tmp_path):
        assert error <= 0.01, (method, report)
