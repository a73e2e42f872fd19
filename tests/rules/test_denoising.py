import numpy as np
import pytest
from denoising import trial

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.mark.parametrize("seed", [41, 42])
@pytest.mark.parametrize("isotropic", [False, True])
def test_small_print_does_not_pass_for_wild_samples(isotropic, seed):
    J, _ = trial("page", "white", 0.02, isotropic, np.random.default_rng(seed))
    assert J < 1.5
