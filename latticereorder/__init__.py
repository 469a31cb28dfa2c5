"""Word reordering for machine translation. The names in `__all__` are the public interface: see docs/api.md."""

import lazy_loader

from latticereorder.version import VERSION as __version__  # noqa: F401

# The names are in `__init__.pyi`. Each is imported on first use, so that --help loads no NumPy, Numba or pynini.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.append("__version__")
