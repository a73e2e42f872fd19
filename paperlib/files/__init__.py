"""Read matrices and data from files as people save them."""

from paperlib.files.options import ReadOptions
from paperlib.files.read import read_array, read_matrix, read_positions, read_vector
from paperlib.files.source import FileError, FileNote

__all__ = [
    "FileError",
    "FileNote",
    "ReadOptions",
    "read_array",
    "read_matrix",
    "read_positions",
    "read_vector",
]
