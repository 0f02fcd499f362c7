"""The version: a release series, and a digest of the sources that decide what the package does.

So two releases cannot share a version, and a checkout, an sdist and a wheel of the same sources all have the same one.
No git is needed. The build runs this file too, so it imports nothing of gpucodes.
"""

from __future__ import annotations

import functools
import glob
import hashlib
import os
from pathlib import Path

_SERIES = "0.2.0"
_DIGITS = 10
_IN_THE_PACKAGE = "**/*.py", "tables/seeds/*.jsonl"
_NATIVE = "kernels/*/*.h", "kernels/*/*.cpp", "kernels/*/*.cu", "checker/*.cpp"
PACKAGE = Path(__file__).resolve().parents[1]


def native_folder(package: Path = PACKAGE) -> Path:
    """Where the folders kernels and checker are: inside an installed package, or beside it in a checkout."""
    return package if (package / "kernels" / "cuda").is_dir() else package.parent


@functools.cache
def source_version(package: Path = PACKAGE) -> str:
    """Such as ``0.2.0+s3f2d9a01bc``. Line endings do not count."""
    digest = hashlib.sha256()
    for folder, patterns in (package, _IN_THE_PACKAGE), (native_folder(package), _NATIVE):
        names = [name for pattern in patterns for name in glob.glob(pattern, root_dir=folder, recursive=True)]
        for name in sorted(name.replace(os.sep, "/") for name in names):
            digest.update(name.encode() + (folder / name).read_bytes().replace(b"\r", b""))
    # Without a letter, packaging tools would take a digest of digits for a number, and drop its leading zeros.
    return f"{_SERIES}+s{digest.hexdigest()[:_DIGITS]}"


def dynamic_metadata(_settings: object, _project: object) -> dict[str, str]:
    """The hook that scikit-build-core calls."""
    return {"version": source_version()}
