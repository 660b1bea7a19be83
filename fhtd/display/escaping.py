"""Keeping users' text as text in HTML, LaTeX, CSV and plots."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from html import escape

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",  # after a line break, a bracket would be read as a length
        "]": "{]}",
        "*": "{*}",
    }
)
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_CAPITALS = (
    "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma Sigma T Upsilon Phi X Psi Omega"
)
_MATH = {
    **dict(enumerate(_GREEK.split(), start=0x3B1)),
    **dict(enumerate(_CAPITALS.split(), start=0x391)),
    **{0x2265: "geq", 0x2264: "leq", 0x2260: "neq", 0x2248: "approx", 0x2206: "Delta", 0x2212: "-"},
    **{0x221E: "infty", 0x2211: "Sigma", 0x2202: "partial", 0x221A: "surd", 0x2207: "nabla"},
    **{0x2192: "rightarrow", 0x2190: "leftarrow", 0x2191: "uparrow", 0x2193: "downarrow"},
}
# What LaTeX's default fonts have beyond ASCII, without further packages.
_TYPESET = set("€£¥¢§°±·µ©®™‰ßæÆøØåÅœŒłŁ¿¡¹²³¼½¾…†‡“”\u00d7\u00f7\u2013\u2014\u2018\u2019\u00a0")
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"},
}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?[*†]*|-inf|-")


def one_line(text: object) -> str:
    """Text with line breaks and terminal controls made harmless."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", str(text))


def html(text: str) -> str:
    """A notebook would typeset the text between two dollar signs of one element."""
    return escape(text).replace("$", "<span>$</span>")


def _typeset(character: str) -> str:
    """One character beyond ASCII, in a form that pdfTeX compiles too."""
    code = ord(character)
    if name := _MATH.get(code):
        return rf"\ensuremath{{\{name}}}" if len(name) > 1 else rf"\ensuremath{{\mathrm{{{name}}}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return character if code < 0x100 else rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    if character in _TYPESET:
        return character
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    fallback = plain.translate(_LATEX) or f"{{[}}U+{code:04X}{{]}}"
    # XeTeX and LuaTeX, which have Umathchar, can show the character itself.
    return rf"{{\ifdefined\Umathchar {character}\else {fallback}\fi}}"


def latex(text: str) -> str:
    escaped = unicodedata.normalize("NFC", text).translate(_LATEX)
    return re.sub(r"[^\x00-\x7f]", lambda match: _typeset(match[0]), escaped)


def mathtext(text: object) -> str:
    """Text that matplotlib shows as it is."""
    return one_line(text).replace("$", r"\$")


def _inert(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{cell}" if risky and not _NUMBER.fullmatch(str(cell).strip()) else cell


def to_csv(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which no cell can be taken for a spreadsheet formula."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_inert(cell) for cell in row] for row in rows)
    return out.getvalue()
