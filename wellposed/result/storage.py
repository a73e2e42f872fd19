"""Saved results: a NumPy .npz archive with one JSON entry. docs/toolbox/interface.md has the format."""

import json
import os
import struct
import zipfile
from collections.abc import Sequence
from dataclasses import fields
from itertools import count, takewhile
from typing import Any, BinaryIO, TypeVar

import numpy as np

from paperlib.arrays import Array
from wellposed.atomic import replacing
from wellposed.result.record import Curve, Picard, Record, storable
from wellposed.uncertainty.posterior import Marginals, Posterior

FORMAT, VERSION = "paperlib-result", 2
SCALARS = ("alpha", "rule", "status", "message", "noise", "alpha_range", "gap", "steps", "settings")
ARRAYS = ("x", "y", "fit")
# Each is a number, a dict, an array, a tuple or a group of arrays, a record or a dict of records, and is left
# out if it is None. Readers pass over those that they do not know, so a new one needs no new version.
OPTIONAL = tuple(part.name for part in fields(Record) if part.default is None)
GROUPS = {"marginals": Marginals, "posterior": Posterior}
END_RECORD = struct.Struct("<4s6xH10x")  # of a zip file with no comment: its mark, and the number of entries

R = TypeVar("R", bound=Record)


def scalars(result: Record) -> dict[str, Any]:
    """All but the arrays, as strict JSON can hold it: an infinite gap becomes null."""
    values = {name: getattr(result, name) for name in SCALARS}
    for name in OPTIONAL:
        value = getattr(result, name)
        if name == "candidates" and value:
            values[name] = {key: scalars(one) for key, one in value.items()}
        elif isinstance(value, Record | dict | float | int):
            values[name] = scalars(value) if isinstance(value, Record) else value
    return values | {"gap": result.gap if np.isfinite(result.gap) else None}


def write(results: Sequence[Record], path: str | os.PathLike[str]) -> None:
    entries: dict[str, Any] = {}
    for number, result in enumerate(storable(results)):
        entries |= {_entry(name, number): array for name, array in _arrays(result).items()}
    about = {
        "format": FORMAT,
        "version": VERSION,
        "results": list(map(scalars, results)),
        "entries": [*entries],
    }
    with replacing(path) as scratch, scratch.open("wb") as stream:
        np.savez(stream, about=np.array(json.dumps(about, allow_nan=False)), **entries)


def read(path: str | os.PathLike[str], build: type[R]) -> list[R]:
    with open(path, "rb") as stream:  # noqa: PTH123
        try:
            _check_archive(stream)
            with np.lib.npyio.NpzFile(stream, allow_pickle=False) as archive:
                about = json.loads(archive["about"].item())
                if about["format"] != FORMAT:
                    raise ValueError(f"its format is {about['format']!r}")
                if about["version"] <= VERSION:
                    if not about["results"]:
                        raise ValueError("it holds no result")
                    if lost := [name for name in about.get("entries", ()) if name not in archive]:
                        raise ValueError(f"it lacks {', '.join(lost)}")
                    return [_result(archive, k, values, build) for k, values in enumerate(about["results"])]
        except (LookupError, TypeError, ValueError, EOFError) as error:
            raise ValueError(f"{path} is not a saved result, or is damaged: {error}") from error
    raise ValueError(
        f"{path} has format version {about['version']}, and this paperlib reads up to version "
        f"{VERSION}; upgrade paperlib"
    )


def _check_archive(stream: BinaryIO) -> None:
    """A zip file says each name twice, has a checksum for each entry, and ends with their number.

    Files from before release 1.3 do not list their entries, so these are all that shows the loss of one.
    """
    try:
        with zipfile.ZipFile(stream) as archive:
            wrong, found = archive.testzip(), len(archive.infolist())
    except MemoryError:
        raise
    except Exception as error:  # a wrong bit can select any decompressor, and each has its own errors
        raise ValueError(str(error) or repr(error)) from error
    if wrong is not None:
        raise ValueError(f"the entry {wrong!r} fails its check")
    stream.seek(-END_RECORD.size, os.SEEK_END)
    mark, listed = END_RECORD.unpack(stream.read(END_RECORD.size))
    if mark == b"PK\5\6" and listed != min(found, 0xFFFF):
        raise ValueError(f"it has {found} of its {listed} entries")


def _arrays(result: Record) -> dict[str, Array]:
    arrays = {name: getattr(result, name) for name in ARRAYS} | vars(result.curve)
    arrays |= vars(result.picard) if result.picard else {}
    for name in OPTIONAL:
        value = getattr(result, name)
        if isinstance(value, np.ndarray):
            arrays[name] = value
        elif name in GROUPS and value is not None:
            parts = {part.name: getattr(value, part.name) for part in fields(value)}
            arrays |= {f"{name}.{key}": np.asarray(part) for key, part in parts.items() if part is not None}
        elif isinstance(value, tuple):
            arrays |= {f"{name}.{k}": part for k, part in enumerate(value)}
    others = {f"candidates.{key}": one for key, one in (result.candidates or {}).items()}
    for name, other in (others | ({"alternative": result.alternative} if result.alternative else {})).items():
        arrays |= {f"{name}.{inner}": part for inner, part in _arrays(other).items()}
    return arrays


def _result(archive: Any, number: int, values: dict[str, Any], build: type[R], prefix: str = "") -> R:
    def entry(name: str) -> str:
        return _entry(prefix + name, number)

    def arrays(kind: type) -> dict[str, Any]:
        return {part.name: archive[entry(part.name)] for part in fields(kind)}

    def optional(name: str) -> Any:
        if name == "alternative" and name in values:
            return _result(archive, number, values[name], build, f"{prefix}{name}.")
        if name == "candidates" and name in values:
            each = values[name].items()
            return {key: _result(archive, number, one, build, f"{prefix}{name}.{key}.") for key, one in each}
        if kind := GROUPS.get(name):
            names = {part.name: entry(f"{name}.{part.name}") for part in fields(kind)}
            found = {key: archive[part][()] for key, part in names.items() if part in archive}
            return kind(**found) if found else None
        parts = takewhile(archive.__contains__, (entry(f"{name}.{k}") for k in count()))
        return tuple(archive[part] for part in parts) or archive.get(entry(name), values.get(name))

    restored = {name: values[name] for name in SCALARS} | {name: optional(name) for name in OPTIONAL}
    restored |= {name: archive[entry(name)] for name in ARRAYS}
    restored["alpha_range"] = values["alpha_range"] and tuple(values["alpha_range"])
    restored["gap"] = np.inf if values["gap"] is None else values["gap"]
    picard = Picard(**arrays(Picard)) if entry("singular_values") in archive else None
    return build(curve=Curve(**arrays(Curve)), picard=picard, **restored)


def _entry(name: str, number: int) -> str:
    return f"{name}_{number}" if number else name
