"""One value as a student types it, reduced to the text of its entries. Nothing here computes."""

import re
import unicodedata
from itertools import islice

from exactlss.common.errors import InputError, quoted
from exactlss.text.numbers import RAISED, TYPOGRAPHY
from exactlss.text.pasted import WRAPPER, closing, pieces

_TYPOGRAPHY = TYPOGRAPHY | str.maketrans("\u2019\u2032\u2044\u3001\u2248", "''/,=", "`$")
# Normalization alone would turn 1½ into 11/2, and 2³ into 23.
_MIXED_NUMBER = re.compile("(?<=[0-9])(?=[\u00bc-\u00be\u2150-\u215e])")
# 50% and 1//2 are no comments, and nor is the operator in X //= 2.
_DIVIDES = re.compile(r"\s*+\w++ ?(?://|%)=")
_COMMENT = re.compile(r"#|(?<![0-9])%|%(?=\s*+[^\W\d])|//(?! ?[0-9])|^\s*+```")
_SPELLINGS = {
    "\u221a([0-9]+)": r"sqrt(\1)",
    "\u221a(?=[(])|\\b(?:np|numpy|math|sp|sympy)[.]sqrt": "sqrt",
    r"(?<![0-9.)\]])\*\*|\*\*(?! ?[-0-9(])|, ?dtype ?= ?[\w.]++": "",
    r"\b(?:\w++\.)?(?:Fraction|Rational)\((-?[0-9]++), ?([0-9]++)\)": r"(\1/\2)",
    r"\\[dt]?frac\{(-?[0-9]++)\}\{([0-9]++)\}": r"(\1/\2)",
    r"\\[dt]?frac ?([0-9])([0-9])": r"(\1/\2)",
    r"(?<=[0-9]) \(~?(-?[0-9]++\.[0-9]++)\.*+\)$": r" = \1",
    r"(?:\\left[\[(] ?)?\\begin\{(?:(?:[bp]|small)?matrix|array\}\{[lcr]++)\}": "[",
    r"\\end\{(?:(?:[bp]|small)?matrix|array)\}(?: ?\\right[\])])?": "]",
    r"\\\\$": "",
    r"\\\\(?:\[[0-9.]++[a-z]{2}\])?": ";",
    r"\\(?:hat|widehat|tilde|bar|boxed|text|math[a-z]{2})(?:\{([^{}]*+)\}| ([A-Z]))": r"\1\2",
    r"\\(?:begin|end)\{(?:align|aligned|equation|gather)\*?\}|\\(?:left|right)\b|\\[][()!]|&(?= ?=)": "",
    r" ?(?:\\(?:q?quad|[,;]) ?)+": " ",
    r"(?<=[0-9)]) ?&": ",",
    r"\\(?:cdot|times)\b": "*",
}
# Prose starts with a word of two letters or more, or with a letter and such a word. No operator stands before it.
_PROSE = r"(?!sqrt\b)(?:[^\W\d_]{2,}+(?![\w(])|[^\W\d_] [a-z]{2})"
_REMARK = re.compile(
    rf"(?:[,;:!] ?|\. |(?<![-+*/=@^]) | ?-- ?| - (?=\w+ \w))(?={_PROSE})| \((?=[^()]*?[^\W\d_]{{2}})(?!sqrt)| ?[<>]"
)
_NUMBER = re.compile(r"\b[A-Za-z]_?[0-9]++\b|(-? ?\.?[0-9]++(?:[./][0-9]++)?)")
_SYMBOL = re.compile(
    r"(?<![\w.^{\])])(?:(?:[A-Z]_?[a-z]|[A-Za-z][_0-9]*+)\b(?:\([0-9, ]++\))?|alpha\b)|[\u03b1-\u03c9]"
)
_TRANSPOSED = re.compile(r"(?<=[\])]) ?(?:\.?'|[.^]?T|\^\{?(?:T|t|\\top)\}?|\.transpose\(\))$")
_FACTOR = r"[0-9./]++(?:[eE][-+]?[0-9]++)?|\(-?[0-9./]++\)"
_SCALED = re.compile(
    rf"(-?)(?:({_FACTOR})\s?(?:\.?\*)?\s*+)?(\[.*\])(?: ?\.?([*/]) ?({_FACTOR}))?", re.DOTALL
)
_MOST_REMARKS = 50


