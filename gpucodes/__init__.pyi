# The public names, and where each comes from. `lazy_loader` reads this file, and so do type checkers.
from .backends.doctor import Diagnosis, diagnose
from .benchmark.run import Timing, run_benchmark
from .codes.automorphisms import find_symmetries
from .codes.binary import BinaryCode
from .codes.info import BinaryCodeInfo, CodeInfo, code_info
from .codes.named import named_code
from .codes.symmetry import Symmetry
from .codes.z4code import Z4Code, gray_map, lee_weight
from .common.errors import (
    BackendUnavailableError,
    DeviceError,
    GpucodesError,
    GpucodesWarning,
    InputError,
    Interrupted,
    OutOfReachError,
    StoreError,
)
from .common.result import BinaryResult, DistanceResult, Progress, QuantumResult
from .construct.constructions import (
    binary_cyclic_code,
    binary_quasi_cyclic_code,
    constacyclic_code,
    factor,
    quasi_twisted_code,
)
from .construct.poly import Poly
from .distance.certificate import write_certificate
from .distance.checking import CertificateCheck, check_certificate
from .distance.counting.lattice import LatticeInfo, lattice_info
from .distance.counting.weights import symmetrized_distribution, weight_distribution
from .distance.minimum import minimum_distance
from .distance.quantum import css_distance, stabilizer_distance
from .equivalence.classes import CodeClass, Equivalence, classify_codes, equivalent
from .equivalence.groups import AutomorphismGroup, automorphism_group
from .formats.read import parse_code, read_all, read_code, read_codes
from .formats.reading import Reading
from .formats.write import format_matrix
from .hunt.batch import screen_codes
from .hunt.family import hunt_family
from .hunt.pipeline.progress import HuntProgress
from .hunt.run import hunt_codes
from .paper.reproduction import Reproduction, reproduce
from .report.asking import best_code, best_codes, best_records
from .report.best import format_best
from .report.grading import Grade, grade_result, read_store
from .report.neighbours import format_neighbours
from .report.plots import plot_benchmark, plot_report, plot_weights
from .report.render import format_report
from .report.submission import write_certificates, write_submission
from .search.run import SearchProgress, count_codes, search_codes
from .store.own_codes import store_code
from .store.records import StoredCode
from .store.verify import Check, verify_store
from .tables.best import BestCode, RecordCode
from .tables.known import read_known
from .tables.linear import read_linear

__version__: str
__all__ = [
    "AutomorphismGroup",
    "BackendUnavailableError",
    "BestCode",
    "BinaryCode",
    "BinaryCodeInfo",
    "BinaryResult",
    "CertificateCheck",
    "Check",
    "CodeClass",
    "CodeInfo",
    "DeviceError",
    "Diagnosis",
    "DistanceResult",
    "Equivalence",
    "GpucodesError",
    "GpucodesWarning",
    "Grade",
    "HuntProgress",
    "InputError",
    "Interrupted",
    "LatticeInfo",
    "OutOfReachError",
    "Poly",
    "Progress",
    "QuantumResult",
    "Reading",
    "RecordCode",
    "Reproduction",
    "SearchProgress",
    "StoreError",
    "StoredCode",
    "Symmetry",
    "Timing",
    "Z4Code",
    "automorphism_group",
    "best_code",
    "best_codes",
    "best_records",
    "binary_cyclic_code",
    "binary_quasi_cyclic_code",
    "check_certificate",
    "classify_codes",
    "code_info",
    "constacyclic_code",
    "count_codes",
    "css_distance",
    "diagnose",
    "equivalent",
    "factor",
    "find_symmetries",
    "format_best",
    "format_matrix",
    "format_neighbours",
    "format_report",
    "grade_result",
    "gray_map",
    "hunt_codes",
    "hunt_family",
    "lattice_info",
    "lee_weight",
    "minimum_distance",
    "named_code",
    "parse_code",
    "plot_benchmark",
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
    "run_benchmark",
    "screen_codes",
    "search_codes",
    "stabilizer_distance",
    "store_code",
    "symmetrized_distribution",
    "verify_store",
    "weight_distribution",
    "write_certificate",
    "write_certificates",
    "write_submission",
]
