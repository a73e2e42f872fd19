"""`snakemake paper`, where the toolbox cannot be imported."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from pypdf import PdfReader

from wellposed.cli.reproduce import lay_out

pytestmark = pytest.mark.xdist_group("workflow")  # or it would run last, with one core idle


def test_the_paper_is_built_without_the_toolbox(root, tmp_path, check_quick_cells):
    lay_out(tmp_path)
    shutil.copytree(root / "training", tmp_path / "training")  # as in a clone
    (tmp_path / "blocked").mkdir()
    (tmp_path / "blocked/wellposed.py").write_text("raise ImportError('blocked')")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "blocked")}
    command = [sys.executable, "-m", "snakemake", "paper", "--configfile", "config/quick.yaml"]
    command += ["--config", "verdicts=True"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    check_quick_cells(tmp_path)
    results = tmp_path / "build/quick/results"
    assert len(pd.read_csv(results / "claims.csv")) > 90
    pages = sorted(page.name[:2] for page in results.glob("report/*.html"))
    assert pages == ["01", "02", "03", "04", "05", "in"]
    text = PdfReader(results / "article.pdf").pages[0].extract_text()
    assert "Not peer reviewed" in text and "claim no agreement" not in text


def test_the_committed_article_is_short(root):
    assert 6 <= len(PdfReader(root / "results/article.pdf").pages) <= 10
