"""TV from few views, beside PyProximal: python benchmarks/tomography.py [side ...]

A slow peer is stopped once it has taken some multiple of our time; its ratio then reads "over".
"""

import sys

from apart import apart
from images import SOLVE, error, slower
from skimage.data import shepp_logan_phantom
from skimage.transform import resize
from timing import header, row
from varied import data, parallel_beams

VIEWS = {64: 20, 128: 40, 256: 80}
PRIMAL_DUAL = """
import pylops, pyproximal
from scipy import sparse
from paperlib.operators.algebra import largest_eigenvalue
from paperlib.solvers.convex.problem import ConvexProblem

def primal_dual(balance=0.1):
    '''Chambolle and Pock's method, warm-started, to our gap by our certificate.'''
    rows, size = A.shape
    D, norm = paperlib.difference(options["shape"]), 1.01 * largest_eigenvalue(A) ** 0.5
    lower = np.zeros(size) if options["nonnegative"] else None
    problem = ConvexProblem(A, paperlib.TV(options["shape"]), lower)
    stacked = pylops.MatrixMult(sparse.vstack([A / norm, D / 8**0.5]).tocsr())
    x, dual, box = np.zeros(size), np.zeros(stacked.shape[0]), pyproximal.Box(-np.inf if lower is None else 0)
    for alpha in alphas[::-1]:
        weight = alpha * 8**0.5 / (2 * norm**2)
        terms = pyproximal.VStack([pyproximal.L2(b=y / norm), pyproximal.L1(weight)], nn=[rows, D.shape[0]])
        step = balance / weight**0.5
        while problem.certify(y, alpha, x, dual[rows:] / weight, candidate=-norm * dual[:rows]).gap > 1e-3:
            x, dual = pyproximal.optimization.primaldual.PrimalDual(
                box, terms, stacked, x, 0.7 * step, 0.7 / step, y0=dual, niter=200, returny=True)
    return x
"""

if __name__ == "__main__":
    header("image", "views", "seconds", "status", "error", "PyProximal: time over ours")
    for side in map(int, sys.argv[1:] or VIEWS):
        A, x = parallel_beams(side, VIEWS[side]), resize(shepp_logan_phantom(), (side, side), order=0)
        for nonnegative in (False, True)[: 1 + (side < 256)]:
            options = {"penalty": "tv", "shape": x.shape, "nonnegative": nonnegative}
            names = {"A": A, "y": data(A, x, 0.01), "options": options}
            own, peer = apart(SOLVE, **names), ""
            if side < 256:
                alphas = own.value["alphas"]
                peer = slower(
                    apart(
                        "primal_dual()",
                        PRIMAL_DUAL,
                        limit=(10 if side == 64 else 2) * own.seconds,
                        alphas=alphas,
                        **names,
                    ),
                    own,
                )
            found = own.seconds, own.value["status"], error(own.value["x"], x)
            row(f"{side}²" + ", x ≥ 0" * nonnegative, VIEWS[side], *found, peer)
