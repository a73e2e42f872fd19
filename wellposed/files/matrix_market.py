"""Matrix Market files."""

import io
import re

import scipy.io

from paperlib.arrays import Operator
from wellposed.files.source import MAX_ENTRIES, Source, excerpt
from wellposed.files.text import check_size, open_text

_INTEGER = r"[+-]?\d++"
_REAL = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eEdD][+-]?\d++)?"
_VALUES = {"pattern": [], "real": [_REAL], "double": [_REAL], "complex": [_REAL, _REAL]}


def read_matrix_market(source: Source) -> Operator:
    source.allow_options("a Matrix Market file", "column", "encoding")
    check_size(source)
    with open_text(source) as stream:
        text = stream.read().lstrip("\ufeff").replace("−", "-").replace("\xa0", " ") + "\n"
    head = re.match(r"(%%MatrixMarket.*\n)(?:[ \t]*+(?:%.*)?\n)*+(.*\n)", text)
    if head is None:
        raise source.error("lacks the %%MatrixMarket banner or the line of sizes", "line 1")
    header = head[1] + head[2]
    height, width, entries, storage, field, symmetry = scipy.io.mminfo(io.BytesIO(header.encode()))
    is_sparse = storage == "coordinate"
    source.limit_shape((height, width), sparse=is_sparse)
    source.limit(entries, MAX_ENTRIES, "entries")
    if min(height, width) == 0:
        raise source.error("holds no data")

    # SciPy reads a number up to its first odd character, so 1,5 and 1D3 would both become 1.
    entry = r"[ \t]++".join([_INTEGER] * 2 * is_sparse + _VALUES.get(field, [_INTEGER]))
    odd = re.compile(rf"^(?![ \t]*+(?:{entry}[ \t]*+)?$).+", re.MULTILINE).search(text, head.end())
    if odd:
        line = text.count("\n", 0, odd.start()) + 1
        raise source.error(f"{excerpt(odd[0])} is not a finite {field} entry", f"line {line}")
    body = text[head.end() :].encode().translate(bytes.maketrans(b"dD", b"ee"), b"+")
    if not is_sparse and symmetry != "general":  # SciPy would fill up a short triangle with zeros
        entries = height * (height + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    found = sum(1 for _ in re.finditer(rb"\S.*", body))
    if found != entries:
        raise source.error(f"has {found:,} entries where its sizes call for {entries:,}")
    padding = "%\n" * (head[0].count("\n") - 2)  # keeps the line numbers in SciPy's messages
    return scipy.io.mmread(io.BytesIO((head[1] + padding + head[2]).encode() + body), spmatrix=False)
