"""From made-up runs to tables, text and a figure."""

import io

import numpy as np
import pandas as pd
import pypandoc
import pytest

from paperlib.experiments import Table, latex
from wellposed.experiments import Study

ODD = r"_<i>50%</i> $x$ \input{f} & α"


def study_of(J, rules=("simple-l", ODD), levels=(0.001, 0.1)):
    rows = [
        {
            "level": level,
            "run": run,
            "rule": rule,
            "J": value * (1 + k),
            "status": "ok" if run else "boundary",
        }
        for level in levels
        for run, value in enumerate(J)
        for k, rule in enumerate(rules)
    ]
    return Study(Table.of_rows(rows))


def test_the_table_has_medians_and_doubts():
    table = pd.DataFrame(study_of([1.0, 2, 9, 3]).table())
    assert table[["median", "worst", "doubts"]].to_numpy().tolist() == [[2.5, 9, 0.25], [5, 18, 0.25]] * 2
    assert np.isnan(study_of([1.0]).table()["low"]).all()


def test_the_interval_holds_the_true_median():
    draws = np.random.default_rng(0).lognormal(1, 0.5, (200, 20))
    tables = [study_of(J, ["gcv"], [0.1]).table() for J in draws]
    assert 0.88 < np.mean([table["low"] < np.e < table["high"] for table in tables]) < 0.99


def test_text_stays_text():
    study = study_of([1.0, 2, 30])
    assert r"| \_\<i\>50%\</i\> \$x\$ \\input\{f\} \& α |" in study.to_markdown()
    assert r"| 0.1 % | 2.00 \[1.00, 30.0\] |" in study.to_markdown()
    source = study.to_latex(ODD, label="tab:mine")
    assert r"\caption{\_$<$i$>$50\%$<$/i$>$ \$x\$ \textbackslash{}input\{f\} \& $\alpha$}" in source
    assert r"\label{tab:mine}" in source and r"\input" not in source
    with pytest.raises(ValueError, match="label may hold only"):
        study.to_latex(label="a}b")


def test_decimals_are_aligned():
    source = Table({"rule": ["a", "b"], "J": [1.5, 20.25]}).to_latex("", "tab:x")
    assert "{lr@{}l}" in source and "a & 1&.5 " in source and "b & 20&.2 " in source


def test_a_saved_figure_has_truetype_fonts_and_every_rule():
    figure, file = study_of([1.0, 2, 30]).plot(), io.BytesIO()
    figure.savefig(file, format="pdf")
    assert b"/FontFile2" in file.getvalue() and b"/Type3" not in file.getvalue()
    assert len(figure.legends[0].get_texts()) == 2 and figure.get_figwidth() <= 3.5


def test_a_wide_table_fits_the_page(latex_faults):
    study = study_of([1.0, 200, 30], [ODD, *(f"a-rule-with-a-long-name-{k}" for k in range(12))])
    tall = study_of([1.0, 2], levels=np.arange(1, 60) / 100)
    assert latex_faults([study.to_latex(), tall.to_latex(), Table().to_latex("Empty", "none")]) == []
    assert "59 \\%" in tall.to_latex().replace("&~", " ")


@pytest.mark.parametrize(
    "start", ["(a) cold", "1. run", "iv) run", "- base", "+ one", "---", "Table: x", ": x", "# x"]
)
def test_a_caption_stays_a_paragraph(start):
    page = pypandoc.convert_text(Table({"J": [1]}).to_markdown(start), "html", format="markdown-smart")
    assert page.startswith(f"<p>{start}</p>")


def test_every_sign_is_typeset_or_refused_by_name(latex_faults):
    def is_taken(sign):
        try:
            return bool(latex.escaped(sign))
        except ValueError as error:
            assert "cannot typeset" in str(error)
            return False

    taken = "".join(filter(is_taken, map(chr, range(33, 0x2300))))
    assert set("\u2126ΓΛΦ⁻∇∂≠éüß°µ") <= set(taken) and not is_taken("漢") and not is_taken("ж")
    assert latex_faults([f" {latex.escaped(taken[k : k + 10])}" for k in range(0, len(taken), 10)]) == []
