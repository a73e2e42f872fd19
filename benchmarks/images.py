"""Images, volumes and long signals beside their peers: python benchmarks/images.py [section ...]

A slow peer is stopped once it has taken some multiple of our time; its ratio then reads "over".
"""

import os
import sys
from tempfile import TemporaryDirectory

import numpy as np
from apart import apart
from scipy import ndimage
from skimage import data
from timing import header, row

from paperlib import problems
from wellposed.problems.realistic.scenes import photo

PHOTO = data.camera()[::2, ::2] / 255
SIDES = (14, 15, 23, 32, 45, 46, 64, 128)  # methods change after 14 and 45
MODES = {"periodic": "wrap", "reflect": "reflect", "zero": "constant"}  # SciPy's name for each boundary
SOLVE = "vars((r := paperlib.solve(A, y, **options)).curve) | {'x': r.x, 'status': r.status}"
COMPILE = """
paperlib.solve(np.eye(200), np.arange(200.0), penalty="l1", alpha=1.0)
paperlib.TV((20, 20)).prox(np.arange(400.0), 0.1)
"""
PRIMAL_DUAL = """
import pylops, pyproximal
from paperlib.solvers.convex.problem import ConvexProblem

def primal_dual():
    '''Chambolle and Pock's method with an exact data step, warm-started, to our gap by our certificate.'''
    problem, D = ConvexProblem(A, paperlib.TV(y.shape)), paperlib.difference(y.shape)
    pull, squares = A.response.conj() * np.fft.rfft2(y), abs(A.response) ** 2

    class Misfit(pyproximal.ProxOperator):
        def __call__(self, x):
            return 0.0

        def prox(self, x, tau):
            bins = (np.fft.rfft2(x.reshape(y.shape)) + tau * pull) / (1 + tau * squares)
            return np.fft.irfft2(bins).ravel()

    x, flow = np.full(y.size, y.mean()), np.zeros(D.shape[0])
    for alpha in alphas[::-1]:
        weight = alpha / 2
        tau = 0.3 * y.std() / weight / 8**0.5
        while problem.certify(y.ravel(), alpha, x, flow).gap > 1e-3:
            x, dual = pyproximal.optimization.primaldual.PrimalDual(
                Misfit(), pyproximal.L1(weight), pylops.MatrixMult(D), x, tau, 1 / (8 * tau),
                y0=weight * flow, niter=100, returny=True)
            flow = dual / weight
    return x
"""


def bell(width, reach, axes=2):
    kernel = np.exp(-np.sum((np.indices((2 * reach + 1,) * axes) - reach) ** 2, axis=0) / (2 * width**2))
    return kernel / kernel.sum()


def blocks():
    return np.kron(np.random.default_rng(0).random((8, 8, 8)), np.ones((16, 16, 16)))


def noisy(clean, deviation):
    return clean + deviation * np.random.default_rng(0).standard_normal(clean.shape)


def error(found, x):
    return float(np.linalg.norm(np.reshape(found, x.shape) - x) / np.linalg.norm(x))


def ours(operator, y, options=None, setup="", **rest):
    return apart(SOLVE, f"A = {operator}\n{setup}", y=y, options=options or {}, **rest)


def slower(peer, own):
    ratio = f"{peer.seconds / own.seconds:.3g}"
    return ratio if peer.value is not None else f"over {ratio}"


