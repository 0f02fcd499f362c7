"""Cutting a script or a transcript into statements. Every piece of it becomes one, understood or not."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from gpucodes.common.errors import InputError
from gpucodes.common.expressions import Node
from gpucodes.formats.claims import is_heading
from gpucodes.formats.script.expressions import CLOSERS, Malformed, Parser
from gpucodes.formats.script.tokens import Scanner
from gpucodes.formats.text import LineCounter, check_size


@dataclass(frozen=True)
class Statement:
    """The kinds are:

    - assign: `nodes[0]` goes to `names`. In ``P<x> := ...`` the second name is the variable.
    - evaluate: the `nodes` are computed or printed.
    - rows: the `nodes` are bracketed rows that stand alone.
    - loop: `names[0]` runs over `nodes[0]`, with the text from `body` to `body_end` as the body.
    - block: any other control structure. definition: a function, called `names[0]`.
    - broken: program text that does not parse. prose: any other text. quit: the end of the program.
    """

    kind: str
    start: int
    end: int
    names: tuple[str, ...] = ()
    nodes: tuple[Node, ...] = ()
    body: int = 0
    body_end: int = 0


_PROMPT = re.compile(
    r"^ *+(?:>{1,3}(?= *+[^\s;>])|(?:gap|julia|[Mm]agma|octave:?\d*) ?>|sage:|\.\.\.\.:|In ?\[\d++\]:=?)", re.MULTILINE
)
_ECHO = re.compile(r"^Out ?\[\d++\](?://\w++)?[=:]", re.MULTILINE)


def without_prompts(text: str) -> tuple[str, set[int]]:
    """The text with spaces for its prompts, and the numbers of the lines that had one."""
    prompted, line_at = set(), LineCounter(text)

    def blank(prompt: re.Match[str]) -> str:
        prompted.add(line_at(prompt.start()))
        return " " * len(prompt[0])

    if any(mark in text for mark in (">", "sage:", "In[", "In [")):
        text = _PROMPT.sub(blank, text)
    if ">>> " in text or prompted:
        text = re.sub(r"(?m)^\.\.\.(?= +\S)", "   ", text)
    return _ECHO.sub(" ", text) if "Out" in text else text, prompted


_NAME = r"[^\W\d]\w*+"
_TARGET = re.compile(
    rf"(?P<typed>(?:(?:const|static|unsigned|int|char|short|long|u?int\d++_t|auto|var|let|time) ++)++)?"
    rf"(?P<name>{_NAME})"
    rf"(?:\.?< *+(?P<variable>{_NAME}) *+>|(?(typed)(?P<shape>(?:\[\d*+\])++)|(?!)))?"
    r"\s*+(?::=|=(?!=)|<-)"
)
_NO_STATEMENT = re.compile(r"\d++(?! ?\* ?[A-Za-z\[])|(?:import|using|from [\w.]++ import) [\w.*, ]++$", re.MULTILINE)
_QUIT = re.compile(r"(?:quit|exit|QUIT)(?:\(\))? *+(?:;|$)", re.MULTILINE)
_TITLE = re.compile(r"\w++(?: ++\(|[ \t]*+$|[-/]\w)", re.MULTILINE)
_PRINTING = {"print", "printf", "time", "assert"}
_BLOCK = re.compile(r"(?:for|while|if|repeat|try|case|switch|with|class|def|function|procedure|intrinsic)\b")
_OPENS_A_BLOCK = "for", "while", "if", "repeat", "case", "try", "switch", "function", "procedure", "intrinsic"
_LOOP = re.compile(rf"for ++({_NAME}) ++in\b")
_LABEL = re.compile(r"""[^\n\[(*+@"']{1,120}?(?:\([\w ]{1,20}\) ?)?(?:[:=]| is)[ \t]*+(?=[\[({][\s\[({]*+-?[0-3]\b)""")
_ROW_GAP = re.compile(r"[\s,;]*+(?:\[[-+ ]++\]\s*+)?(?:(?:[Rr]ow ?|[a-z]_?)\d{1,5} ?: *+)?")
_PROGRAM = re.compile(r":=|<-|[=(] *+[\w.]*+[\[({]|\w[\[(][^\n]*=|\w\.\w++\(|[-+*/]=|^ *+(?:load|del|delete|clear) ")


def _heading_at(text: str, start: int) -> int | None:
    """The end of the line, if it is a title that ends in a colon or the heading of a printed code."""
    line = text[start : start + 200].partition("\n")[0]
    sentence = re.fullmatch(r"[A-Z][a-z]+ [a-z]+ [^=;\[]*: *", line)
    return start + len(line) if sentence or is_heading(line) else None


class Statements:
    """The statements of a script, or of a stretch of it."""

    def __init__(self, scanner: Scanner) -> None:
        self._scanner, self._parser = scanner, Parser(scanner)
        self._text, self._dialect = scanner.text, scanner.dialect

    def between(self, start: int, stop: int) -> Iterator[Statement]:
        """The caller may read other statements while it holds one."""
        while True:
            self._scanner.move_to(start)
            while self._scanner.take(";"):
                pass
            if self._scanner.token.kind == "end" or self._scanner.token.start >= stop:
                return
            statement = self._next(self._scanner.token.start)
            yield statement
            start = statement.end

    def _line_end(self, position: int) -> int:
        end = self._text.find("\n", position)
        return len(self._text) if end < 0 else end

    def _next(self, start: int) -> Statement:
        text = self._text
        if _NO_STATEMENT.match(text, start):
            return Statement("prose", start, self._line_end(start))
        if heading := _heading_at(text, start):
            return Statement("prose", start, heading)
        if _QUIT.match(text, start):
            return Statement("quit", start, len(text))
        if _BLOCK.match(text, start) and (block := self._block(start, start)):
            return block
        try:
            return self._plain(start)
        except Malformed:
            return self._not_understood(start, self._scanner.previous_end)

    def _finished(self) -> bool:
        """Whether the statement ends here. A full stop may end a line."""
        scanner = self._scanner
        if scanner.token.text == "." and not self._text[scanner.token.end : self._line_end(scanner.token.end)].strip():
            scanner.advance()
        continued = self._dialect.colon_equals and scanner.token.text in ("where", "meet", "join", "select", "diff")
        return scanner.token.text == ";" or (scanner.token.new_line and not continued)

    def _plain(self, start: int) -> Statement:
        scanner = self._scanner
        if target := _TARGET.match(self._text, start):
            scanner.move_to(target.end())
            if scanner.token.text in ("function", "procedure") and (block := self._block(start, scanner.token.start)):
                return Statement("definition", start, block.end, (target["name"],))
            return self._assignment(target)
        if rows := self._rows():
            return Statement("rows", start, scanner.previous_end, nodes=rows)
        scanner.move_to(start)
        keyword = scanner.token.text in _PRINTING and self._text[scanner.token.end : scanner.token.end + 1] != "("
        while keyword and scanner.take(*_PRINTING):
            pass
        nodes = [self._parser.whole()]
        while (keyword or self._dialect.colon_equals) and scanner.take(","):
            nodes.append(self._parser.whole())
        if not self._finished():
            raise Malformed
        # Words such as "Code (A)" are a title, unless something marks them as a statement.
        titled = _TITLE.match(self._text, start)
        if titled and not keyword and scanner.token.text != ";" and "[" not in self._text[start : nodes[0].end]:
            return Statement("prose", start, scanner.previous_end, nodes=tuple(nodes))
        return Statement("evaluate", start, scanner.previous_end, nodes=tuple(nodes))

    def _assignment(self, target: re.Match[str]) -> Statement:
        node = self._parser.whole()
        if not self._finished():
            raise Malformed
        start, end = target.start(), self._scanner.previous_end
        if node.kind == "number" and re.fullmatch("[0-3]{5,}", node.text):
            return Statement("prose", start, end)  # a labelled row of digits
        sizes = re.findall(r"\[(\d*)\]", target["shape"] or "")
        if len(sizes) == 2:
            shape = (Node("number", size or "-1", start, start) for size in sizes)
            node = Node("call", "", node.start, node.end, (Node("name", "matrix", start, start), *shape, node))
        names = tuple(name for name in (target["name"], target["variable"]) if name)
        return Statement("assign", start, end, names, (node,))

    def _rows(self) -> tuple[Node, ...]:
        """Brackets of numbers one after another, if nothing else follows on their last line."""
        scanner = self._scanner
        rows: list[Node] = []
        while (opener := scanner.token).text in ("[", "(", "{") and opener.kind == "mark":
            found = scanner.numbers_until(opener.end, CLOSERS[opener.text])
            if not found or (";" in found[0].strip("; \n") and rows):
                break
            rows.append(Node("numbers", found[0], opener.start, found[1]))
            check_size(scanner.line_at(opener.start), rows=len(rows))
            scanner.move_to(found[1])
            if ";" in found[0].strip("; \n"):
                break
            while (gap := _ROW_GAP.match(self._text, scanner.token.start)) and gap[0]:
                scanner.move_to(gap.end())
        while rows:
            scanner.move_to(rows[-1].end)
            scanner.take(",")
            if self._finished():
                return tuple(rows)
            line = scanner.line_at(rows[-1].start)
            while rows and scanner.line_at(rows[-1].start) == line:
                rows.pop()
        return ()

    def _block(self, start: int, opener: int) -> Statement | None:
        """A control structure with all its body; None if the word only begins a sentence."""
        scanner = self._scanner
        scanner.move_to(opener)
        word, header = scanner.token.text, scanner.without_comments(self._text[opener : self._line_end(opener)])
        if self._dialect.colon_equals:
            found = self._keyword_end() if word in _OPENS_A_BLOCK else None
        elif re.search(r":\s*$|^(?:if|for|while) [^\n]*: ", header) and (
            self._dialect.python or word in ("for", "if", "def", "while")
        ):
            found = self._indented_end(opener)
        elif "{" in header:
            found = self._balanced_end(opener, opener), 0
        else:
            found = self._keyword_end() if word in _OPENS_A_BLOCK else None
        if not found:
            return None
        end, body_end = found
        if word in ("def", "class", "function", "procedure", "intrinsic") and (
            self._dialect.colon_equals or self._dialect.python
        ):
            return Statement("definition", start, end, tuple(re.findall(r"\w+", header)[1:2]))
        if body_end and (loop := _LOOP.match(self._text, start)):
            scanner.move_to(loop.end())
            try:
                items = self._parser.whole()
            except Malformed:
                return Statement("block", start, end)
            if scanner.take("do", ":"):
                return Statement("loop", start, end, (loop[1],), (items,), scanner.previous_end, body_end)
        return Statement("block", start, end)

    def _keyword_end(self) -> tuple[int, int] | None:
        """The end of a block that words such as end, od and fi close, and the end of its body."""
        scanner, depth, brackets = self._scanner, 0, 0
        while (token := scanner.advance()).kind != "end":
            brackets += (token.text in ("(", "[", "\\[")) - (token.text in (")", "]"))
            if token.kind != "name" or (brackets > 0 and not self._dialect.colon_equals):
                continue
            if token.text in _OPENS_A_BLOCK and (token.text != "case" or self._dialect.colon_equals):
                depth += 1
            elif token.text in ("end", "od", "fi", "until", "endfor", "endif", "endwhile", "endfunction"):
                depth -= 1
                if not scanner.token.new_line:
                    scanner.take(*_OPENS_A_BLOCK)
                if not depth:
                    while token.text == "until" and scanner.token.text not in (";", ""):
                        scanner.advance()
                    return scanner.previous_end, token.start
        return None

    def _indented_end(self, start: int) -> tuple[int, int]:
        indent = start - self._text.rfind("\n", 0, start) - 1
        follows = rf"\n(?![ \t]{{{indent + 1}}}|[ \t]*+(?:[#\n)\]}}]|(?:else|elif|except|finally)\b))"
        after = re.compile(follows).search(self._text, start)
        end = after.start() if after else len(self._text)
        return end, end

    def _balanced_end(self, start: int, reached: int) -> int:
        """The end of the first line from `reached` on where no bracket is open, and no comma or operator."""
        scanner, opened = self._scanner, []
        scanner.move_to(start)
        assigns = False
        while (token := scanner.advance()).kind != "end":
            if token.kind == "mark" and token.text in CLOSERS:
                opened.append(token.start)
                if found := scanner.numbers_until(token.end, CLOSERS[token.text]):
                    scanner.move_to(found[1] - 1)
            elif token.kind == "mark" and token.text in (")", "]", "}") and opened:
                opened.pop()
            assigns |= token.text == ":="
            if opened or token.end < reached:
                continue
            if token.text == ";" or (scanner.token.new_line and not assigns and token.text not in ",|+*"):
                return token.end
        if opened and re.search(r"[\[{=]", self._text[start : self._line_end(opened[0])]):
            line = scanner.line_at(opened[0])
            raise InputError(f"line {line}: this bracket is never closed; is the file cut short?")
        return self._line_end(start) if opened else len(self._text)

    def _not_understood(self, start: int, reached: int) -> Statement:
        first_line = self._scanner.without_comments(self._text[start : min(self._line_end(start), start + 2000)])
        label = _LABEL.match(self._text, start)
        if label and not _TARGET.match(self._text, start) and not re.search(r":=|[-+*/,]=|^\w++[\[(]\S*=", label[0]):
            return Statement("prose", start, label.end())
        opens = re.match(r"[\[({] *+(?:[\[({]|$)|[\w.]++ ?[\[(<][^\n]*[\[({,] *+$|[\w.]++[(\[<].*[;)] *+$", first_line)
        heading = re.search(r"\bCode over\b", first_line)
        assigns = self._dialect.colon_equals or self._dialect.python
        if not heading and (opens or _PROGRAM.search(first_line) or (assigns and re.search("[=~]", first_line))):
            return Statement("broken", start, self._balanced_end(start, reached))
        end = self._line_end(start)
        # A string that opens here and runs on, such as a docstring with a prefix, is no program up to its end.
        for quotes in '"""', "'''":
            if first_line.count(quotes) == 1 and (closing := self._text.find(quotes, end)) >= 0:
                return Statement("prose", start, closing + len(quotes))
        return Statement("prose", start, end)
