"""The examples of docs/toolbox/images.md run, and improve on their data."""

import re

import numpy as np
import pytest


@pytest.mark.filterwarnings("error::wellposed.ChoiceWarning")
def test_each_example_improves_on_its_data(root):
    page = {}
    for block in re.findall(
        r"```python\n(.*?)```", (root / "docs/toolbox/images.md").read_text("utf-8"), re.DOTALL
    ):
        exec(block, page)
    photo = page["scene"][page["crop"]]
    for found, given, truth, share in [
        ("sharp", "y", photo, 0.8),
        ("under_the_data", "y", photo, 0.8),
        ("crisp", "y", photo, 0.8),
        ("denoised", "noisy", photo, 0.6),
        ("volume", "stack", page["balls"], 0.8),
    ]:
        assert np.linalg.norm(page[found] - truth) < share * np.linalg.norm(page[given] - truth), found
