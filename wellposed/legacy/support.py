"""Stands for the packaged `notebooks/support`, which releases 1.0 to 1.2 had in `paperlib.study`."""

import sys
from importlib.util import module_from_spec, spec_from_file_location

from wellposed.cli.reproduce import origin

_spec = spec_from_file_location(__name__, origin() / "notebooks" / "support" / "__init__.py")
assert _spec and _spec.loader
sys.modules[__name__] = module_from_spec(_spec)
_spec.loader.exec_module(sys.modules[__name__])
