"""Sections as a LaTeX document that needs only the packages of a basic installation."""

import unicodedata
from collections.abc import Iterable, Sequence

from rubeola.errors import printable
from rubeola.results.blocks import (
    Bars,
    Block,
    Bullets,
    Details,
    Equations,
    Heading,
    Inline,
    Matrix,
    Paragraph,
    Section,
    Table,
)
from rubeola.results.typeset import GREEK, escaped, latex, latex_terms

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,graphicx,longtable}
\setcounter{MaxMatrixCols}{30}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\allowdisplaybreaks
\sloppy
% \fit{width}{content} shrinks what is too wide.
\newsavebox{\fitbox}
\newcommand{\fit}[2]{\sbox{\fitbox}{#2}%
  \ifdim\wd\fitbox>#1\resizebox{#1}{!}{\usebox{\fitbox}}\else\usebox{\fitbox}\fi}"""
_SIGNS = {
    "≤": r"\le",
    "≥": r"\ge",
    "±": r"\pm",
    "×": r"\times",
    "−": "-",
    "·": r"\cdot",
    "µ": r"\mu",
}
_MARKS = {"–": "--", "—": "---", "“": "``", "”": "''", "’": "'", "‘": "`", "…": r"\ldots{}"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327\u030c\u030a", "`'^~\"cvr", strict=True))
_LETTERS = {"ø": r"\o{}", "Ø": r"\O{}", "ß": r"\ss{}", "æ": r"\ae{}", "ł": r"\l{}"}
# In characters of plain text: about one line of print.
_LINE = 80
_LONG_TABLE = 25


def as_latex(title: str, sections: Iterable[Section]) -> str:
    parts = [rf"\begin{{center}}\Large {_text(title)}\end{{center}}"]
    for section in sections:
        parts += [rf"\section{{{_text(section.title)}}}", *map(_block, section.blocks)]
    body = "".join(map(_spelt, "\n\n".join(parts)))
    return f"{_PREAMBLE}\n\n\\begin{{document}}\n\n{body}\n\n\\end{{document}}\n"


def _spelt(char: str) -> str:
    """Plain LaTeX knows few characters beyond ASCII. One that it lacks is given by its number."""
    if char.isascii():
        return char
    greek = {letter: f"\\{name}" for name, letter in GREEK.items()}
    if char in _SIGNS or char in greek:
        return rf"\ensuremath{{{(_SIGNS | greek)[char]}}}"
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base.isascii() and base.isalnum() and all(mark in _ACCENTS for mark in marks):
        return "".join(f"\\{_ACCENTS[mark]}{{" for mark in marks) + base + "}" * len(marks)
    return (_MARKS | _LETTERS).get(char, f"{{[}}U+{ord(char):04X}{{]}}")


def _text(words: str) -> str:
    return escaped(printable(words))


def _inline(*parts: Inline) -> str:
    return "".join(_text(part) if isinstance(part, str) else f"${latex(part)}$" for part in parts)


def _fitted(formula: str, width: str) -> str:
    return rf"\fit{{{width}\linewidth}}{{$\displaystyle {formula}$}}"


def _equations(block: Equations) -> str:
    lines = []
    for left, right in block.lines:
        terms = latex_terms(right)
        room = _LINE * sum(map(len, terms)) / max(len(right.text), 1)
        rows = [terms[0]]
        for term in terms[1:]:
            if len(rows[-1]) + len(term) > room:
                rows.append("{}")
            rows[-1] += f" {term}"
        shown = [_fitted(row, "0.8") if len(row) > 1.2 * _LINE else row for row in rows]
        lines.append(f"{latex(left)} &= " + " \\\\\n  &\\quad ".join(shown))
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}" if lines else ""


def _row(cells: Sequence[Inline]) -> str:
    line = " & ".join(map(_inline, cells))
    return line.replace(r"\frac", r"\dfrac") + r" \\" + ("[1.5ex]" if r"\frac" in line else "")


def _table(block: Table) -> str:
    columns = block.align.ljust(len(block.header), "l")[: len(block.header)]
    rule = r"\hline"
    body = "\n".join([rule, _row(block.header), rule, *map(_row, block.rows), rule])
    if len(block.rows) > _LONG_TABLE:
        return f"{{\\footnotesize\\begin{{longtable}}{{{columns}}}\n{body}\n\\end{{longtable}}}}"
    grid = f"\\begin{{tabular}}{{{columns}}}\n{body}\n\\end{{tabular}}"
    spaced = r"\renewcommand{\arraystretch}{1.3}"
    return f"\\begin{{center}}{spaced}\\fit{{\\linewidth}}{{{grid}}}\\end{{center}}"


def _block(block: Block) -> str:
    match block:
        case Heading(text=words):
            return rf"\subsection*{{{_text(words)}}}"
        case Paragraph(parts=parts):
            return _inline(*parts)
        case Bullets(items=items):
            lines = "".join(f"\\item {_inline(*item.parts)}\n" for item in items)
            return f"\\begin{{itemize}}\n{lines}\\end{{itemize}}"
        case Equations():
            return _equations(block)
        case Matrix(name=name, rows=rows):
            grid = " \\\\\n".join(" & ".join(map(latex, row)) for row in rows)
            matrix = f"{latex(name)} = \\begin{{pmatrix}}\n{grid}\n\\end{{pmatrix}}"
            return rf"\[{_fitted(matrix, '')}\]"
        case Table():
            return _table(block)
        case Bars():
            return ""  # a paper has figures of its own
        case Details(summary=summary, blocks=blocks):
            return "\n\n".join([rf"\textbf{{{_text(summary)}.}}", *map(_block, blocks)])
