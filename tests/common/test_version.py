"""The version follows the sources."""

import shutil

import pytest

import gpucodes
from gpucodes.common.source_version import source_version

from support import ROOT

fresh_version = source_version.__wrapped__


@pytest.fixture
def copy(tmp_path):
    for folder in "gpucodes", "kernels", "checker":
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def test_a_copy_with_other_line_endings_and_the_layout_of_a_wheel_has_the_same_version(copy):
    file = copy / "gpucodes/codes/z4code.py"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert fresh_version(copy / "gpucodes") == gpucodes.__version__
    for folder in "kernels", "checker":
        (copy / folder).rename(copy / "gpucodes" / folder)
    assert fresh_version(copy / "gpucodes") == gpucodes.__version__


def test_any_change_gives_another_version(copy):
    versions = {gpucodes.__version__}
    changed = "gpucodes/cli/main.py", "gpucodes/tables/seeds/z4.jsonl", "kernels/cuda/pairs.cu", "checker/check.cpp"
    for name in changed:
        with (copy / name).open("a") as file:
            file.write(" ")
        versions.add(fresh_version(copy / "gpucodes"))
    assert len(versions) == 1 + len(changed)
