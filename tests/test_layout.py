"""What may import what."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from support.workflow.notebook import Notebook

MOST_LINES = 4500


def imports_of(file):
    """Each module, and each name from one, also inside functions; but not those for type checkers alone."""
    text = Notebook(file).code() if file.suffix == ".ipynb" else file.read_text("utf-8")
    tree = ast.parse(text)
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {(alias.name, "") for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            found |= {(node.module, alias.name) for alias in node.names}
    return found


def modules_of(root, *packages):
    files = (file for package in packages for file in (root / package).rglob("*.py"))
    return {".".join(f.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): f for f in files}


def test_imports_form_no_circle(root):
    """Importing a top-level package is not an edge."""
    files = modules_of(root, "paperlib", "wellposed")
    needs = {
        name: {
            f"{module}.{inner}" if f"{module}.{inner}" in files else module
            for module, inner in imports_of(file)
        }
        & files.keys() - {"paperlib", "wellposed"}
        for name, file in files.items()
    }
    order = list(TopologicalSorter(needs).static_order())
    assert order.index("wellposed.result.storage") < order.index("wellposed.result.result")


def test_the_papers_library_is_small_and_needs_little(root):
    files = modules_of(root, "paperlib")
    texts = {name: file.read_text("utf-8") for name, file in files.items()}
    assert sum(text.count("\n") for text in texts.values()) <= MOST_LINES
    assert [name for name, text in texts.items() if "wellposed" in text] == ["paperlib.released"]
    imported = {module.partition(".")[0] for file in files.values() for module, _ in imports_of(file)}
    assert imported - sys.stdlib_module_names == {"paperlib", "numpy", "scipy", "matplotlib", "numba", "tqdm"}


def test_the_papers_library_does_not_load_the_toolbox(root):
    names = modules_of(root, "paperlib").keys() - {"paperlib.__main__"}
    script = f"import sys, {', '.join(names)}; print('wellposed' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"


def test_our_own_code_imports_nothing_by_an_old_name(root):
    """Except what runs with earlier releases too."""
    here = modules_of(root, "paperlib")
    files = modules_of(root, "wellposed", "notebooks", "training").values()
    for file in [*files, *root.glob("notebooks/*.ipynb")]:
        for module, name in imports_of(file):
            if module.partition(".")[0] == "paperlib" and f"{module}.{name}" not in here:
                assert module in here and (not name or name in vars(__import__(module, fromlist="_"))), (
                    file,
                    name,
                )
            assert "legacy" not in module or "legacy" in file.parts, file


def test_the_notebooks_import_only_what_later_releases_keep(root):
    """A folder that is laid out has its own copy of them."""
    page = (root / "docs/paper/notebooks.md").read_text("utf-8")
    for file in [*(root / "notebooks").rglob("*.py"), *root.glob("notebooks/*.ipynb")]:
        for package, _, inner in (module.partition(".") for module, _ in imports_of(file)):
            assert package not in ("paperlib", "wellposed") or not inner or f"`{inner}`" in page, (
                file.name,
                inner,
            )
