"""The imports of the package keep to docs/architecture.md."""

import ast
import graphlib
import re

import pytest

import gpucodes

from support import ROOT

PACKAGE = ROOT / "gpucodes"
SOURCES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
BELOW = {
    "common": "",
    "algebra": "common",
    "codes": "common algebra",
    "construct": "common algebra codes",
    "backends": "common codes",
    "formats": "common algebra codes construct",
    "distance.argument": "common codes",
    "distance.listing": "common codes backends distance.argument",
    "distance.planning": "common codes backends distance.argument distance.listing",
    "distance.counting": "common codes backends distance.argument distance.listing distance.planning",
    "workers": "common backends",
    "distance": "common codes backends distance workers",
    "benchmark": "common codes backends distance.argument distance.listing distance.planning",
    "paper": "common codes construct distance",
    "equivalence": "common codes backends distance.listing distance.planning distance.counting",
    "tables": "common codes formats",
    "store": "common algebra codes construct backends distance",
    "report": "common algebra codes construct formats distance benchmark paper tables store",
    "search": "common algebra codes construct backends distance store workers",
    "hunt.spaces": "common algebra codes construct backends distance.planning",
    "hunt.policy": "common codes backends distance.planning distance.counting tables store hunt.spaces",
    "hunt.pipeline": "common codes backends distance equivalence tables store workers hunt.spaces hunt.policy",
    "hunt": "common codes construct formats backends distance tables store workers",
}


def imports(name):
    """The modules that a source imports, wherever it does so."""
    found = set()
    for node in ast.walk(ast.parse(SOURCES[name].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return found


def own_imports(name):
    return {module.removeprefix("gpucodes.") for module in imports(name) if module.startswith("gpucodes.")} & {*SOURCES}


def within(module, room):
    return module.startswith(room + ".")


def test_no_module_is_loose_at_the_top():
    assert {name for name in SOURCES if "." not in name} == {"__init__", "__main__"}


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter({name: own_imports(name) for name in SOURCES}).static_order())) > 100


def test_imports_run_one_way():
    wrong = []
    for name in (name for name in SOURCES if "." in name and not within(name, "cli")):
        room = max((room for room in BELOW if within(name, room)), key=len)
        allowed = [room, *BELOW[room].split()]
        wrong += [(name, each) for each in own_imports(name) if not any(within(each, other) for other in allowed)]
    assert wrong == []


@pytest.mark.parametrize("room", ["distance.argument", "hunt.policy", "hunt.spaces", "distance.planning.planner"])
def test_a_room_has_no_clock_of_its_own(room):
    names = [name for name in SOURCES if within(name, room) or name == room]
    assert names and not any({"time", "threading"} & imports(name) for name in names)


def test_only_the_metacyclic_space_knows_a_layout():
    for name, path in SOURCES.items():
        if within(name, "hunt") and not within(name, "hunt.spaces.metacyclic"):
            assert not re.search(r"\.layout\b|\b(Layout|Orbit|Constituent)\b", path.read_text()), name
        if within(name, "hunt.policy"):
            assert not any(within(each, "hunt.spaces.metacyclic") for each in own_imports(name)), name


def test_planning_records_no_finished_step_and_sets_no_bound():
    forbidden = re.compile(r"\.(finish_\w+|record|adopt)\(|\.(lower|best|levels|least_price)\b\S* [-+]?= ")
    for name, path in SOURCES.items():
        assert not (within(name, "distance.planning") and forbidden.search(path.read_text())), name
    assert forbidden.search(SOURCES["distance.listing.windows"].read_text())


def test_each_back_end_keeps_to_its_folder():
    """Only NumPy's, which is the reference, is known to another."""
    for name in SOURCES:
        for own, other in ("cpu", "cuda"), ("cuda", "cpu"), ("numpy", "cpu"), ("numpy", "cuda"):
            assert not (
                within(name, f"backends.{own}") and any(within(each, f"backends.{other}") for each in own_imports(name))
            )
    assert {path.name for path in (ROOT / "kernels").iterdir()} == {"common", "cpu", "cuda"}


def test_the_stub_lists_each_public_name():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text())
    assert sorted(ast.literal_eval(stub.body[-1].value)) == sorted(gpucodes.__all__)
    assert all(getattr(gpucodes, name).__name__ == name for name in gpucodes.__all__)


def test_few_lines_ask_which_ring_a_code_is_over():
    """The others ask an `Alphabet` for what they need."""
    asks = re.compile(
        r"""isinstance\([^)]*(Z4Code|Binary\w+|CodeInfo)|(?<!codes)\.binary\b
          | (==|!=|in[ ]\([^)]*)[ ]?"gf2" | alphabet[ ]is[ ](not[ ])?(Z4|GF2)""",
        re.VERBOSE,
    )
    found = [line for path in SOURCES.values() for line in path.read_text().splitlines() if asks.search(line)]
    assert 0 < len(found) <= 50, "\n".join(found)


def test_each_room_has_a_folder_of_tests():
    rooms = {name.split(".")[0] for name in SOURCES if "." in name}
    assert [room for room in rooms if not any((ROOT / "tests" / room).glob("test_*.py"))] == []
