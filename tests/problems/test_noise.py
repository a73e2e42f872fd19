import numpy as np
import pytest

from paperlib.problems import NOISE_KINDS, add_noise

Y = np.linspace(1, 3, 20_000)


def noise(kind, y=Y, **options):
    return add_noise(y, 0.1, kind=kind, **options) - y


@pytest.mark.parametrize("kind", NOISE_KINDS)
def test_level_is_exact_and_the_seed_decides_the_draw(kind):
    assert np.linalg.norm(noise(kind)) == pytest.approx(0.1 * np.linalg.norm(Y))
    assert np.array_equal(noise(kind, seed=(1, 2)), noise(kind, seed=(1, 2)))
    assert not np.array_equal(noise(kind, seed=1), noise(kind, seed=2))
    assert not noise(kind, np.zeros(3)).any()


@pytest.mark.parametrize(("kind", "expected"), [("white", 0), ("autoregressive", 0.5)])
def test_correlation_of_neighbours(kind, expected):
    e = noise(kind)
    assert np.corrcoef(e[1:], e[:-1])[0, 1] == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize(
    ("kind", "envelope"), [("decaying", np.arange(1, len(Y) + 1) ** -0.6), ("proportional", Y)]
)
def test_noise_is_level_once_its_envelope_is_divided_out(kind, envelope):
    first, second = (noise(kind) / envelope).reshape(2, -1)
    assert first.std() == pytest.approx(second.std(), rel=0.04)


@pytest.mark.parametrize("kind", ["heavy-tailed", "outliers"])
def test_tails_are_heavier_than_normal(kind):
    e = noise(kind)
    assert np.mean(e**4) / np.mean(e**2) ** 2 > 8


def test_decaying_noise_follows_the_basis():
    basis = np.linalg.qr(np.random.default_rng(0).standard_normal((9, 4)))[0]
    along, plain = basis.T @ noise("decaying", Y[:9], basis=basis), noise("decaying", Y[:4])
    np.testing.assert_allclose(along / np.linalg.norm(Y[:9]), plain / np.linalg.norm(Y[:4]))


@pytest.mark.parametrize(
    "bad",
    [{"y": [np.nan]}, {"y": [1j]}, {"level": -1}, {"level": "1"}, {"kind": "pink"}, {"basis": [1]}],
)
def test_bad_argument_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))} "):
        add_noise(**{"y": [1, 2], "level": 0.1} | bad)
