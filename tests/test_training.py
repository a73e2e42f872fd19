"""The shipped weights belong to this code, and `training` can make them again."""

import ast
import json
import shutil
from hashlib import sha256
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from wellposed.auto import features, network

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)


@pytest.fixture
def card():
    return json.loads((network.folder() / "card.json").read_text())


def test_the_card_describes_the_shipped_weights(card):
    assert len(card["commit"]) == 40 and not card["uncommitted changes"]
    for name in network.NETWORKS:
        assert sha256((network.folder() / f"{name}.npz").read_bytes()).hexdigest() == card["weights"][name]
    yaml = import_module("yaml")
    settings = yaml.safe_load((ROOT / "training/settings.yaml").read_text())["training"]
    assert card["settings"] == {key: settings[key] for key in ("seed", "networks")}


def test_each_feature_means_what_it_meant_in_training(card):
    for name, means in import_module("training.card").probe().items():
        assert means == pytest.approx(card["probe"][name], abs=0.01), name


def test_weights_for_other_features_are_refused(tmp_path, monkeypatch):
    shutil.copytree(network.folder(), tmp_path, dirs_exist_ok=True)
    layers, names = dict(np.load(tmp_path / "linear.npz")), features.feature_names("linear")
    monkeypatch.setenv(network.FOLDER_VARIABLE, str(tmp_path))
    for fitted, cause in [([*names[:-1], "spectrum.other"], "spectrum.other"), (names[::-1], "order")]:
        np.savez(tmp_path / "linear.npz", **layers | {"features": fitted})
        with pytest.raises(ValueError, match=f"other features.*{cause}"):
            network.weights_of.__wrapped__("linear")


def test_a_folder_without_weights_is_blamed_on_the_variable(tmp_path, monkeypatch):
    monkeypatch.setenv(network.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(FileNotFoundError, match=f"linear.npz is missing; {network.FOLDER_VARIABLE}"):
        network.digest.__wrapped__()


def test_examples_share_no_code_and_no_photograph_with_the_benchmark():
    for file in [*ROOT.glob("training/simulation/*.py"), *ROOT.glob("training/examples/*.py")]:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [f"{getattr(node, 'module', '')}.{alias.name}" for alias in node.names]
                assert not {"problems", "support", "scoring"} & set(".".join(names).split(".")), file
    scenes, ours = (
        import_module("support.realistic.scenes"),
        import_module("training.simulation.images").PHOTOS,
    )
    assert not {*scenes.PHOTOS, *scenes.HELD_OUT_PHOTOS} & set(ours)


def test_a_blank_scene_is_drawn_again():
    mixture, Case = (
        import_module("training.simulation.mixture"),
        import_module("training.simulation.case").Case,
    )
    scenes = iter([np.zeros((3, 1)), np.full((3, 1), np.nan), np.ones((3, 1))])
    case = mixture.draw(np.random.default_rng(0), "lp", 1, lambda *_: Case.exact(np.eye(3), next(scenes)))
    assert (case.y == 1).all()


def drawn(name, folder):
    storage, source = import_module("training.storage"), import_module(f"training.examples.{name}")
    with np.errstate(all="ignore"):
        examples = [one for seed in (2, 3) for one in source.draw(np.random.default_rng(seed))]
    storage.save(folder / "examples.npz", name, examples)
    return storage.load([folder / "examples.npz"], name)


@pytest.mark.parametrize("name", network.NETWORKS)
def test_two_runs_give_the_same_weights_and_another_seed_does_not(name, tmp_path):
    pytest.importorskip("torch")
    fit = import_module("training.fitting").fit
    first, again, other = (fit(name, drawn(name, tmp_path), 4, [seed])["in"] for seed in (0, 0, 1))
    assert np.array_equal(first, again) and not np.allclose(first, other, atol=1e-3)


@pytest.mark.parametrize("length", [3, 40])
def test_numpy_runs_the_network_that_pytorch_fitted(length):
    torch = pytest.importorskip("torch")
    layers = {key: matrices[0] for key, matrices in network.weights_of("linear").items()}
    rows = np.random.default_rng(0).standard_normal((2, length, len(layers["in"]) - 1))
    theirs = import_module("training.fitting").Network.of(layers)(torch.tensor(rows).float().transpose(0, 1))
    np.testing.assert_allclose(network.run("linear", rows)[0], theirs.detach().transpose(0, 1), 1e-3, 1e-2)
