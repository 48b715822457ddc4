"""Text as a grid: separated by commas, semicolons, tabs or bars, or set out with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ambang.data.account import MOST_COLUMNS, Account, check_cells, not_a_table, refusal
from ambang.data.encodings import find_encoding
from ambang.data.grid import Grid, build_grid
from ambang.data.stamps import stamp_of
from ambang.data.vocabulary import COMMENT, MONTHS
from ambang.data.web_pages import is_web_page, read_web_page
from ambang.model.translation import _

_SEPARATORS = "\t;|,"
_MONTH = "|".join(MONTHS)
_CLOCK = r"(?: \d\d?:\d\d\S*(?: [ap]m\b)?)?"
_SPACED_DATE = rf"(?:\d\d? )?(?:{_MONTH})\.? (?:\d\d?,? )?\d{{4}}\b{_CLOCK}|(?:week|minggu) \d+\b"
_WORD = rf'(?i)"[^"]*"|{_SPACED_DATE}|[^ \t]+{_CLOCK}'
_PHRASE = r'"[^"]*"|[^ \t]+(?: [^ \t]+)*'
_Rows = Iterator[tuple[int, list[str]]]


def read_text(file: io.BytesIO, encoding: str | None, account: Account) -> Grid:
    lines = _lines(file, find_encoding(file.getvalue(), encoding, account))
    head = list(islice(lines, 300))
    if is_web_page("".join(head)[:1000]):
        account.note(_("The file is a web page."))
        return read_web_page("".join(chain(head, lines)))
    _refuse_markup(next((line for line in head if line.strip()), ""))
    if _quoted_whole(head):
        lines = (re.sub(r'^"(.*)"$', lambda found: found[1].replace('""', '"'), line) for line in chain(head, lines))
        head = list(islice(lines, 300))
    if declared := re.fullmatch(r'(?i)"?sep=(.)"?[,;]*\s*', head[0] if head else ""):
        head[0] = "\n"
    sample = [line[:50_000].rstrip("\n") for line in head if line.strip() and not re.match(COMMENT, line)]
    separator = declared[1] if declared and declared[1] != '"' else _find_separator(sample)
    names = {",": _("commas"), ";": _("semicolons"), "\t": _("tabs"), "|": _("bars"), " ": _("spaces")}
    account.note(_("Columns are separated by {separator}."), separator=names.get(separator, separator))
    text = _prepared(chain(head, lines), separator)
    return build_grid(_spaced(text, sample) if separator == " " else _separated(text, separator), separator)


def _lines(file: io.BytesIO, encoding: str) -> Iterator[str]:
    """Closing the file frees its bytes before the grid needs room."""
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        yield from (line.strip("\ufeff\0\x1a") for line in text)


def _refuse_markup(first: str) -> None:
    if re.match(r'\s*(?:<[!?a-zA-Z][^,;\t]*>|<\?xml|<html|[\[{]\s*(?:$|[{\["]))', first[:1000]):
        message = _("The file holds XML or JSON, whatever its name says.")
        raise not_a_table(message)


def _quoted_whole(head: list[str]) -> bool:
    """A spreadsheet that opened the file as one column saves each line in quotation marks."""
    lines = [line.strip() for line in head if line.strip()]
    return all(re.fullmatch(r'"(?:[^"]|"")*+"', line) and re.search("[,;\t]", line) for line in lines)


def _prepared(lines: Iterable[str], separator: str) -> Iterator[str]:
    """Without ruled lines, and without quotation marks in comments, where they need not be paired."""
    ruled, comment = re.compile(r"[\s|+:]*+[-=─_]{3}[-=─_\s|+:]*+").fullmatch, re.compile(COMMENT).match
    for line in lines:
        if len(line) > MOST_COLUMNS and separator != " ":
            check_cells(1, line.count(separator))
        if ruled(line):
            yield "\n"
        else:
            yield line.replace('"', "") if comment(line) and line.count('"') % 2 else line


def _find_separator(sample: list[str]) -> str:
    """The mark that most lines of data have equally often. Of several, one that a line of headings has too."""
    bare = [re.sub(r'"[^"]*"', lambda found: "0" if re.search(r"\d", found[0]) else "x", line) for line in sample]
    data = [line for line in bare if re.search(r"\d", line)] or bare
    headings = [line for line in bare if not re.search(r"(?<![^\W\d])\d", line)]
    usual = {mark: _commonest(count for line in data if (count := line.count(mark))) for mark in _SEPARATORS}
    share = {mark: sum(mark in line for line in data) / max(1, len(data)) for mark in _SEPARATORS}
    headed = {mark: any(line.count(mark) == usual[mark] > 0 for line in headings) for mark in _SEPARATORS}
    marks = [mark for mark in _SEPARATORS if share[mark] >= (0.2 if headed[mark] else 0.5)]
    best = max(marks, key=lambda mark: (headed[mark] and share[mark] >= 0.5, share[mark] >= 0.7), default=None)
    if best == "\t" and _tabs_align(sample):
        return " "
    if best and (best != "," or headed[best] or any(re.search(r"[^\d ],|,[^\d ]", line) for line in data)):
        return best
    spaced = sum(len(re.findall(_WORD, re.sub(", +", ",", line))) > 1 for line in data) > len(data) / 2
    if spaced and 2 * sum(stamp_of(line.strip()) is not None for line in data) > len(data):
        return "\t"
    return " " if spaced else best or "\t"


def _tabs_align(sample: list[str]) -> bool:
    """Runs of tabs only line the columns up when lines differ in their tabs, but not in their filled cells."""
    lines = [line.strip() for line in sample if "\t" in line.strip()]
    return len({len(re.findall(r"[^\t]+", line)) for line in lines}) == 1 < len(
        {line.count("\t") for line in sample if "\t" in line.strip()}
    ) and any("\t\t" in line for line in lines)


def _commonest(counts: Iterable[int]) -> int:
    tally = Counter(counts)
    return max(tally, key=lambda count: (tally[count], count), default=0)


def _separated(lines: Iterable[str], separator: str) -> _Rows:
    end = "\uffff"
    reader = csv.reader(chain(lines, [end]), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if cells == [end]:
                return
            if reader.line_num > line and _swallowed_rows(cells, separator, end):
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass
    message = _("A quotation mark is opened and not closed, or a cell is far too long.")
    raise refusal("bad-row", message, _("Close the quotation mark, or remove it."), line)


def _swallowed_rows(cells: list[str], separator: str, end: str) -> bool:
    """Whether a stray quotation mark has drawn the following rows into one cell."""
    row_start = rf"\n\d[\d/.-]*{re.escape(separator)}\S"
    return any(cell.endswith(end) or re.search(row_start, cell) for cell in cells)


def _spaced(lines: Iterable[str], sample: list[str]) -> _Rows:
    """Cells end at two spaces if that gives as many columns as the headings have, and else at one."""
    pattern = re.compile(max((_PHRASE, _WORD), key=lambda each: _agreement(each, sample)))
    found = [[cell.span() for cell in pattern.finditer(line)] for line in sample]
    width = max(_commonest(map(len, found)), 1)
    if any(len(spans) > width for spans in found[1:]) and pattern.pattern == _PHRASE:
        width = max(map(len, found))
    full = [spans for spans in found if len(spans) == width]
    places = [(min(a for a, _b in spans), max(b for _a, b in spans)) for spans in zip(*full, strict=True)]
    for number, line in enumerate(lines, 1):
        cells = list(islice(pattern.finditer(line.rstrip("\n")), MOST_COLUMNS + 1))
        yield number, _placed(cells, places) if len(cells) < width else [cell[0].strip('"') for cell in cells]


def _agreement(pattern: str, sample: list[str]) -> tuple[bool, bool, int]:
    cells = [re.findall(pattern, line) for line in sample]
    width = _commonest(map(len, cells))
    joined_numbers = any(re.fullmatch(r"[\d.,/-]+ (?!\d{3}\b)[\d., ]+", cell) for row in cells for cell in row)
    headed = any(len(row) >= width and not any(cell[0].isdigit() for cell in row) for row in cells[:20])
    return width > 1 and not joined_numbers, headed, pattern == _PHRASE


def _placed(cells: list[re.Match[str]], places: list[tuple[int, int]]) -> list[str]:
    """A short row, with each cell in the column that it stands under, if that is plain to see."""
    texts = [cell[0].strip('"') for cell in cells]
    if len(cells) == len(places) - 1 and cells and cells[0].start() == 0 and not re.search(r"\d", cells[0].string):
        return texts  # Headings with none for the row numbers.
    under = [[at for at, (a, b) in enumerate(places) if cell.start() < b and a < cell.end()] for cell in cells]
    by_place = {columns[0]: text for columns, text in zip(under, texts, strict=True) if len(columns) == 1}
    return [by_place.get(at, "") for at in range(len(places))] if len(by_place) == len(cells) else texts
