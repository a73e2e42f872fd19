"""Writes the reference of calls from their docstrings: python docs/make_reference.py"""

import inspect
import re
from pathlib import Path

import wellposed
from wellposed import Convolution, Curve, Result

PAGE = Path(__file__).parent / "toolbox" / "reference.md"
START = """# Reference

```python
import wellposed

help(wellposed.solve)  # the text below, with an example
```

`python docs/make_reference.py` writes this page from the docstrings.
"""
CALLS = ["solve", "path", "compare", "fit", "smooth", "load"]
CLASSES = ["Result", "Results", "Path", "Curve", "Term", "Convolution", "Kronecker"]
METHODS = {
    Result: ["band", "interval", "background_interval", "parameter_interval", "draws", "plot"],
    wellposed.Path: ["choose", "values"],
    Curve: ["__call__", "band"],
    Convolution: ["from_response"],
}
MADE_BY_CALLS = Result, wellposed.Results, wellposed.Path, Curve


def heading(name, thing, shown):
    """With the arguments' names and defaults, but without the shared options that are `shown` already."""
    if thing in MADE_BY_CALLS:
        return f"`{name}`"
    words = []
    for one in inspect.signature(thing).parameters.values():
        if one.kind == one.VAR_KEYWORD or (one.kind == one.KEYWORD_ONLY and one.name in shown):
            words.append("…")
        elif one.name != "self":
            words.append(one.name if one.default is one.empty else f"{one.name}={one.default!r}")
    return f"`{name}({', '.join(dict.fromkeys(words))})`"


def body(thing, seen):
    """NumPy's lists of parameters become Markdown's. An entry that was `seen` is not repeated."""
    text = re.split(r"\n+(?:Examples|Returns)\n-+\n", inspect.getdoc(thing))[0]
    summary, *lists = re.split(r"\n+(?:Parameters|Attributes)\n-+\n", text)
    entries = re.findall(r"^(\S.*)\n((?: +.*\n?)+)", "\n".join(lists), re.MULTILINE)
    lines = [f"- `{name}`: {' '.join(meaning.split())}" for name, meaning in entries]
    fresh = [line for line in lines if line not in seen]
    seen.update(fresh)
    return "\n\n".join(filter(None, [summary, "\n".join(fresh)]))


def page():
    parts, seen, shared = [START], set(), inspect.signature(wellposed.solve).parameters
    for name in CALLS + CLASSES:
        thing = getattr(wellposed, name)
        shown = shared if name in ("path", "compare") else ()
        parts.append(f"## {heading(name, thing, shown)}\n\n{body(thing, seen)}\n")
        for method in METHODS.get(thing, ()):
            label = name.lower() + ("" if method == "__call__" else f".{method}")
            parts.append(
                f"### {heading(label, getattr(thing, method), ())}\n\n{body(getattr(thing, method), seen)}\n"
            )
    others = sorted(set(wellposed.__all__) - {*CALLS, *CLASSES})
    return "\n".join([*parts, f"`help()` also describes {', '.join(f'`{name}`' for name in others)}.\n"])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