def photographs():
    header(
        "128² crop",
        "error: blurred",
        "reflect",
        "free",
        "mirrored by hand",
        "Wiener",
        "Wiener's time over ours",
    )
    psf, crop, mirror = bell(2, 8), np.s_[200:328, 200:328], "np.pad(y, (0, 128), 'symmetric')"
    for name in ("camera", "moon", "brick"):
        scene = getattr(data, name)() / 255
        x, clean = scene[crop], ndimage.convolve(scene, psf)[crop]
        y = noisy(clean, 0.01 * clean.std())
        own = ours("paperlib.Convolution(psf, y.shape, 'reflect')", y, psf=psf, repeats=3)
        free = ours("paperlib.Convolution(psf, y.shape, 'free')", y, {"L": "first-difference"}, psf=psf)
        by_hand = apart(f"paperlib.solve(paperlib.Convolution(psf, (256, 256)), {mirror}).x", y=y, psf=psf)
        setup = "from skimage.restoration import unsupervised_wiener"
        wiener = apart(f"unsupervised_wiener({mirror}, psf, clip=False, rng=0)[0]", setup, 2, y=y, psf=psf)
        found = (
            y,
            own.value["x"],
            free.value["x"][8:-8, 8:-8],
            by_hand.value[:128, :128],
            wiener.value[:128, :128],
        )
        row(name, *(error(one, x) for one in found), slower(wiener, own))


def differences():
    header("256²", "seconds without L", "first differences, times that", "second differences")
    psf = bell(2.5, 12)
    for boundary in ("periodic", "reflect"):
        y, A = (
            noisy(ndimage.convolve(PHOTO, psf, mode=MODES[boundary]), 0.005),
            f"paperlib.Convolution(psf, y.shape, '{boundary}')",
        )
        plain, first = (ours(A, y, {"L": L}, psf=psf, repeats=7).seconds for L in (None, "first-difference"))
        row(
            boundary,
            plain,
            first / plain,
            ours(A, y, {"L": "second-difference"}, psf=psf, repeats=2, limit=20).seconds / plain,
        )


def volumes():
    header("128³, with making A", "seconds", "real FFTs", "peak GB")
    x, psf = blocks(), bell(2, 6, 3)
    fft = apart("fft.rfftn(x).size", "from scipy import fft", 5, x=x)
    for boundary in ("periodic", "reflect"):
        y = noisy(ndimage.gaussian_filter(x, 2, mode=MODES[boundary], radius=6), 0.005)
        own = apart(
            f"paperlib.solve(paperlib.Convolution(psf, y.shape, '{boundary}'), y).alpha", "", 3, y=y, psf=psf
        )
        row(boundary, own.seconds, own.seconds / fft.seconds, own.memory)


def denoising():
    header("TV denoising, 256²", "Chambolle: seconds", "error", *("TV: times faster", "error") * 2)
    setup = """
from skimage.restoration import calibrate_denoiser, denoise_tv_chambolle as denoise
def calibrated():
    weights = {"weight": np.geomspace(0.01, 1, 15)}
    tried, losses = calibrate_denoiser(y, denoise, weights, extra_output=True)[1]
    return denoise(y, **tried[np.argmin(losses)])
"""
    scenes = {"camera": PHOTO} | {name: photo(name)[:256, :256] for name in ("coffee", "chelsea", "rocket")}
    for name, x in scenes.items():
        y = noisy(x, 0.1)
        peer = apart("calibrated()", setup, 3, y=y)
        cells = [peer.seconds, error(peer.value, x)]
        for isotropic in (False, True):
            penalty = f"options['penalty'] = paperlib.TV(y.shape, {isotropic})"
            own = ours("paperlib.Identity(y.shape)", y, setup=penalty, repeats=3)
            cells += [slower(peer, own), error(own.value["x"], x)]
        row(name, *cells)


def sizes():
    header("side of a blurred image with dark edges", "seconds without L", "with first differences")
    psf = bell(1.5, 4)
    for side in SIDES:
        y = noisy(ndimage.convolve(PHOTO[50 : 50 + side, 100 : 100 + side], psf, mode="constant"), 0.01)
        A = "paperlib.Convolution(psf, y.shape, 'zero')"
        row(side, *(ours(A, y, {"L": L}, psf=psf, repeats=3).seconds for L in (None, "first-difference")))


