import json
from dataclasses import asdict, replace

import numpy as np
import pytest

import wellposed
from paperlib import problems
from wellposed.atomic import replacing
from wellposed.result import assembly

PROBLEM = problems.heat(30)
Y = problems.add_noise(PROBLEM.y, 0.02)


@pytest.fixture
def ambiguous(monkeypatch):
    """Gives every verdict a second one, whatever the rule thinks of the data."""
    reach = assembly.reach_verdict

    def twofold(*arguments):
        verdict = replace(reach(*arguments), status="ok", alternative=None)
        return replace(verdict, alternative=replace(verdict, u=verdict.u / 2, alpha=100 * verdict.alpha))

    monkeypatch.setattr(assembly, "reach_verdict", twofold)


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 1e-3}, {"penalty": "tv", "shape": (5, 6)}, {"method": "cgls"}]
)
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
def test_a_result_comes_back_whole(tmp_path, options):
    result = wellposed.solve(PROBLEM.A, Y, **options)
    result.save(tmp_path / "result")
    np.testing.assert_equal(asdict(wellposed.load(tmp_path / "result")), asdict(result))


def test_several_results_come_back(tmp_path):
    results = wellposed.solve(PROBLEM.A, np.column_stack([Y, 2j * Y]))
    results.save(tmp_path / "both.npz")
    np.testing.assert_equal(
        list(map(asdict, wellposed.load(tmp_path / "both.npz"))), list(map(asdict, results))
    )


def test_an_alternative_comes_back(tmp_path, ambiguous):
    results = wellposed.solve(PROBLEM.A, np.column_stack([Y, 2 * Y]), x0=0.5)
    results.save(tmp_path / "both.npz")
    for before, after in zip(results, wellposed.load(tmp_path / "both.npz"), strict=True):
        np.testing.assert_equal(asdict(after), asdict(before))
        other = after.alternative
        assert isinstance(other, wellposed.Result) and other.alternative is None
        np.testing.assert_allclose(other.x - 0.5, (after.x - 0.5) / 2, atol=1e-12)
        np.testing.assert_allclose(other.fit, PROBLEM.A @ other.x)
        assert f"alpha {other.alpha:.3g}" in after.summary()["alternative"]


def test_both_answers_are_drawn(ambiguous):
    result = wellposed.solve(PROBLEM.A, Y)
    panels = result.plot().axes
    np.testing.assert_equal(panels[0].lines[0].get_ydata(), result.x)
    np.testing.assert_equal(panels[3].lines[0].get_ydata(), result.alternative.x)


def test_entries_of_a_later_release_are_passed_over(tmp_path):
    result = wellposed.solve(PROBLEM.A, Y, alpha=1e-3)
    result.save(tmp_path / "now.npz")
    with np.load(tmp_path / "now.npz") as archive:
        entries = dict(archive)
    about = json.loads(entries["about"].item())
    about["results"][0]["unheard_of"] = 1.0
    np.savez(tmp_path / "later.npz", **entries | {"about": json.dumps(about), "novel": np.ones(3)})
    np.testing.assert_equal(asdict(wellposed.load(tmp_path / "later.npz")), asdict(result))


def test_a_version_1_file_still_opens(root):
    """Written by the first release for shaw(30) with rule="simple-l". Never make it again."""
    result = wellposed.load(root / "tests" / "data" / "result-v1.npz")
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
            wellposed.load(tmp_path / f"{name}.npz")
    np.savez(tmp_path / "new.npz", about=json.dumps({"format": "paperlib-result", "version": 3}))
    with pytest.raises(ValueError, match=r"version 3.*upgrade"):
        wellposed.load(tmp_path / "new.npz")


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    target = tmp_path / "kept.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("version", [1, 2, "today"])
def test_a_file_with_a_wrong_bit_loads_whole_or_is_called_damaged(root, tmp_path, version):
    """A bit in each byte of the end of the zip directory, and in a sample of the others."""
    file = tmp_path / "result.npz"
    wellposed.solve(PROBLEM.A, Y, bounds=(0, 2), background="constant").save(file)
    if version == 2:  # as release 1.2 wrote it, with no list of entries
        with np.load(file) as archive:
            about = json.loads(archive["about"].item())
            del about["entries"]
            entries = dict(archive) | {"about": json.dumps(about)}
        np.savez(file, **entries)
    elif version == 1:
        file.write_bytes((root / "tests/data/result-v1.npz").read_bytes())
    whole, raw, random, refused = asdict(wellposed.load(file)), file.read_bytes(), np.random.default_rng(0), 0
    for place in [*range(len(raw) - 220, len(raw)), *random.integers(len(raw), size=80)]:
        damaged = bytearray(raw)
        damaged[place] ^= 1 << random.integers(8)
        file.write_bytes(damaged)
        try:
            np.testing.assert_equal(asdict(wellposed.load(file)), whole)
        except ValueError as error:
            assert "damaged" in str(error)
            refused += 1
    assert refused > 100


def test_a_file_that_lost_an_entry_is_called_damaged(tmp_path):
    wellposed.solve(PROBLEM.A, Y, bounds=(0, 2)).save(tmp_path / "whole.npz")
    with np.load(tmp_path / "whole.npz") as archive:
        np.savez(tmp_path / "part.npz", **{name: archive[name] for name in archive if name != "bounds"})
    with pytest.raises(ValueError, match="damaged: it lacks bounds"):
        wellposed.load(tmp_path / "part.npz")


def test_saving_warns_if_the_band_is_lost_to_a_changed_A(tmp_path):
    matrix = PROBLEM.A.copy()
    result = wellposed.solve(matrix, Y)
    matrix *= 2
    with pytest.warns(UserWarning, match="band is left out: A has changed"):
        result.save(tmp_path / "result.npz")
    np.testing.assert_array_equal(wellposed.load(tmp_path / "result.npz").x, result.x)
