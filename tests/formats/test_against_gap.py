"""GAP with GUAVA runs each script, and must end with the very code that the reader takes from it."""

import shutil
import subprocess

import pytest

from gpucodes import BinaryCode, parse_code

M = "[[1,0,0,1,1,0,0,1],[0,1,0,1,0,1,0,1],[0,0,1,0,1,0,1,1]] * Z(2)"
X = 'x := Indeterminate(GF(2), "x");; '
SCRIPTS = [
    *(f"C := HammingCode({given});;" for given in ("3", "4, GF(2)", "5, 2")),
    *(f"C := ReedMullerCode({given});;" for given in ("1, 3", "2, 5")),
    *(f"C := BCHCode({given});;" for given in ("15, 5", "31, 7, GF(2)", "21, 0, 4", "63, 2, 6, GF(2)", "51, 3, 5, 2")),
    *(f"C := QRCode({given});;" for given in ("7", "17, GF(2)", "23", "31, 2", "73")),
    "C := BinaryGolayCode();;",
    "C := ShortenedCode(ExtendedBinaryGolayCode(), [2, 3, 5, 7, 11, 13]);;",
    "C := UUVCode(DualCode(RepetitionCode(4, GF(2))), RepetitionCode(4, GF(2)));;",
    "C := DirectSumCode(WholeSpaceCode(2, GF(2)), HammingCode(3));;",
    X + "C := GeneratorPolCode(x^3 + x + 1, 7, GF(2));;",
    X + "C := CheckPolCode(x^4 + x + 1, 15, GF(2));;",
    X + "C := QuasiCyclicCode([x + 1, x^3 + x^2 + 1, x^0], 7, GF(2));;",
    "C := QuasiCyclicCode([13, 26, 1], 7);;",
    f"C := CheckMatCode({M}, GF(2));;",
    f"C := GeneratorMatCode({M}, 2);; C := PuncturedCode(C);;",
    f"C := GeneratorMatCode({M}, GF(2));; C := PuncturedCode(C, [1, 4]);;",
    f"C := GeneratorMatCode({M}, GF(2));; C := ShortenedCode(C);;",
    f"C := GeneratorMatCode({M}, GF(2));; C := ExtendedCode(ShortenedCode(C, [2]));;",
    f"C := GeneratorMatCode({M}, GF(2));;\n#Display(C); C := DualCode(C);",
    f"C := GeneratorMatCode({M}, GF(2));; IsSubset(DualCode(C), C);; WeightDistribution(DualCode(C));;",
    f"G := {M};; n := 0;; while n < 2 do n := n + 1;; w := [1, 1, 0] * G;; od; C := GeneratorMatCode(G, GF(2));;",
]


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("gap"), reason="needs GAP with GUAVA")
def test_gap_builds_the_same_codes():
    show = (
        'for row in GeneratorMat(C) do Perform(row, function(e) Print(IntFFE(e)); end); Print(" "); od; Print("\\n");'
    )
    program = 'LoadPackage("guava", false);; SetPrintFormattingStatus("*stdout*", false);\n'
    program += "".join(f"{script}\n{show}\n" for script in SCRIPTS)
    done = subprocess.run(["gap", "-q", "-b"], input=program, capture_output=True, text=True, timeout=300)
    codes = [BinaryCode(line.split()) for line in done.stdout.splitlines()]
    assert [script for script, code in zip(SCRIPTS, codes, strict=True) if parse_code(script) != code] == []
