"""The report's pages, by pandoc. The same results give the same bytes."""

import json
import re
import shutil
import subprocess
from base64 import b64decode
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import pypandoc

from paperlib.atomic import replacing
from paperlib.experiments.table import markdown_text

SETUP_TAGS = {"parameters", "injected-parameters", "outputs", "setup"}
# A letter or a bracket with a subscript or a superscript, as the claims write them: x_α^δ, δ^(2μ), Σ_{λ≥α}
_SCRIPT = r"\{[^{}]*\}|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)|[^\W_²]+"
_SYMBOL = re.compile(rf"((?<![A-Za-z])[A-Za-z]|[α-ωΣℓ)])(?=[_^])(?:_({_SCRIPT}))?(?:\^({_SCRIPT}))?")


class Markdown(str):
    """Text that is Markdown already, and so is not escaped again."""


def typeset(text: str) -> Markdown:
    """As Markdown, with the subscripts and superscripts of its formulas set as such."""
    parts = _SYMBOL.split(text)
    pieces = [_spaced(parts[0])]
    for base, lower, upper, rest in zip(*(parts[k::4] for k in (1, 2, 3, 4)), strict=True):
        scripts = [sign + _script(script) for sign, script in (("_", lower), ("^", upper)) if script]
        pieces += [f"${base}{''.join(scripts)}$", _spaced(rest)]
    return Markdown("".join(pieces))


def _spaced(text: str) -> str:
    return " " * text[:1].isspace() + markdown_text(text) + " " * text[-1:].isspace()


def _script(script: str) -> str:
    inner = script[1:-1] if script[0] in "({" else script
    inner = re.sub(r"(.)\u0303", r"\\tilde{\1}", inner).replace("²", "^2")
    return rf"{{\mathrm{{{inner}}}}}" if re.fullmatch("[A-Za-z]{2,}", inner) else f"{{{inner}}}"


def write_index(source: str, site: Path) -> None:
    _pandoc(source, "markdown-smart", site, "index", "A simplified L-curve method: report")


def write_notebook(executed: Path, site: Path, figures: Mapping[bytes, str]) -> None:
    """`figures` has the link to each picture that is already in a file.

    The output of the cell tagged `headline` follows the opening text, and the code of the set-up is folded.
    """
    notebook = json.loads(executed.read_text("utf-8"))
    cells = notebook["cells"]
    tags = [set(cell["metadata"].get("tags", [])) for cell in cells]
    runs = next((number for number, own in enumerate(tags) if "runs" in own), 0)
    for number, cell in enumerate(list(cells)):  # without papermill's times and random ids
        is_setup = number <= runs or tags[number] & SETUP_TAGS
        cell["id"], cell["metadata"] = f"{'setup' if is_setup else 'cell'}-{number}", {}
        if cell["cell_type"] == "code":
            cell["outputs"] = [_linked(output, figures) for output in _joined(cell["outputs"])]
        if "headline" in tags[number]:
            cells.insert(1, cell | {"id": "headline", "source": []})
            cell["outputs"] = []
    notebook["metadata"].pop("papermill", None)
    back = site / "back.html"
    back.write_text('<p><a href="index.html">Back to the report</a></p>')
    name = executed.stem
    options = f"--extract-media=media/{name}", f"--include-before-body={back.name}"
    _pandoc(json.dumps(notebook), "ipynb+tex_math_dollars+pipe_tables", site, name, name, *options)
    back.unlink()
    page = site / f"{name}.html"
    code = r'(?s)(<div id="setup-\d+" class="cell code"[^>]*>\s*)(<div class="sourceCode".*?</div>)'
    folded = re.sub(code, r"\1<details><summary>Show the code</summary>\2</details>", page.read_text("utf-8"))
    page.write_text(folded, "utf-8")


def install(site: Path, target: Path) -> None:
    """The index comes last, so that it never links to a page that is not there yet."""
    files = [path.relative_to(site) for path in site.rglob("*") if path.is_file()]
    for name in sorted(files, key=lambda name: name.name == "index.html"):
        with replacing(target / name) as scratch:
            shutil.copyfile(site / name, scratch)
    for page in (name.stem for name in files if name.suffix == ".html"):
        for old in target.glob(f"media/{page}/*"):
            if old.relative_to(target) not in files:
                old.unlink()


def _joined(outputs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Where the kernel cuts printed text into outputs depends on the clock."""
    joined: list[dict[str, Any]] = []
    for output in outputs:
        if joined and output["output_type"] == "stream" and joined[-1].get("name") == output["name"]:
            joined[-1]["text"] = "".join([*joined[-1]["text"], *output["text"]])
        else:
            joined.append(output)
    return joined


def _linked(output: dict[str, Any], figures: Mapping[bytes, str]) -> dict[str, Any]:
    link = figures.get(b64decode("".join(output.get("data", {}).get("image/png", ""))))
    if link is None:
        return output
    caption = output["metadata"].get("image/png", {}).get("alt", "")
    picture = f'<a href="{escape(link)}"><img src="{escape(link)}" alt="{escape(caption)}"></a>'
    return output | {"data": {"text/html": picture}, "metadata": {}}


def _pandoc(source: str, reader: str, site: Path, name: str, title: str, *options: str) -> None:
    """Formulas become MathML, which browsers draw with no script and no network."""
    command = [
        pypandoc.get_pandoc_path(), f"--from={reader}", "--standalone", "--mathml", "--css=report.css",
        f"--metadata=pagetitle:{title}", "--metadata=lang:en", "--columns=9999", f"--output={name}.html",
    ]  # fmt: skip
    subprocess.run([*command, *options], input=source.encode(), cwd=site, check=True)
