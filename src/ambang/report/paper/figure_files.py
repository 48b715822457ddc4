"""The figures that stand beside a LaTeX or Markdown file."""

import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from ambang.report.paper.pieces import Picture, Piece


def figure_name(document: Path, picture: Picture, kind: str) -> str:
    """Such as `tb-figure-2.pdf`, in characters that need no escaping anywhere."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", document.stem).strip("-")[:80]
    if stem != document.stem:
        stem = f"{stem or 'report'}-{zlib.crc32(document.stem.encode('utf-8', 'replace')):08x}"
    return f"{stem}-{picture.target.key}.{kind}"


def figure_files(document: Path, pieces: Iterable[Piece], kind: str) -> dict[Path, bytes]:
    files = {}
    for picture in (piece for piece in pieces if isinstance(piece, Picture)):
        from ambang.report.drawing import draw, to_bytes

        files[document.with_name(figure_name(document, picture, kind))] = to_bytes(
            draw(picture.chart, final=True), kind
        )
    return files
