"""statsmodels' summary tables, with the escaping that they leave out."""

from __future__ import annotations

import copy
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from fhtd.display import escaping
from fhtd.display.cells import Cell, Heading, in_one_format

WIDTH = 78
_ROWS_ON_A_PAGE = 32  # that fit above a few notes in LaTeX's article class, at the usual size


def _marks(cell: str) -> str:
    return cell.marks if isinstance(cell, Cell) else ""


def _latex(cell: str) -> str:
    """A number gets a true minus sign, and its marks hang in a superscript."""
    if isinstance(cell, Heading):
        return rf"\textit{{{escaping.latex(cell)}}}"
    if not isinstance(cell, Cell):
        return escaping.latex(cell)
    text = re.sub(r"e([-+])0?(\d+)", r"\\times10^{\1\2}", cell.removesuffix(cell.marks))
    text = f"${text.replace('{+', '{')}$" if "-" in text or "^" in text else text
    marks = cell.marks.replace("\u2020", r"\dagger")
    return text + rf"\rlap{{$^{{{marks}}}$}}" if marks else text


def _html(cell: str) -> str:
    return f"<em>{escaping.html(cell)}</em>" if isinstance(cell, Heading) else escaping.html(cell)


class Table(SimpleTable):
    """A table of text. ``align`` has a letter, l or r, for each column."""

    def __init__(
        self,
        rows: Iterable[Sequence[object]],
        headers: Sequence[str] | None = None,
        title: str = "",
        align: str = "l",
    ) -> None:
        self._cells = [
            [c if isinstance(c, Cell | Heading) else escaping.one_line(c) for c in row]
            for row in rows
        ]
        self._headers = [escaping.one_line(cell) for cell in headers] if headers else None
        self._cells = self._cells or [["none"] + [""] * (len(headers or "x") - 1)]
        self._align = align.ljust(len(self._cells[0]), "r")
        super().__init__(self._cells, self._headers, title=escaping.one_line(title))

    def _all_rows(self) -> list[list[str]]:
        return [self._headers, *self._cells] if self._headers else self._cells

    @property
    def width(self) -> int:
        """The least width of the table as text."""
        return sum(self._widths()) + 2 * (len(self._align) - 1)

    def _widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self._aligned(), strict=True)]

    def _aligned(self) -> list[list[str]]:
        """All rows, with room after each number for the longest marks of its column."""
        rows = self._all_rows()
        if any(isinstance(row[0], Heading) for row in rows):
            rows = [
                row if isinstance(row[0], Heading) else [f"  {row[0]}", *row[1:]] for row in rows
            ]
        room = [max(len(_marks(cell)) for cell in column) for column in zip(*rows, strict=True)]
        return [
            [c + " " * (n - len(_marks(c))) for c, n in zip(row, room, strict=True)] for row in rows
        ]

    def as_text(self, width: int = WIDTH, **fmt_dict: Any) -> str:
        widths = self._widths()
        stretched = [i for i, side in enumerate(self._align) if side == "r"] or [0]
        spare = max(width - self.width, 0)
        margin = max(spare - 12, 0) if len(widths) == 2 else 0  # keeps a lone column near its names
        for extra in range(spare - margin):
            widths[stretched[extra % len(stretched)]] += 1

        def pad(row: Sequence[str]) -> list[str]:
            cells = [
                cell.ljust(size) if side == "l" else cell.rjust(size)
                for cell, size, side in zip(row, widths, self._align, strict=True)
            ]
            return [*cells[:-1], cells[-1] + " " * margin]

        style = {"colsep": "  ", "table_dec_below": "="}
        rows = list(map(pad, self._aligned()))
        headers = rows.pop(0) if self._headers else None
        text = SimpleTable(rows, headers, title=self.title).as_text(**style)
        return "\n".join(line.rstrip() for line in text.splitlines())

    def _escaped(self, cells: Iterable[Sequence[str]], escape: Callable[[str], str]) -> SimpleTable:
        rows = [[escape(cell) for cell in row] for row in cells]
        headers = rows.pop(0) if self._headers else None
        return SimpleTable(rows, headers, title=escape(self.title))

    def as_html(self, **fmt_dict: Any) -> str:
        return str(self._escaped(self._all_rows(), _html).as_html(**fmt_dict))

    def as_latex_tabular(self, center: bool = True, **fmt_dict: Any) -> str:
        columns = [in_one_format(column) for column in zip(*self._all_rows(), strict=True)]
        table = self._escaped(zip(*columns, strict=True), _latex)
        text = table.as_latex_tabular(center, replacements={}, **fmt_dict)
        shape = "".join(
            side + r"@{\hspace{2.2em}}" if any(map(_marks, column)) else side
            for side, column in zip(self._align, columns, strict=True)
        )
        count, title = len(self._align), escaping.latex(self.title)
        heading = f"\n\\multicolumn{{{count}}}{{c}}{{{title}}} \\\\" if title else ""
        opening = f"{{tabular}}{{{shape}}}{heading}"
        return str(text).replace(f"{{tabular}}{{{'c' * count}}}", opening)

    def as_csv(self, **fmt_dict: Any) -> str:
        heading = [[self.title]] if self.title else []
        return escaping.to_csv(heading + self._all_rows())


