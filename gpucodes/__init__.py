"""Proven minimum Lee distances of Z4-linear codes, and searches for better codes.

>>> import gpucodes
>>> code = gpucodes.constacyclic_code(17, "x^8 + 2x^6 + ix^5 + x^4 + 3ix^3 + 2x^2 + 1", lam="i")
>>> gpucodes.minimum_distance(code)
<DistanceResult: n = 34, type 4^18 2^0, d = 8>

The names in `__all__` are the public interface. The modules that hold them are private.
"""

import importlib
from typing import TYPE_CHECKING

from gpucodes.common.errors import (
    BackendUnavailableError,
    DeviceError,
    GpucodesError,
    GpucodesWarning,
    InputError,
    Interrupted,
    OutOfReachError,
    StoreError,
)

__version__ = "0.1.0"

__all__ = [
    "BackendUnavailableError",
    "BinaryCode",
    "BinaryCodeInfo",
    "BinaryResult",
    "CertificateCheck",
    "Check",
    "CodeInfo",
    "DeviceError",
    "Diagnosis",
    "DistanceResult",
    "GpucodesError",
    "GpucodesWarning",
    "HuntProgress",
    "InputError",
    "Interrupted",
    "OutOfReachError",
    "Progress",
    "Reading",
    "Reproduction",
    "SearchProgress",
    "StoreError",
    "StoredCode",
    "Symmetry",
    "Z4Code",
    "binary_cyclic_code",
    "binary_quasi_cyclic_code",
    "check_certificate",
    "code_info",
    "constacyclic_code",
    "count_codes",
    "diagnose",
    "factor",
    "find_symmetries",
    "format_matrix",
    "format_neighbours",
    "format_report",
    "gray_map",
    "hunt_codes",
    "lee_weight",
    "minimum_distance",
    "named_code",
    "parse_code",
    "plot_report",
    "plot_weights",
    "quasi_twisted_code",
    "read_all",
    "read_code",
    "read_codes",
    "read_known",
    "read_linear",
    "read_store",
    "reproduce",
    "search_codes",
    "symmetrized_distribution",
    "verify_store",
    "weight_distribution",
    "write_certificate",
    "write_certificates",
]

if TYPE_CHECKING:
    from gpucodes.backends.doctor import Diagnosis, diagnose
    from gpucodes.codes.automorphisms import find_symmetries
    from gpucodes.codes.binary import BinaryCode
    from gpucodes.codes.info import BinaryCodeInfo, CodeInfo, code_info
    from gpucodes.codes.named import named_code
    from gpucodes.codes.symmetry import Symmetry
    from gpucodes.codes.z4code import Z4Code, gray_map, lee_weight
    from gpucodes.common.result import BinaryResult, DistanceResult, Progress
    from gpucodes.distance.certificate import write_certificate
    from gpucodes.distance.checking import CertificateCheck, check_certificate
    from gpucodes.distance.minimum import minimum_distance
    from gpucodes.distance.weights import symmetrized_distribution, weight_distribution
    from gpucodes.formats.constructions import (
        binary_cyclic_code,
        binary_quasi_cyclic_code,
        constacyclic_code,
        factor,
        quasi_twisted_code,
    )
    from gpucodes.formats.read import parse_code, read_all, read_code, read_codes
    from gpucodes.formats.reading import Reading
    from gpucodes.formats.write import format_matrix
    from gpucodes.hunt.dispatch import HuntProgress
    from gpucodes.hunt.run import hunt_codes
    from gpucodes.paper.reproduction import Reproduction, reproduce
    from gpucodes.search.known import read_known
    from gpucodes.search.linear import read_linear
    from gpucodes.search.neighbours import format_neighbours
    from gpucodes.search.plots import plot_report, plot_weights
    from gpucodes.search.records import StoredCode
    from gpucodes.search.render import format_report
    from gpucodes.search.report import read_store, write_certificates
    from gpucodes.search.run import SearchProgress, count_codes, search_codes
    from gpucodes.search.verify import Check, verify_store
else:
    # Names load on first use, so that `gpucodes --help` does not wait for NumPy.
    _HOMES = {
        "codes.binary": "BinaryCode",
        "codes.named": "named_code",
        "codes.symmetry": "Symmetry",
        "codes.z4code": "Z4Code gray_map lee_weight",
        "formats.constructions": (
            "binary_cyclic_code binary_quasi_cyclic_code constacyclic_code factor quasi_twisted_code"
        ),
        "distance.certificate": "write_certificate",
        "distance.checking": "CertificateCheck check_certificate",
        "distance.minimum": "minimum_distance",
        "common.result": "BinaryResult DistanceResult Progress",
        "codes.automorphisms": "find_symmetries",
        "distance.weights": "symmetrized_distribution weight_distribution",
        "backends.doctor": "Diagnosis diagnose",
        "formats.read": "parse_code read_all read_code read_codes",
        "formats.reading": "Reading",
        "formats.write": "format_matrix",
        "hunt.dispatch": "HuntProgress",
        "hunt.run": "hunt_codes",
        "codes.info": "BinaryCodeInfo CodeInfo code_info",
        "search.plots": "plot_report plot_weights",
        "paper.reproduction": "Reproduction reproduce",
        "search.known": "read_known",
        "search.linear": "read_linear",
        "search.neighbours": "format_neighbours",
        "search.records": "StoredCode",
        "search.render": "format_report",
        "search.report": "read_store write_certificates",
        "search.run": "SearchProgress count_codes search_codes",
        "search.verify": "Check verify_store",
    }

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"gpucodes.{module}"), name)
        raise AttributeError(f"module 'gpucodes' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
