"""The tables of a web page as grids. Many information systems export such a page under the name `.xls`."""

import re
from html.parser import HTMLParser

from ambang.data.account import check_cells
from ambang.data.grid import Grid, build_grid


def is_web_page(start: str) -> bool:
    return (
        re.match(r"(?i)\s*(?:<\?xml[^>]*>\s*)?<(?:!doctype html|html|head|meta|style|body|div|table|h\d)\b", start)
        is not None
    )


def read_web_page(text: str) -> Grid:
    """The rows of all its tables, one under another."""
    parser = _Tables()
    parser.feed(text)
    parser.close()
    return build_grid(parser.rows)


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[tuple[int, list[str]]] = []
        self._cell: int | None = None
        self._covered: dict[int, int] = {}
        """For each column, the last row that a cell from above reaches."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append((self.getpos()[0], []))
            self._cell = None
        elif tag in ("td", "th") and self.rows:
            spans = {name: int(value) for name, value in attrs if value and re.fullmatch(r"[1-9]\d{0,3}", value)}
            self._open_cell(spans.get("rowspan", 1), spans.get("colspan", 1))
        elif tag in ("br", "p", "div", "sup"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][1][self._cell] += data

    def _open_cell(self, height: int, width: int) -> None:
        cells, row = self.rows[-1][1], len(self.rows)
        while self._covered.get(len(cells), 0) >= row:
            cells.append("")
        self._cell = len(cells)
        cells += [""] * width
        check_cells(row, len(cells))
        self._covered |= dict.fromkeys(range(self._cell, len(cells)), row + height - 1)
