"""Proven minimum Lee distances of Z4-linear codes, and searches for better codes.

>>> import gpucodes
>>> code = gpucodes.constacyclic_code(17, "x^8 + 2x^6 + ix^5 + x^4 + 3ix^3 + 2x^2 + 1", lam="i")
>>> gpucodes.minimum_distance(code)
<DistanceResult: n = 34, type 4^18 2^0, d = 8>

The names in `__all__` are the public interface. The modules that hold them are private.
"""

import lazy_loader as _lazy_loader

# Names load on first use, so that `gpucodes --help` does not wait for NumPy. They are listed in __init__.pyi.
_public_name, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from gpucodes.common.source_version import source_version

        return source_version()
    return _public_name(name)
