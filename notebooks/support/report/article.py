"""results/article.pdf: Jinja fills in the text, pandoc turns that into Typst, and Typst sets it."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import jinja2
import pypandoc
import typst

import paperlib
from paperlib.atomic import replacing

from ..workflow.targets import ARTICLE, Workflow
from .findings import Findings


def build(workflow: Workflow) -> None:
    found, layout = Findings(workflow), workflow.layout
    with TemporaryDirectory() as scratch:

        def has_figure(name: str) -> bool:
            """Brings it to where Typst can read it. An edited notebook may no longer make it."""
            file = layout.overview.with_name(f"{name}.pdf")
            return file.exists() and bool(shutil.copy(file, scratch))

        try:
            text = found.render(ARTICLE, has_figure=has_figure, version=paperlib.__version__)
        except jinja2.TemplateError as error:
            sys.exit(f"{ARTICLE}: {error}")
        _refuse_missing_glyphs(text)
        source, options = Path(scratch, "article.typ"), [f"--template={ARTICLE.with_name('style.typ')}"]
        pypandoc.convert_text(
            text, "typst", "markdown-citations", [*options, "--columns=9999"], outputfile=source
        )
        with replacing(layout.result("article.pdf")) as target:
            target.write_bytes(typst.compile(source, ignore_system_fonts=True))


def _refuse_missing_glyphs(text: str) -> None:
    """Typst would print an empty box, unless it is held to the archival standard."""
    for sign in sorted(sign for sign in set(text) if not sign.isascii()):
        try:
            typst.compile(f"a{sign}".encode(), ignore_system_fonts=True, pdf_standards="a-2b", timestamp=0)
        except typst.TypstError:
            sys.exit(f"{ARTICLE}: its fonts cannot typeset {sign!r} (U+{ord(sign):04X})")
