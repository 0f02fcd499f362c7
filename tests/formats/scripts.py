"""Random scripts in five languages, each with the code that it means. It shares no code with the package."""

import itertools

import numpy as np

import oracle

DIALECTS = "magma", "gap", "sage", "numpy", "matlab"


def words_of(rows, modulus):
    """The codewords, as the rows of an array."""
    return oracle.codewords(np.array(rows) * (4 // modulus)) // (4 // modulus)


def dual(words, modulus):
    space = np.array(list(itertools.product(range(modulus), repeat=words.shape[1])), np.uint8)
    for word in words:
        space = space[space @ word % modulus == 0]
    return space


class Writer:
    """`words` is the code meant, or None once a step has made it something that no reader could know."""

    def __init__(self, dialect, seed):
        self.rng, self.dialect, self.lines, self.count = np.random.default_rng(seed), dialect, [], 0
        self.modulus = 2 if dialect in ("magma", "gap", "sage") and seed % 4 == 0 else 4
        z4 = {"magma": "Integers(4)", "gap": "ZmodnZ(4)", "sage": "Zmod(4)"}.get(dialect)
        self.ring = z4 if self.modulus == 4 else "GF(2)"
        if dialect == "numpy":
            self.lines.append("import numpy as np")
        if z4 and self.chance(0.5):
            self.ring = self.assign(self.ring)
        self.words = self.write()
        self.text = "\n".join(self.lines) + "\n"

    def chance(self, share):
        return self.rng.random() < share

    def choice(self, options):
        return options[self.rng.integers(len(options))]

    def say(self, statement):
        self.lines.append(statement + {"magma": ";", "gap": ";;", "matlab": ";"}.get(self.dialect, ""))

    def assign(self, value, name=None):
        self.count += 1
        name = name or f"{self.choice(['a', 'M', 'tmp', 'K_'])}{self.count}"
        self.say(f"{name} {':=' if self.dialect in ('magma', 'gap') else '='} {value}")
        return name

    def literal(self, rows):
        nested = "[" + self.choice([", ", ",\n  "]).join(str(row) for row in rows.tolist()) + "]"
        flat, (height, length), ring = str(rows.ravel().tolist()), rows.shape, self.ring
        forms = {
            "magma": [
                f"Matrix({ring}, {nested})",
                f"Matrix({ring}, {height}, {length}, {flat})",
                f"RMatrixSpace({ring}, {height}, {length}) ! {flat}",
            ],
            "gap": [f"{nested} * One({ring})"],
            "sage": [f"matrix({ring}, {nested})", f"matrix({ring}, {height}, {length}, {flat})"],
            "numpy": [f"np.array({nested})", f"np.array({flat}, dtype=int).reshape({height}, {length})"],
            "matlab": ["[" + self.choice(["; ", "\n"]).join(" ".join(map(str, row)) for row in rows) + "]"],
        }
        return self.choice(forms[self.dialect])

    def distract(self, name):
        comment = {"magma": "//", "matlab": "%"}.get(self.dialect, "#")
        common = [f"{comment} {name} := Dual({name}); [[1,0,1],[0,1,1]]", ""]
        own = {
            "magma": [f"n := #{name}; x := 3;", "V := VectorSpace(GF(2), 16);", 'print "a // b";', f"{name};",
                      f"/* {name} := Dual({name});\n*/", "for i in [1..3] do t := Cputime(); end for;",
                      "f := function(z) return z; end function;"],
            "gap": [f'Print({name}, "# done\\n");', "t := Runtime();;", f"Display({name});"],
            "sage": [f"print({name})", "half = 7 // 2", "s = '# a string'"],
            "numpy": [f"print({name}.shape)", "def f(z):\n    return z % 3", f"r = np.linalg.matrix_rank({name})"],
            "matlab": [f"disp({name})", f"s = size({name});"],
        }  # fmt: skip
        if self.chance(0.5):
            self.lines.append(self.choice(common + own[self.dialect]))

    def matrix_step(self, name, rows):
        other = self.rng.integers(0, self.modulus, (1, rows.shape[1]))
        size, ring, row = len(rows), self.ring, self.literal(other)
        row = f"matrix({ring}, {other.tolist()})" if self.dialect == "sage" else row
        steps = {
            "magma": [f"HorizontalJoin(IdentityMatrix({ring}, {size}), {name})", f"VerticalJoin({name}, {row})",
                      f"Transpose({name})"],
            "gap": [None, None, f"TransposedMat({name})"],
            "sage": [f"identity_matrix({ring}, {size}).augment({name})", f"{name}.stack({row})", f"{name}.transpose()"],
            "numpy": [f"np.hstack([np.eye({size}, dtype=int), {name}])", f"np.vstack(({name}, {row}))", f"{name}.T"],
            "matlab": [f"[eye({size}) {name}]", f"[{name}; {row}]", f"{name}'"],
        }[self.dialect]  # fmt: skip
        results = np.hstack([np.eye(size, dtype=int), rows]), np.vstack([rows, other]), rows.T
        at = self.rng.integers(3)
        if steps[at] is None or not 1 < min(results[at].shape) <= max(results[at].shape) <= 6:
            return name, rows
        return self.assign(steps[at], name if self.chance(0.3) else None), results[at]

    def spoil_matrix(self, name):
        self.lines.append(self.choice({
            "magma": [f"{name}[1,2] := 1;", f"SwapColumns(~{name}, 1, 2);", f"{name} := Frob({name});",
                      f"if Random(1) eq 0 then {name} := 2*{name}; end if;", f"{name} *:= 2;", 'load "more.m";',
                      f"n := #{name}; {name} := {name} + {name};", f"{name}, T := EchelonForm({name});"],
            "gap": [f"{name}[1][2] := 0;;", f"Add({name}, {name}[1]);", f"b := {name};; b[1] := b[2];;",
                    f"x := Remove({name});;", f"for i in [1..2] do {name}[i] := 2*{name}[i]; od;",
                    f"f := function() {name}[1][1] := 2; end;; f();", f"{name} := {name}{{[1..1]}};;"],
            "sage": [f"{name}[0, 1] = 1", f"{name}.swap_columns(0, 1)", f"{name} = {name}[:1]", f"{name} *= 2",
                     f"{name} = {name}.right_kernel_matrix()", f"for i in range(2):\n    {name}.rescale_col(i, 2)"],
            "numpy": [f"b = {name}.T\nb[0] = 0", f"np.random.shuffle({name})", f"{name} = {name} // 2",
                      f"{name} = {name} % q", f"def g(z):\n    z[0] = 0\nx = g({name})", f"{name} += 1",
                      f"def g():\n    {name}[0] = 0\ng()", f"if flag: {name} = {name}.T"],
            "matlab": [f"{name}(1, 2) = 3;", f"{name} = {name}(:, 2:end);", f"{name} = null({name});",
                       f"for i = 1:2\n {name}(i, :) = 0;\nend", f"{name} = {name} .* 2;", f"{name}(1, :) = [];"],
        }[self.dialect]))  # fmt: skip

    def code_step(self, name, words):
        at, n = int(self.rng.integers(words.shape[1])), words.shape[1]
        steps = {
            "magma": [f"Dual({name})", f"PunctureCode({name}, {at + 1})", f"ShortenCode({name}, {{{at + 1}}})",
                      f"ExtendCode({name})", f"LinearCode(ParityCheckMatrix({name}))"],
            "gap": [f"DualCode({name})", f"PuncturedCode({name}, [{at + 1}])", None, f"ExtendedCode({name})", None],
            "sage": [f"{name}.dual_code()", f"{name}.punctured([{at}])", f"{name}.shortened([{at}])",
                     f"{name}.extended_code()", None],
        }[self.dialect]  # fmt: skip
        which = self.rng.integers(5)
        if steps[which] is None or not 2 < n < 7:
            return name, words
        if which in (0, 4):
            words = dual(words, self.modulus)
        elif which == 3:
            words = np.column_stack([words, -words.sum(axis=1, dtype=int) % self.modulus]).astype(np.uint8)
        else:
            words = np.delete(words[words[:, at] == 0] if which == 2 else words, at, axis=1)
        return self.assign(steps[which], name if self.chance(0.3) else None), words

    def write(self):
        rows = self.rng.integers(0, self.modulus, (self.rng.integers(2, 4), self.rng.integers(3, 5)))
        name, known = self.assign(self.literal(rows)), True
        for _ in range(self.rng.integers(3)):
            self.distract(name)
            name, rows = self.matrix_step(name, rows)
        if self.chance(0.3):
            self.spoil_matrix(name)
            known = False
        words = words_of(rows, self.modulus)
        if self.dialect in ("numpy", "matlab"):
            return words if known else None
        name = self.assign(f"GeneratorMatCode({name}, {self.ring})" if self.dialect == "gap" else f"LinearCode({name})")
        for _ in range(self.rng.integers(4)):
            self.distract(name)
            if self.chance(0.1):
                name, known = (
                    self.assign(f"{self.choice(['Mystery', 'PlotkinSum', 'EvenWeightSubcode'])}({name})"),
                    False,
                )
            name, words = self.code_step(name, words)
        if self.chance(0.7):
            self.say(
                {"magma": "MinimumLeeWeight({})", "gap": "MinimumDistance({})"}.get(
                    self.dialect, "{}.minimum_distance()"
                ).format(name)
            )
            if self.chance(0.5):
                self.assign(self.literal(rows[::-1] * 0 + 1))
        return words if known else None
