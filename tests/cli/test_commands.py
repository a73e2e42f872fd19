import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import io

import wellposed
from paperlib import problems
from wellposed.cli import main, reproduce

PROBLEM = problems.heat(30)
Y = problems.add_noise(PROBLEM.y, 0.02)
KERNEL, RAMP = np.hanning(7), np.linspace(1, 2, 30)
COVARIANCE = 0.3 ** abs(np.subtract.outer(np.arange(30), np.arange(30)))
pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("A.csv", PROBLEM.A, delimiter=",")
    np.savetxt("y.csv", Y)
    np.savetxt("two.csv", np.column_stack([2 * Y, Y]), delimiter=",")
    np.savetxt("kernel.txt", KERNEL)
    np.save("ramp.npy", RAMP)
    np.savetxt("covariance.csv", COVARIANCE, delimiter=",")
    np.save("L.npy", np.diff(np.eye(30), axis=0))
    io.savemat("both.mat", {"K": PROBLEM.A, "b": Y})
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("A.csv y.csv", {}),
        ("A.csv --rule gcv y.csv", {"rule": "gcv"}),
        ("A.csv two.csv --column 2", {}),
        ("A.csv y.csv --penalty auto", {"penalty": "auto"}),
        ("A.csv y.csv --loss huber", {"loss": "huber"}),
        ("A.csv ramp.npy --loss poisson", {"loss": "poisson", "y": RAMP}),
        ("A.csv y.csv --noise-model white", {"noise_model": "white"}),
        ("A.csv y.csv --L auto --grid ramp.npy", {"L": "auto", "grid": RAMP}),
        ("A.csv y.csv --background linear --real", {"background": "linear", "real": True}),
        ("A.csv y.csv --background ramp.npy", {"background": RAMP}),
        ("A.csv y.csv --bounds -1e-3 ramp.npy", {"bounds": (-1e-3, RAMP)}),
        (
            "A.csv y.csv --penalty isotropic-tv --shape 5x6 --alpha 1e-3",
            {"penalty": wellposed.TV((5, 6), True), "alpha": 1e-3},
        ),
        ("A.csv y.csv --bounds none 0.5", {"bounds": (None, 0.5)}),
        ("A.csv y.csv --sigma covariance.csv", {"sigma": COVARIANCE}),
        ("A.csv y.csv --penalty l1 --weights ramp.npy", {"penalty": wellposed.L1(weights=RAMP)}),
        ("both.mat both.mat --a-variable K --y-variable b", {}),
        ("both.mat y.csv --variable K --decimal point", {}),
        ("A.csv y.csv --penalty tv --shape 5x6", {"penalty": "tv", "shape": (5, 6)}),
        (
            "A.csv y.csv --penalty l1.5 --nonnegative",
            {"penalty": wellposed.Lp(1.5), "nonnegative": True},
        ),
        ("A.csv y.csv --alpha 1e-3 --method showalter", {"alpha": 1e-3, "method": "showalter"}),
        ("A.csv y.csv --L L.npy", {"L": np.diff(np.eye(30), axis=0)}),
        ("A.csv y.csv --alphas 1e-8:1:9", {"alphas": np.logspace(-8, 0, 9)}),
        (
            "A.csv y.csv --L first-difference --x0 0.5 --sigma ramp.npy",
            {"L": "first-difference", "x0": 0.5, "sigma": np.linspace(1, 2, 30)},
        ),
        (
            "--kernel kernel.txt y.csv --boundary zero --origin 0",
            {"A": wellposed.Convolution(KERNEL, 30, "zero", 0)},
        ),
    ],
)
def test_the_command_does_what_the_function_does(run, line, options):
    code, out, _ = run(f"solve {line} --json --out r.npz")
    expected = wellposed.solve(**{"A": PROBLEM.A, "y": Y} | options)
    printed = json.loads(out)
    assert (code, printed["rule"], printed["status"]) == (0, expected.rule, expected.status)
    assert printed["alpha"] == pytest.approx(expected.alpha)
    np.testing.assert_allclose(wellposed.load("r.npz").x, expected.x, atol=1e-8)


def test_outputs(run):
    assert "alpha" in run("solve A.csv y.csv --out new/x.csv --plot p.PNG")[1]
    np.testing.assert_allclose(np.loadtxt("new/x.csv"), wellposed.solve(PROBLEM.A, Y).x, atol=1e-9)
    assert Path("p.PNG").read_bytes().startswith(b"\x89PNG")
    assert len(json.loads(run("solve A.csv two.csv --all-columns --json")[1])["alpha"]) == 2
    assert list(json.loads(run("compare A.csv y.csv --json")[1])) == list(wellposed.compare(PROBLEM.A, Y))


def test_an_image_and_its_kernel(run):
    kernel, image = np.outer(KERNEL, KERNEL), np.random.default_rng(0).random((12, 16))
    np.save("k.npy", kernel)
    np.savetxt("image.csv", image, delimiter=",")
    run("solve --kernel k.npy image.csv --alpha 1 --out x.npy")
    expected = wellposed.solve(wellposed.Convolution(kernel, (12, 16)), image, alpha=1)
    np.testing.assert_allclose(np.load("x.npy"), expected.x)


