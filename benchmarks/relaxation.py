"""A T₁–T₂ map of 50 × 50 with x ≥ 0, beside Butler, Reeds and Dawson's dual Newton method.

That method gets the data already compressed, sweeps 25 α, and is scored at the best of them.
"""

import resource
import time

import numpy as np

import wellposed

T = np.geomspace(1e-4, 10, 50)
K1 = 1 - 2 * np.exp(-np.geomspace(1e-3, 3, 16)[:, None] / T)
K2 = np.exp(-1e-4 * np.arange(1, 1025)[:, None] / T)
KEPT = 24  # singular vectors of K2


def peak(T1, T2, width):
    return np.exp(-np.add.outer(np.log10(T / T1) ** 2, np.log10(T / T2) ** 2) / (2 * width**2))


def dual_newton(A, y, alphas):
    """x = max(Aᵀc, 0) for the c that minimizes ½‖x‖² + ½α‖c‖² − cᵀy."""
    c = 1e-6 * y
    for alpha in alphas:

        def cost(c, alpha=alpha):
            return (np.sum((c @ A).clip(0) ** 2) + alpha * c @ c) / 2 - c @ y

        for _ in range(200):
            free = A[:, c @ A > 0]
            hessian = free @ free.T + alpha * np.eye(len(y))
            if np.linalg.norm(gradient := hessian @ c - y) < 1e-8 * np.linalg.norm(y):
                break
            step, before = np.linalg.solve(hessian, gradient), cost(c)
            for length in 0.5 ** np.arange(40):
                if cost(c - length * step) < before:
                    c = c - length * step
                    break
        yield (c @ A).clip(0)


if __name__ == "__main__":
    X = peak(0.2, 0.03, 0.25) + 0.6 * peak(0.02, 0.003, 0.2)
    X *= 3.3 / X.sum()
    Y = K1 @ X @ K2.T + np.random.default_rng(0).normal(0, 0.0025, (len(K1), len(K2)))
    basis = np.linalg.svd(K2, full_matrices=False)[0][:, :KEPT]
    A, y = np.kron(K1, basis.T @ K2), (Y @ basis).ravel()
    methods = {
        "`Kronecker`, from the raw data": lambda: [
            wellposed.solve(wellposed.Kronecker(K1, K2), Y, nonnegative=True).x
        ],
        "the compressed matrix": lambda: [wellposed.solve(A, y, nonnegative=True, shape=X.shape).x],
        "a sweep of dual Newton, at its best α": lambda: list(dual_newton(A, y, np.geomspace(1e2, 1e-4, 25))),
    }
    print("| method | seconds | error | peak MB so far |\n" + "|---" * 4 + "|")
    for name, method in methods.items():
        start, answers = time.process_time(), method()
        seconds, peak_memory = (
            time.process_time() - start,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        )
        error = min(np.linalg.norm(x.reshape(X.shape) - X) for x in answers) / np.linalg.norm(X)
        print(f"| {name} | {seconds:.2f} | {error:.3f} | {peak_memory:.0f} |")
