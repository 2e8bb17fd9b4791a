"""A page of text and formulas, written once and set in Markdown or in LaTeX."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from anyascii import anyascii

from exactlss.teaching.notation import tex

_PREAMBLE = r"""\documentclass[11pt,a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\setlength{\emergencystretch}{3em}
\clubpenalty=10000 \widowpenalty=10000
\pagestyle{myheadings}
\raggedbottom
% Formulas side by side, on as many lines as they need.
\newenvironment{formulas}{\par\nopagebreak\centering\setlength{\lineskip}{7pt}\setlength{\lineskiplimit}{7pt}}%
  {\par\smallskip}
\newcommand{\formula}[1]{\mbox{\quad$#1$\quad}\allowbreak\ignorespaces}
\newenvironment{together}{\par\bigskip\begin{minipage}{\linewidth}\setlength{\parskip}{5pt}}{\end{minipage}\par}
% For printing on both sides, each student starts on an odd page. \duplexfalse leaves out the blank pages.
\newif\ifduplex \duplextrue
\newcommand{\nextsheet}{\clearpage
  \ifduplex\ifodd\value{page}\else\null\thispagestyle{empty}\clearpage\fi\fi\setcounter{page}{1}}
\begin{document}
"""
_BLANK_LINES = 12
_LATEX_SPECIALS = {
    **{special: "\\" + special for special in "#$%&_{}"},
    # Each of these could form a ligature with the next character.
    **{first: first + "{}" for first in "-,'!?"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
}
# The letters beyond ASCII that pdflatex sets in the T1 encoding.
_LATIN = frozenset(map(chr, [*range(0xC0, 0x17F), *range(0x218, 0x21C), 0x2013, 0x2014, 0x2019])) - set(
    "\u0126\u0127\u0138\u013f\u0140\u0149\u0166\u0167"
)
# As in Markdown, a formula has no space just inside its dollar signs, so "$5 and $6" is none.
_IN_PROSE = re.compile(
    r"`(?P<code>[^`]*)`|\\\$|(?P<formula>\$\$[^$]+\$\$|\$(?! )[^$]+(?<! )\$)|[#$%&_{}\\^~<>`\"]|[^\x00-\x7f]"
)


def printable(text: str) -> str:
    """The text as pdflatex can set it: other accents are dropped, and other scripts are transliterated.

    >>> printable("Łódź, Hà Nội, Москва")
    'Łódź, Hà Nôi, Moskva'
    """

    def nearest(letter: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", letter))
        forms = [letter, *(unicodedata.normalize("NFC", base + mark) for mark in marks)]
        return next((form for form in forms if form in _LATIN), anyascii(letter))

    return "".join(map(nearest, text))


def _latex_text(text: str) -> str:
    return "".join(_LATEX_SPECIALS.get(letter, letter) for letter in printable(text))


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]#$|~]", r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;")


def _latex_prose(prose: str) -> str:
    """All but formulas stays text, whoever wrote it."""

    def piece(match: re.Match[str]) -> str:
        if match["code"] is not None:
            return rf"\mbox{{\texttt{{{_latex_text(match['code'])}}}}}"
        return match["formula"] or _latex_text(match[0][-1])

    return _IN_PROSE.sub(piece, prose)


@dataclass(repr=False)
class Page:
    """What `Kind.state` and `Kind.solve` write on, with `say`, `step` and `show`.

    Prose may hold $formulas$ and `code`. The title and the headings are plain text, whatever they hold.
    """

    _markdown: list[str] = field(default_factory=list)
    _latex: list[str] = field(default_factory=list)
    _steps: int = 0

    def _add(self, markdown: str, latex: str) -> None:
        self._markdown.append(markdown)
        self._latex.append(latex)

    def title(self, title: str, name: str, code: str) -> None:
        byline = f"**{_markdown_text(name)}**, " if name else ""
        self._add(
            f"# {_markdown_text(title)}\n\n{byline}{_markdown_text(code)}",
            rf"\thispagestyle{{empty}}\markright{{\small\upshape {_latex_text(name[:60] or code)}}}"
            "\n"
            rf"{{\raggedright\LARGE\bfseries {_latex_text(title)}\par}}\medskip"
            "\n"
            rf"\parbox[b]{{0.78\linewidth}}{{\raggedright\large\strut {_latex_text(name)}}}"
            rf"\hfill{{\small {_latex_text(code)}}}\par\medskip\hrule\medskip",
        )

    def section(self, heading: str, body: "Page") -> None:
        """A heading and a body that stay on one sheet of paper."""
        self._add(
            f"## {_markdown_text(heading)}\n\n{body}",
            "\\begin{together}\n"
            rf"{{\large\bfseries {_latex_text(heading)}\par}}"
            f"\n\n{body.latex}\n\\end{{together}}",
        )

    def extend(self, other: "Page") -> None:
        self._add(str(other), other.latex)

    def room(self, names: Iterable[str]) -> None:
        """The rest of the sheet of paper to work on, with a box at its foot for the answers."""
        asked = ", ".join(f"`{name}`" for name in names)
        self._add(
            f"Answer ({asked}):" + "\n\n&nbsp;" * _BLANK_LINES,
            rf"\vfill\fbox{{\parbox[t][38mm]{{0.98\linewidth}}{{Answer ({_latex_prose(asked)}):}}}}\newpage",
        )

    def say(self, prose: str, lead: str = "") -> None:
        """A paragraph, perhaps after a few words in bold."""
        if lead:
            self._add(
                f"**{lead}** {prose}", rf"\smallskip\textbf{{{_latex_prose(lead)}}} {_latex_prose(prose)}"
            )
        else:
            self._add(prose, _latex_prose(prose))

    def step(self, prose: str) -> None:
        """A paragraph that is numbered as the next step."""
        self._steps += 1
        self.say(prose, f"Step {self._steps}.")

    def show(self, *formulas: str, abreast: int = 2, **values: Any) -> None:
        """Formulas in TeX, and values under their names, side by side. Markdown is told how many fit on a line."""
        formulas += tuple(f"{name} = {tex(value)}" for name, value in values.items())
        lines = (r" \qquad ".join(formulas[i : i + abreast]) for i in range(0, len(formulas), abreast))
        self._add(
            "\n\n".join(f"$$\n{line}\n$$" for line in lines),
            "\n".join(
                [r"\begin{formulas}", *(rf"\formula{{{each}}}" for each in formulas), r"\end{formulas}"]
            ),
        )

    def code(self, lines: Sequence[str]) -> None:
        self._add(
            "\n".join(["```text", *lines, "```"]),
            "\\nopagebreak{\\small\\ttfamily\\frenchspacing\\leftskip=2em\\parskip=0pt\\smallskip\n"
            + "".join(_latex_text(line).replace("  ", "\\ \\ ") + "\\par\\nopagebreak\n" for line in lines)
            + "}\\pagebreak[0]",
        )

    @property
    def latex(self) -> str:
        return "\n\n".join(self._latex)

    def __str__(self) -> str:
        return "\n\n".join(self._markdown)

    __repr__ = _repr_markdown_ = __str__


def latex_document(pages: Iterable[Page]) -> str:
    """Each page starts a new sheet of paper, numbered 1."""
    body = "\n\n\\nextsheet\n\n".join(page.latex for page in pages)
    return f"{_PREAMBLE}\n{body}\n\n\\end{{document}}\n"