def test_a_doubt_goes_to_standard_error(run):
    code, out, err = run("solve A.csv y.csv --alphas 1,2,3 --json")
    assert (code, json.loads(out)["status"]) == (0, "boundary")
    assert err.startswith("warning: boundary")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("solve A.csv", "two files"),
        ("solve A.csv nowhere.csv", "nowhere.csv"),
        ("solve A.csv two.csv", "--y-column"),
        ("solve both.mat y.csv", "--a-variable"),
        ("solve A.csv kernel.txt", "kernel.txt has 7 values"),
        ("solve A.csv y.csv --rule best", "--rule"),
        ("solve A.csv y.csv --alpha -1", "alpha must be positive"),
        ("solve A.csv y.csv --penalty l3.0", "p must"),
        ("solve A.csv y.csv --sheet 2", "--sheet applies to none"),
        ("solve A.csv y.csv --boundary zero", "only with --kernel"),
        ("solve A.csv y.csv --L smooth", "neither a file"),
        ("solve A.csv y.csv --out ./y.csv", "overwrite an input"),
        ("solve A.csv y.csv --x0 ramp.npy --out ramp.npy", "overwrite an input"),
        ("solve A.csv y.csv --out r.doc", "must end in"),
        ("solve A.csv y.csv --plot y.csv/p.png", "not a folder"),
        ("reproduce y.csv", "not a folder"),
    ],
)
def test_mistakes_get_one_line(run, line, message):
    before = Path("y.csv").read_bytes()
    code, out, err = run(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert Path("y.csv").read_bytes() == before


def test_starting_imports_nothing_slow():
    script = "import sys, wellposed.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"matplotlib", "numba", "pandas", "h5py", "PIL", "tifffile", "scipy.optimize"} & set(loaded)


def test_laying_out_keeps_a_users_edits(tmp_path):
    assert reproduce.lay_out(tmp_path) == []
    (tmp_path / "config" / "config.yaml").write_text("mine")
    (tmp_path / "Snakefile").unlink()
    assert reproduce.lay_out(tmp_path) == [Path("config/config.yaml")]
    assert (tmp_path / "config" / "config.yaml").read_text() == "mine"
    assert (tmp_path / "Snakefile").exists()


@pytest.mark.parametrize("A", ["A.csv", "--kernel kernel.txt"])
def test_missing_data_are_refused_or_left_out(run, A):
    y, sigma = Y.copy(), np.linspace(1, 2, 30)
    y[[4, 9]] = np.nan
    for name, values in {"gaps.csv": y, "sigma.csv": sigma + 0 * y}.items():
        Path(name).write_text("\n".join(map(str, values)).replace("nan", "", 1).replace("nan", "NA"))
    assert "--nan-policy omit" in run(f"solve {A} gaps.csv")[2]
    assert run(f"solve {A} gaps.csv --sigma sigma.csv --nan-policy omit --alpha 1e-3 --out x.npy")[0] == 0
    matrix = PROBLEM.A if A == "A.csv" else wellposed.Convolution(KERNEL, 30) @ np.eye(30)
    rows, data = (matrix / sigma[:, None])[~np.isnan(y)], (y / sigma)[~np.isnan(y)]
    expected = np.linalg.solve(rows.T @ rows + 1e-3 * np.eye(30), rows.T @ data)
    np.testing.assert_allclose(np.load("x.npy"), expected, atol=1e-5)
    assert run(f"compare {A} gaps.csv --nan-policy omit")[0] == 0


def test_a_band_is_written_beside_x(run):
    assert run("solve A.csv y.csv --band 0.8 --out x.csv")[0] == 0
    result = wellposed.solve(PROBLEM.A, Y)
    np.testing.assert_allclose(np.loadtxt("x.csv", delimiter=",").T, [result.x, *result.band(0.8)])
    assert run("solve A.csv y.csv --out x.npz")[0] == 0
    np.testing.assert_allclose(wellposed.load("x.npz").band(), result.band())
    for wrong in ("--band 0.9", "--band 90 --out x.csv"):
        code, _, message = run(f"solve A.csv y.csv {wrong}")
        assert code == 2 and "--band" in message


def test_columns_can_share_alpha(run):
    expected = wellposed.solve(PROBLEM.A, np.column_stack([2 * Y, Y]), shared_alpha=True).alpha
    assert json.loads(run("solve A.csv two.csv --shared-alpha --json")[1])["alpha"] == pytest.approx(expected)
    compared = json.loads(run("compare A.csv two.csv --shared-alpha --json")[1])
    assert compared["auto"]["alpha"] == pytest.approx(expected)


def test_the_plot_takes_its_axes_and_their_names_from_files(run):
    days = np.datetime64("2021-03-01") + np.arange(30)
    Path("series.csv").write_text("day,y\n" + "".join(f"{a},{b}\n" for a, b in zip(days, Y, strict=True)))
    files = "A.csv series.csv --y-column y --axis series.csv --axis-column day"
    assert run(f"solve {files} --grid ramp.npy --grid-label depth --plot fit.png")[0] == 0
    solution, fit, *_ = pyplot.gcf().axes
    assert (solution.get_xlabel(), fit.get_xlabel()) == ("depth", "day")
    np.testing.assert_array_equal(fit.lines[0].get_xdata(), days)
    assert "only with --plot" in run(f"solve {files}")[2]
    assert "7 values for 30 data" in run("solve A.csv y.csv --axis kernel.txt --plot fit.png")[2]


def test_intervals_are_those_of_the_function(run):
    np.savetxt("sums.csv", [RAMP, RAMP > 1.5], delimiter=",")
    found = json.loads(run("solve A.csv y.csv --interval 0.8 --sums sums.csv --json")[1])["intervals"]
    expected = wellposed.solve(PROBLEM.A, Y).interval(np.array([RAMP, RAMP > 1.5]), 0.8)
    np.testing.assert_allclose([[row[end] for row in found] for end in ("low", "high")], expected)
    assert "90 % intervals" in run("solve A.csv y.csv --interval 0.9")[1]
    assert "--sums needs it" in run("solve A.csv y.csv --sums sums.csv")[2]
    assert "rows of 7 weights" in run("solve A.csv y.csv --interval 0.9 --sums kernel.txt")[2]
