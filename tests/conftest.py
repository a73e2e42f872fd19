import re
import shutil
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from matplotlib import pyplot
from scipy import io

import wellposed

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared(root):
    folder = root.parent / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("the reference and measured data in ../shared are not part of the repository")
    return folder


@pytest.fixture(scope="session")
def check_quick_cells(root):
    """Holds a quick build to the 160 cells that release 1.3 built at those sizes."""
    released = pd.read_csv(root / "tests/data/quick-cells-1.3.csv")

    def check(folder):
        cells = pd.read_csv(folder / "build/quick/results/tables.csv")
        pd.testing.assert_frame_equal(cells[released.columns], released, rtol=1e-3)

    return check


@pytest.fixture
def with_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = wellposed.problems.heat(40)
    y = wellposed.problems.add_noise(problem.y, 0.01)
    np.savetxt("A.csv", problem.A, delimiter=",")
    np.savetxt("y.csv", y)
    np.savetxt("kernel.txt", problem.A[:, 0])
    np.savetxt("times.txt", np.linspace(0, 1, 40))
    np.savetxt("series.csv", np.column_stack([np.linspace(0, 1, 40), y]), delimiter=",")
    np.savetxt("data.csv", y, header="voltage", comments="")
    io.savemat("problem.mat", {"A": problem.A})


@pytest.fixture
def latex_faults(tmp_path):
    """What pdflatex says against these tables in an article with no package."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")

    def faults(tables):
        source = r"\documentclass{article}\begin{document}" + r"\clearpage".join(tables) + r"\end{document}"
        (tmp_path / "all.tex").write_text(source, "utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "all.tex"]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace").stdout
        assert "Output written" in log, log
        return re.findall(r"^!.*|Overfull.*|Float too large.*", log, re.MULTILINE)

    return faults


def pytest_make_parametrize_id(val):
    """Compressed bytes hold a time stamp, and parallel workers must agree on the tests' names."""
    return "bytes" if isinstance(val, bytes) else None


# `-m "not slow"` leaves out these folders, files and tests, which take seconds each.
SLOW = {
    *(
        "cli",
        "compatibility",
        "compendium",
        "workflow",
        "test_compiled.py",
        "test_docs.py",
        "test_gallery.py",
    ),
    *("test_images_page.py", "test_measured.py", "test_training.py"),
    "test_a_bound_that_holds_helps_on_large_problems_too",
    "test_a_partial_svd_gives_the_answer_of_the_whole",
    "test_a_result_keeps_no_path_alive",
    "test_an_inexact_search_gives_the_answer_of_the_matrix",
    "test_auto_does_not_follow_a_fit_that_has_used_up_the_data",
    "test_auto_is_near_the_best_alpha",
    "test_copies_zeros_and_huge_sigmas_change_no_rules_answer",
    "test_every_kind_of_result_draws_its_solution",
    "test_few_views_of_a_phantom_give_a_certified_and_good_image",
    "test_knowing_that_the_noise_is_white_settles_doubts_at_no_cost",
    "test_ordered_solutions_come_near_the_best_penalty",
    "test_plain_fista_tends_to_the_exact_solutions",
    "test_splitting_finds_the_spikes_of_the_homotopy",
    "test_splitting_keeps_the_gap_that_it_certifies",
    "test_sigma_may_take_A_and_y_past_the_range_of_each",
    "test_the_gap_is_reached_and_is_true",
    "test_units_scale_the_answer_and_nothing_else",
    "test_the_error_is_estimated_and_the_band_holds_the_truth",
    "test_the_fast_paths_read_and_refuse_what_the_slow_one_does",
    "test_work_that_cannot_fit_is_refused",
}


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the quick run")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW & set(re.split(r"/|::", item.nodeid.partition("[")[0])):
            item.add_marker("slow")
