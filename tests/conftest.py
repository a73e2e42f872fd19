from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared(root):
    folder = root.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference and measured data in ../shared are not part of the repository")
    return folder


def pytest_make_parametrize_id(val):
    """Compressed bytes hold a time stamp, and parallel workers must agree on the tests' names."""
    return "bytes" if isinstance(val, bytes) else None