def facts(
    title: str, left: Sequence[tuple[str, object]], right: Sequence[tuple[str, object]]
) -> Table:
    """Two columns of names and values, as at the top of a statsmodels summary."""
    pairs = zip_longest(left, right, fillvalue=("", ""))
    rows = [[a and f"{a}:", b, c and f"{c}:", d] for (a, b), (c, d) in pairs]
    return Table(rows, title=title, align="lrlr")


class Report(Summary):
    """A statsmodels ``Summary`` whose every format treats names as text."""

    def __init__(self, tables: Sequence[Table], notes: Sequence[str] = ()) -> None:
        super().__init__()
        self.tables = list(tables)
        self.notes = [f"[{i}] {escaping.one_line(note)}" for i, note in enumerate(notes, start=1)]
        self.extra_txt = "\n".join(["Notes:", *self.notes]) if notes else None

    def __repr__(self) -> str:
        return self.as_text()

    def _note_lines(self) -> list[str]:
        return self.extra_txt.splitlines() if self.extra_txt else []

    def as_text(self) -> str:
        width = max(WIDTH, *(table.width for table in self.tables))
        lines: list[str] = []
        for table in self.tables:
            of_table = table.as_text(width).splitlines()
            lines += of_table[1:] if lines and of_table[0] == lines[-1] else of_table
        wrap = textwrap.TextWrapper(width, subsequent_indent="    ", break_on_hyphens=False)
        notes = [wrap.fill(line) for line in self._note_lines()]
        if notes:
            lines += ["", *notes]
        return "\n".join(lines)

    def as_html(self) -> str:
        notes = "<br/>\n".join(map(escaping.html, self._note_lines()))
        parts = [table.as_html() for table in self.tables]
        if notes:
            parts.append(f"<p>{notes}</p>")
        return "\n".join(parts)

    def as_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """The tables and notes, for ``booktabs``. With a caption or a label, as a ``table``."""
        notes = " \\newline\n".join(map(escaping.latex, self._note_lines()))
        if caption is not None or label is not None:
            return self._as_float(
                self.tables[0].title if caption is None else caption, label, notes
            )
        notes = notes and rf"\noindent {notes}"
        return "\n\n".join([table.as_latex_tabular() for table in self.tables] + [notes]).rstrip()

    def _as_float(self, caption: str, label: str | None, notes: str) -> str:
        lines = [r"\begin{table}[htbp]", r"\centering"]
        lines.append(rf"\caption{{{escaping.latex(escaping.one_line(caption))}}}")
        if label is not None:
            if not re.fullmatch(r"[\w:./+ -]+", label, re.ASCII):
                raise ValueError(
                    f"LaTeX cannot take the label {label!r}. Give one like 'tab:race'."
                )
            lines.append(rf"\label{{{label}}}")
        if sum(map(len, self.tables)) > _ROWS_ON_A_PAGE:  # a float cannot run on to the next page
            lines.append(r"\footnotesize\renewcommand{\arraystretch}{0.9}")
        untitled = copy.copy(self.tables[0])
        untitled.title = ""  # the caption takes its place
        for table in [untitled, *self.tables[1:]]:
            lines += [table.as_latex_tabular(center=False), r"\par\medskip"]
        if notes:
            lines += [r"\begin{minipage}{\linewidth}\footnotesize", notes, r"\end{minipage}"]
        return "\n".join([*lines, r"\end{table}"])

    def as_csv(self) -> str:
        notes = escaping.to_csv([line] for line in self._note_lines())
        return "\n".join([table.as_csv() for table in self.tables] + [notes]).rstrip("\n")
