import ast
from graphlib import TopologicalSorter

from support.workflow.notebook import Notebook


def test_imports_form_no_circle(root):
    """Imports inside functions count too. Importing the top-level package is not an edge."""
    files = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
        for file in (root / "paperlib").rglob("*.py")
    }
    needs = {name: set() for name in files}
    for name, file in files.items():
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            for alias in node.names if isinstance(node, ast.ImportFrom) else ():
                inner = f"{node.module}.{alias.name}"
                needs[name] |= {inner if inner in files else node.module} & files.keys() - {"paperlib"}
    order = list(TopologicalSorter(needs).static_order())
    assert order.index("paperlib.result.storage") < order.index("paperlib.result.result")


def imports_of(file):
    text = Notebook(file).code() if file.suffix == ".ipynb" else file.read_text("utf-8")
    return {
        node.module
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.ImportFrom) and not node.level
    }


def test_nothing_new_imports_the_old_study(root):
    old = (
        "paperlib/study/",
        *(f"paperlib/plots/{name}.py" for name in ("benchmark", "experiments", "readings", "theory")),
    )
    for part in ("paperlib", "notebooks", "training", "benchmarks"):
        for file in [*(root / part).rglob("*.py"), *(root / part).glob("*.ipynb")]:
            if not file.relative_to(root).as_posix().startswith(old):
                assert not any(name.startswith("paperlib.study") for name in imports_of(file)), file


def test_the_notebooks_import_only_what_later_releases_keep(root):
    """A folder that is laid out has its own copy of them."""
    page = (root / "docs/notebooks.md").read_text("utf-8")
    for file in [*(root / "notebooks").rglob("*.py"), *root.glob("notebooks/*.ipynb")]:
        for name in (name for name in imports_of(file) if name.startswith("paperlib.")):
            assert f"`{name.removeprefix('paperlib.')}`" in page, (file.name, name)
