import json
from dataclasses import asdict

import numpy as np
import pytest

import paperlib
from paperlib import problems
from paperlib.atomic import replacing

PROBLEM = problems.heat(30)
Y = problems.add_noise(PROBLEM.y, 0.02)


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 1e-3}, {"penalty": "tv", "shape": (5, 6)}, {"method": "cgls"}]
)
@pytest.mark.filterwarnings("ignore::paperlib.ChoiceWarning")
def test_a_result_comes_back_whole(tmp_path, options):
    result = paperlib.solve(PROBLEM.A, Y, **options)
    result.save(tmp_path / "result")
    np.testing.assert_equal(asdict(paperlib.load(tmp_path / "result")), asdict(result))


def test_several_results_come_back(tmp_path):
    results = paperlib.solve(PROBLEM.A, np.column_stack([Y, 2j * Y]))
    results.save(tmp_path / "both.npz")
    np.testing.assert_equal(
        list(map(asdict, paperlib.load(tmp_path / "both.npz"))), list(map(asdict, results))
    )


def test_a_version_1_file_still_opens(root):
    """Written by the first release for shaw(30) with rule="simple-l". Never make it again."""
    result = paperlib.load(root / "tests" / "data" / "result-v1.npz")
    assert (result.rule, result.status, result.settings["penalty"]) == ("simple-l", "ok", "l2")
    A = problems.shaw(30).A
    normal = A.T @ A + result.alpha * np.eye(30)
    np.testing.assert_allclose(result.x, np.linalg.solve(normal, A.T @ result.y))
    assert result.curve.alphas[np.argmin(result.curve.values)] == pytest.approx(result.alpha, rel=0.2)
    assert result.picard.singular_values[0] == pytest.approx(np.linalg.norm(A, 2))


def test_other_files_are_refused(tmp_path):
    np.savez(tmp_path / "other.npz", x=np.ones(3))
    np.savez(tmp_path / "pickled.npz", about=np.array({}, dtype=object))
    (tmp_path / "text.npz").write_text("1,2,3")
    for name in ("other", "pickled", "text"):
        with pytest.raises(ValueError, match=f"{name}.npz is not a saved result"):
            paperlib.load(tmp_path / f"{name}.npz")
    np.savez(tmp_path / "new.npz", about=json.dumps({"format": "paperlib-result", "version": 2}))
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        paperlib.load(tmp_path / "new.npz")


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    target = tmp_path / "kept.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
