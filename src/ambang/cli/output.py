"""Prints results and errors, as text or as JSON."""

import json
import math
import sys
from typing import Any, TextIO

from ambang.model.diagnostics import Diagnostic, InputError, system_reason
from ambang.model.result import Result, envelope
from ambang.model.translation import _
from ambang.report.characters import cells, encodable, printable

EXCERPT = 100
"""How many characters of a long line are shown around an error."""


def show(result: Result, as_json: bool) -> None:
    """Prints a result: its `to_dict()`, or the document that its module in `report.views` makes."""
    if as_json:
        print_json(result.to_dict())
        return
    from ambang.report.display import as_document
    from ambang.report.terminal import render

    write(render(as_document(result, full=False), sys.stdout))


def print_json(content: dict[str, Any]) -> None:
    """Prints ASCII JSON. A number that is not finite becomes null, which every JSON reader accepts."""
    try:
        text = json.dumps(content, allow_nan=False, default=_plain)
    except ValueError:
        text = json.dumps(_finite(content), allow_nan=False)
    write(text + "\n")


def print_error(error: Diagnostic, as_json: bool) -> None:
    error = error.reworded()  # It may come from another process, such as a cluster's worker.
    try:
        if as_json:
            print_json(envelope((), error=error.to_dict()))
            return
    except InputError:
        pass  # Standard output is what failed, so the message goes to standard error.
    place = _("Error in line {line}:").format(line=error.line) if error.line else _("Error:")
    lines = [f"{place} {error.message} [{error.code}]", *_excerpt(error), *([error.hint] if error.hint else [])]
    write("".join(printable(line) + "\n" for line in lines), sys.stderr)


def note(message: str) -> None:
    """Tells the user something on standard error, which keeps standard output for the result."""
    write(printable(message) + "\n", sys.stderr)


def write(text: str, stream: TextIO | None = None) -> None:
    """Writes text in whatever characters the stream can take."""
    stream = stream or sys.stdout
    try:
        stream.write(encodable(text, stream.encoding))
        stream.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        message = _("The output could not be written: {reason}.").format(reason=system_reason(error))
        raise InputError(Diagnostic("cannot-write", message, _("Send it somewhere else."))) from error


def _excerpt(error: Diagnostic) -> list[str]:
    """The line as typed, with a caret under the fault."""
    if error.source is None:
        return []
    at = (error.column or 1) - 1
    start = max(0, at - EXCERPT // 2) if len(error.source) > EXCERPT else 0
    end = start + EXCERPT
    before, fault, after = (
        encodable(printable(part), sys.stderr.encoding)
        for part in (
            "… " * (start > 0) + error.source[start:at],
            error.source[at : min(at + error.width, end)],
            error.source[at + error.width : end] + " …" * (end < len(error.source)),
        )
    )
    caret = ["    " + " " * cells(before) + "^" * max(1, cells(fault))] if error.column else []
    return [f"    {before}{fault}{after}", *caret]


def _plain(value: Any) -> Any:
    """A NumPy number or array as Python's own."""
    return value.tolist()


def _finite(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _finite(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
