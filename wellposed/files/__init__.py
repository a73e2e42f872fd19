"""Read matrices and data from files as people save them."""

from wellposed.files.options import ReadOptions
from wellposed.files.read import read_array, read_matrix, read_positions, read_vector
from wellposed.files.source import FileError, FileNote

__all__ = [
    "FileError",
    "FileNote",
    "ReadOptions",
    "read_array",
    "read_matrix",
    "read_positions",
    "read_vector",
]
