# For type checkers, which do not run the import hook of `released.py`
from paperlib.released import FileError as FileError
from paperlib.released import FileNote as FileNote
from paperlib.released import ReadOptions as ReadOptions
from paperlib.released import read_array as read_array
from paperlib.released import read_matrix as read_matrix
from paperlib.released import read_positions as read_positions
from paperlib.released import read_vector as read_vector
