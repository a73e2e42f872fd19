"""`smooth` beside pyGAM on Mauna Loa's weekly CO₂, and its time against the number of points.

Each split holds out eight half years. pyGAM searches its grid of penalties for a trend, and a cyclic spline
if it is given the period. The trivial guess joins the data by straight lines.
"""

import time
import warnings

import numpy as np
from pygam import LinearGAM, s
from statsmodels.datasets import co2

import wellposed

SPLITS, GAPS, WEEKS = 10, 8, 26


def in_years(dates):
    return (dates - np.datetime64("1958-01-01")) / np.timedelta64(1, "D") / 365.2425


def ours(period):
    def method(dates, y, new):
        curve = wellposed.smooth(dates, y, period)
        return curve(new), lambda: curve.band(new, 0.9, prediction=True)

    return method


def gam(splines, is_seasonal):
    def method(dates, y, new):
        terms = s(0, n_splines=splines)
        terms = terms + s(1, basis="cp", edge_knots=[0, 1]) if is_seasonal else terms
        X, wanted = (np.column_stack([in_years(one), in_years(one) % 1]) for one in (dates, new))
        model = LinearGAM(terms).gridsearch(X, y, progress=False)
        return model.predict(wanted), lambda: model.prediction_intervals(wanted, 0.9).T

    return method


def lines(dates, y, new):
    return np.interp(in_years(new), in_years(dates), y), lambda: (np.nan, np.nan)


def scores(method, dates, y, seed):
    starts = np.random.default_rng(seed).choice(np.arange(WEEKS, len(y) - 2 * WEEKS, 2 * WEEKS), GAPS, False)
    is_out = np.isin(np.arange(len(y)), starts[:, None] + np.arange(WEEKS) + seed % WEEKS)
    start = time.process_time()
    values, band = method(dates[~is_out], y[~is_out], dates[is_out])
    seconds, (low, high) = time.process_time() - start, band()
    return (
        np.sqrt(np.mean((values - y[is_out]) ** 2)),
        np.mean((low < y[is_out]) & (y[is_out] < high)),
        seconds,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series = co2.load_pandas().data.co2.dropna()
    methods = {
        '`smooth`, `period="year"`': ours("year"),
        "pyGAM, 20 splines and a season": gam(20, True),
        "pyGAM, 100 splines and a season": gam(100, True),
        "`smooth`": ours(None),
        "pyGAM, 300 splines": gam(300, False),
        "straight lines": lines,
    }
    print("| method | error (ppm) | worst split | held by 90 % (%) | seconds |\n" + "|---" * 5 + "|")
    for name, method in methods.items():
        rows = np.array(
            [scores(method, series.index.to_numpy(), series.to_numpy(), k) for k in range(SPLITS)]
        )
        error, held, seconds = rows.mean(axis=0)
        print(
            f"| {name} | {error:.3f} | {rows[:, 0].max():.3f} | {100 * held:.0f} | {seconds:.2f} |",
            flush=True,
        )
    print("\n| points | seconds | error over the noise |\n" + "|---" * 3 + "|")
    for size in (10**4, 10**5, 10**6):
        t = (random := np.random.default_rng(0)).random(size)
        y, start = np.sin(40 * t**2) + 0.3 * random.standard_normal(size), time.process_time()
        error = np.sqrt(np.mean((wellposed.smooth(t, y)(t) - np.sin(40 * t**2)) ** 2)) / 0.3
        print(f"| {size:,} | {time.process_time() - start:.1f} | {error:.4f} |")
