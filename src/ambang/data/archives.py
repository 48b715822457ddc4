"""What must be known of a zipped workbook before calamine reads it: its size, and the cells that calamine blanks."""

import io
import re
import zipfile
from functools import reduce
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from ambang.data.account import check_bytes, check_cells

Failures = dict[int, dict[int, str]]
"""By row and column from 0: the error that a formula gave, or the formula if it was never computed."""

_FILLED_CELL = rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>(?!</)"""
_FORMULA = rb"<f\b[^<>]*?(?:/>|>([^<]*)</f>)"
_FAILED_CELL = (
    rb'<c r="([A-Z]{1,3})(\d{1,7})"(?:[^<>]*? t="e"[^<>]*>(?:' + _FORMULA + rb")?<v>([^<]+)"
    rb'|(?![^<>]* t="str")[^<>/]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>)"
)


def inspect_archive(content: bytes) -> dict[str, Failures]:
    """The failed formulas of each sheet.

    Calamine makes room for the whole rectangle of a sheet, so one far-off cell is refused here too.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        check_bytes(sum(member.file_size for member in members))
        if any(member.filename.endswith("workbook.bin") for member in members):
            raise ValueError("the extent of an xlsb sheet cannot be checked")
        failures = {}
        for member in members:
            # Reading to the end also proves the declared size: a member that is longer fails its checksum.
            with archive.open(member) as file:
                if member.filename == "content.xml":
                    _check_ods(file)
                elif found := _scan_xlsx(file):
                    failures[PurePosixPath(member.filename).name] = found
        return {name: failures.get(part, {}) for name, part in _sheet_parts(archive).items()} if failures else {}


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {sheet.attrib["name"]: parts[link] for sheet in sheets for key, link in sheet.items() if key.endswith("}id")}


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter % 32, letters, 0)


def _scan_xlsx(file: IO[bytes]) -> Failures:
    failures: Failures = {}
    rows = columns = 0
    text = b""
    while piece := file.read(1 << 20):
        text = text[-10_000:] + piece
        if found := re.findall(_FILLED_CELL, text):
            letters, numbers = map(set, zip(*found, strict=True))
            rows, columns = max(rows, *map(int, numbers)), max(columns, *map(_column_number, letters))
            check_cells(rows, columns)
        if b't="e"' in text or b"<f" in text:
            for column, row, _source, error, formula in re.findall(_FAILED_CELL, text):
                shown = (error or b"=" + formula)[:60].decode(errors="replace")
                failures.setdefault(int(row) - 1, {})[_column_number(column) - 1] = shown
    return failures


def _check_ods(file: IO[bytes]) -> None:
    """Rows and cells may be repeated by a count. Empty ones at the end of a sheet take no room."""
    row = column = width = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, width
        if tag == "table:table":
            row = width = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                width = max(width, column)
                check_cells(row, width)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(file)