def plain(line: str) -> str:
    """Without its comment, and without what a word processor, Markdown or LaTeX adds."""
    line = line if _DIVIDES.match(line) else _COMMENT.split(line, maxsplit=1)[0]
    line = RAISED.sub(r"^\g<0>", _MIXED_NUMBER.sub("_", line))
    line = unicodedata.normalize("NFKC", line).translate(_TYPOGRAPHY)
    line = " ".join("".join(x for x in line if unicodedata.category(x) != "Cf").split())
    for pattern, replacement in _SPELLINGS.items():
        line = re.sub(pattern, replacement, line)
    return line.strip()


def is_open(text: str) -> bool:
    return sum(map(text.count, "([")) > sum(map(text.count, ")]"))


def value_and_remark(text: str) -> tuple[str, str]:
    """A remark starts where prose does, outside all brackets. What it means is never guessed.

    >>> value_and_remark("C B = -3, no sorry, 5")
    ('C B = -3', 'no sorry, 5')
    """
    starts = (remark.start() for remark in islice(_REMARK.finditer(text, 1), _MOST_REMARKS))
    end = next((start for start in starts if not is_open(text[:start])), len(text))
    return text[:end].rstrip(" ,;"), text[end:].strip(" ,;:.!")


def numbers_in(remark: str) -> set[str]:
    """The digit of a name such as B0 is none."""
    return {number.replace(" ", "") for number in _NUMBER.findall(remark) if number}


def is_formula(text: str) -> bool:
    """Working that has not reached a value, such as Q/(1 - alpha)."""
    value, remark = value_and_remark(text)
    return not numbers_in(remark) and all(map(_SYMBOL.search, value.split("=")))


def is_one_expression(text: str) -> bool:
    return not any(piece[0] in ",;" and not depth for piece, depth in pieces(text))


def unwrapped(text: str) -> str:
    """Without np.array( ) or the like."""
    wrapper = re.match(WRAPPER, text)
    end = wrapper and closing(text, 0)
    return text[wrapper.end() : end - 1].strip() + text[end:] if wrapper and end else text


def _cells(row: str) -> list[str]:
    row = re.sub(r" ?([/*]) ?", r"\1", row.strip(" ,"))
    row = re.sub(r"\([^()]*\)", lambda group: group[0].replace(" ", ""), row)
    if re.search(r"[0-9)] \+ ", row):
        raise InputError(f"{quoted(row)} is no list of numbers; work out each sum")
    # Unlike MATLAB, which would read [1 - 2] as one entry.
    row = re.sub(r"(?<=[-+]) ", "", row)
    cells = [cell.strip() for cell in row.split(",")] if "," in row else row.split()
    if any(" " in cell for cell in cells):
        raise InputError(f"{quoted(row)} mixes commas and spaces; the decimal mark is a point")
    return cells


def rows_in(text: str) -> list[list[str]]:
    """From [1 2; 3 4], [[1, 2], [3, 4]] or a row on each line, perhaps transposed or with a factor.

    >>> rows_in("np.array([[1, 2]]).T"), rows_in("[1 3]/2")
    ([['1'], ['2']], [['(1)/2', '(3)/2']])
    >>> rows_in("diag([-1 2])")
    [['-1', '0'], ['0', '2']]
    """
    if text.count("[") != text.count("]"):
        raise InputError("a square bracket is not closed")
    text, transposes = _TRANSPOSED.subn("", text.replace('"', "").rstrip(". "))
    if diagonal := re.fullmatch(r"(?:\w++\.)?diag\(\[?([^\[\];]*+)\]?\)", text):
        cells = _cells(diagonal[1])
        return [[cell if i == j else "0" for j in range(len(cells))] for i, cell in enumerate(cells)]
    text = re.sub(r"(?<![0-9])\.\.\.\n", " ", re.sub(rf"(?:{WRAPPER})(\[[^=]*\])\)", r"\1", unwrapped(text)))
    if re.fullmatch(r"\([^()]*+\)|\( ?(?:\([^()]*+\)[,; \n]*+)+\)", text):
        text = text.replace("(", "[").replace(")", "]")
    form = "{}"
    if (scaled := _SCALED.fullmatch(text)) and scaled[3] != text:
        sign, factor, text, operator, last = scaled.groups("")
        form = f"{sign}{factor}{'*' * bool(factor)}({{}}){operator}{last}"
    rows = [list(map(form.format, cells)) for row in re.split(r"[\[\];\n]", text) if (cells := _cells(row))]
    if transposes and len(set(map(len, rows))) == 1:
        return list(map(list, zip(*rows, strict=True)))
    return rows