def convex_sizes():
    psf = bell(1.5, 4)
    header("seconds, by the side of a periodic blur", *map(str, SIDES))
    for name, options in (
        ("TV", {"penalty": "tv"}),
        ("ℓ¹", {"penalty": "l1"}),
        ("x ≥ 0", {"nonnegative": True}),
    ):
        cells = []
        for side in SIDES:
            spikes = problems.sparse_solution(side**2, 2 + side**2 // 200).reshape(side, side)
            clean = ndimage.convolve(
                spikes if name == "ℓ¹" else PHOTO[50:, 100:][:side, :side], psf, mode="wrap"
            )
            y = noisy(clean, 0.05 * clean.std())
            cells.append(
                ours("paperlib.Convolution(psf, y.shape)", y, options, COMPILE, psf=psf, repeats=2).seconds
            )
        row(name, *cells)


def cores():
    header("128³ by the clock", "seconds on one core", "times faster on all")
    psf, y = bell(2, 6, 3), noisy(blocks(), 0.1)
    for boundary in ("periodic", "reflect"):
        A = f"paperlib.Convolution(psf, y.shape, '{boundary}')"
        call = f"min(repeat(lambda: paperlib.solve({A}, y), number=1))"
        one, every = (
            apart(
                call, "from timeit import repeat", environment={"OPENBLAS_NUM_THREADS": count}, y=y, psf=psf
            )
            for count in ("1", str(os.cpu_count()))
        )
        row(boundary, one.value, one.value / every.value)


def timed(name, operator, y, options, setup="", **names):
    own = ours(operator, y, options, COMPILE + setup, **names)
    row(name, own.seconds, own.value["status"], "", "")
    return own


def convex():
    header("work", "seconds", "status", "peer", "its time over ours")
    psf, blur = bell(2.5, 12), "paperlib.Convolution(psf, y.shape)"
    y = noisy(ndimage.convolve(PHOTO, psf, mode="wrap"), 0.005)
    own = timed("TV deblurring, 256²", blur, y, {"penalty": "tv"}, psf=psf)
    peer = apart(
        "primal_dual()",
        f"A = {blur}{PRIMAL_DUAL}",
        limit=2 * own.seconds,
        y=y,
        psf=psf,
        alphas=own.value["alphas"],
    )
    row("", "", "", "PyProximal on the same α", slower(peer, own))
    for boundary, options in (("periodic", {"bounds": (0, 1)}), ("zero", {}), ("free", {})):
        operator, part = f"paperlib.Convolution(psf, y.shape, '{boundary}')", y[64:192, 64:192]
        if boundary != "free":
            part = noisy(ndimage.convolve(PHOTO[64:192, 64:192], psf, mode=MODES[boundary]), 0.005)
        own = ours(operator, part, {"penalty": "tv"} | options, COMPILE, psf=psf)
        row(f"TV deblurring, 128², {boundary} {options or ''}", own.seconds, own.value["status"], "", "")
    hidden = (
        "from scipy.sparse.linalg import LinearOperator\nA = LinearOperator(A.shape, A.matvec, A.rmatvec)"
    )
    side = 256
    for name, boundary in (("periodic", "periodic"), ("dark", "zero")):
        spikes = problems.sparse_solution(side**2, side**2 // 200).reshape(side, side)
        clean = ndimage.convolve(spikes, psf, mode=MODES[boundary])
        y = problems.add_noise(clean.ravel(), 0.05).reshape(side, side)
        operator, options = (
            f"paperlib.Convolution(psf, y.shape, '{boundary}')",
            {"penalty": "l1", "shape": y.shape},
        )
        timed(f"ℓ¹ from bare products, {name} edges, {side}²", operator, y, options, hidden, psf=psf)
    problem = problems.tomo(51)
    names = {"matrix": problem.A, "y": problems.add_noise(problem.y, 0.01)}
    own = timed("x ≥ 0, n = 2,601", "matrix", options={"nonnegative": True}, **names)
    each = "[nnls(np.vstack([A, a**0.5 * np.eye(2601)]), np.pad(y, (0, 2601)))[1] for a in alphas[::-1]]"
    peer = apart(
        each,
        "from scipy.optimize import nnls",
        limit=13 * own.seconds,
        A=problem.A,
        y=names["y"],
        alphas=own.value["alphas"],
    )
    row("", "", "", "SciPy's `nnls` on the same α", slower(peer, own))
    timed("ℓ^1.5, n = 2,601", "matrix", options={}, setup="options['penalty'] = paperlib.Lp(1.5)", **names)


def smoothing():
    names = "seconds", "error", "whittaker-eilers: time over ours", "error", "with a background, over ours"
    header("points", "grid", *names)
    setup = "from whittaker_eilers import WhittakerSmoother"
    search = "WhittakerSmoother(1.0, 2, len(y), {}).smooth_optimal(y, False).get_optimal().get_smoothed()"
    for size in (2000, 20_000, 200_000):
        for kind in ("even", "uneven"):
            grid = np.arange(size) + (kind == "uneven") * np.random.default_rng(1).uniform(-0.4, 0.4, size)
            x, seasons = np.sin(8 * grid / size), np.column_stack([np.sin(grid / 8), np.cos(grid / 8)])
            y, options = noisy(x, 0.2), {"L": "second-difference", "grid": grid}
            identity, repeats = "paperlib.Identity(len(y))", 2 + 20_000 // size
            own = ours(identity, y, options, repeats=repeats)
            seasonal = ours(
                identity, y + seasons @ [1, 2], options | {"background": seasons}, repeats=repeats
            )
            peer = apart(search.format("t" if kind == "uneven" else None), setup, repeats, t=grid, y=y)
            row(
                f"{size:,}",
                kind,
                own.seconds,
                error(own.value["x"], x),
                slower(peer, own),
                error(np.array(peer.value), x),
                seasonal.seconds / own.seconds,
            )


def banded():
    header("tridiagonal A, sparse second difference as L", "seconds", "µs an unknown", "error")
    setup = """
from scipy import sparse
A, h = sparse.diags([0.25, 0.5, 0.25], [-1, 0, 1], (len(y),) * 2), np.diff(t)
options["L"] = sparse.diags([1 / h[:-1], -1 / h[:-1] - 1 / h[1:], 1 / h[1:]], [0, 1, 2], (len(y) - 2, len(y)))
"""
    for size in (3000, 10_000, 100_000):
        grid = np.arange(size) + np.random.default_rng(1).uniform(-0.3, 0.3, size)
        x = np.sin(8 * grid / size)
        own = ours(
            None, noisy(np.convolve(x, [0.25, 0.5, 0.25], "same"), 0.2), setup=setup, t=grid, repeats=2
        )
        row(f"{size:,}", own.seconds, 1e6 * own.seconds / size, error(own.value["x"], x))


def first_solve():
    header("first solve, n = 60, with starting Python", "seconds", "times a linear one")
    problem, times = problems.heat(60), {}
    y, clock = (
        problems.add_noise(problem.y, 0.01),
        "(paperlib.solve(A, y, **options), time.process_time())[1]",
    )
    kinds = {"linear": {}, "x ≥ 0": {"nonnegative": True}, "ℓ¹": {"penalty": "l1"}, "TV": {"penalty": "tv"}}
    for name, options in kinds.items():
        with TemporaryDirectory() as empty:
            cache = {"NUMBA_CACHE_DIR": empty}
            times[name] = apart(
                clock, "import time", environment=cache, A=problem.A, y=y, options=options
            ).value
        row(name, times[name], times[name] / times["linear"])


SECTIONS = [
    photographs,
    differences,
    volumes,
    cores,
    denoising,
    convex,
    sizes,
    convex_sizes,
    smoothing,
    banded,
    first_solve,
]

if __name__ == "__main__":
    for name in sys.argv[1:] or [section.__name__ for section in SECTIONS]:
        {section.__name__: section for section in SECTIONS}[name]()
