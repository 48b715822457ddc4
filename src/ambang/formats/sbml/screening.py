"""Checks that text is plain, well-formed XML of a modest shape before libSBML is given it."""

import re
from contextlib import suppress
from xml.parsers import expat

from ambang.formats.decoding import decode
from ambang.formats.sbml.refusals import unsupported
from ambang.model.diagnostics import Diagnostic, ModelError
from ambang.model.translation import _

MAX_BYTES = 10 * 2**20
MAX_DEPTH = 600
MAX_OPERANDS = 2000
"""libSBML recurses once for each level and for each term of a sum, and has no limit of its own."""
MAX_ATTRIBUTES = 200

_BLANK = "\ufeff \t\r\n"


def is_xml(text: str) -> bool:
    return re.match(rf"[{_BLANK}]*+<[?!A-Za-z]", text) is not None


def starts_as_xml(data: bytes) -> bool:
    return is_xml(re.sub(rb"[\0\xef\xbb\xbf\xfe\xff]", b"", data[:4096]).decode("latin-1"))


def decode_xml(data: bytes) -> str:
    """UTF-8 where the bytes are that, since editors change the encoding and leave the declaration."""
    with suppress(UnicodeDecodeError):
        if b"\0" not in data:
            return data.decode("utf-8")
    if declared := re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]{1,30})", data):
        with suppress(LookupError, ValueError):
            if is_xml(text := data.decode(declared[1].decode("ascii"))):
                return text
    return decode(data) if b"\0" in data else data.decode("cp1252", "replace")


def too_long() -> ModelError:
    hint = _("Remove its notes and annotations, or check that it is the model file.")
    return ModelError(Diagnostic("too-large", _("The SBML file is larger than 10 MB."), hint))


def screened(text: str) -> str:
    """The text, declared as UTF-8, with each element still on its line."""
    if len(text) > MAX_BYTES or len(data := text.encode("utf-8", "replace")) > MAX_BYTES:
        raise too_long()
    text = data.decode("utf-8").replace("\r\n", "\n").replace("\r", "\n")
    head = re.match(rf"[{_BLANK}]*+(?:<\?xml\s[^>]*\?>)?", text)
    skipped = head[0] if head else ""
    text = '<?xml version="1.0" encoding="UTF-8"?>' + "\n" * skipped.count("\n") + text[len(skipped) :]
    _Screen().run(text)
    return text


class _Screen:
    def __init__(self) -> None:
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._parser.StartElementHandler = self._open
        self._parser.EndElementHandler = self._close
        self._open_elements: list[str] = []
        self._operands = 0
        self._counts: list[int] = []

    def run(self, text: str) -> None:
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            message = _("The XML is broken: {reason}.").format(reason=expat.ErrorString(error.code))
            hint = _("Mend that line, or fetch the file again if it was cut short.")
            source = text.split("\n")[error.lineno - 1] if error.lineno > 1 else None
            column = error.offset + 1 if source else None
            raise ModelError(Diagnostic("bad-xml", message, hint, error.lineno, column, source=source)) from None

    def _doctype(self, name: str, *_details: object) -> None:
        if name.lower() == "html":
            raise self._not_sbml(name)
        message = _("The file has a DOCTYPE. SBML needs none, and its entities are never fetched or expanded.")
        hint = _("Remove the DOCTYPE, and write out any entities.")
        raise ModelError(Diagnostic("bad-xml", message, hint, self._parser.CurrentLineNumber))

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(" ")[2]
        if not self._open_elements:
            self._root(name, attributes)
        elif self._open_elements[-1] in ("apply", "piecewise"):
            self._counts[-1] += 1
            self._operands += 1
        self._open_elements.append(name)
        self._counts.append(0)
        if len(self._counts) > MAX_DEPTH or self._operands > MAX_OPERANDS or len(attributes) > MAX_ATTRIBUTES:
            message = _("An element here is nested too deeply or has too many parts.")
            hint = _("Split the formula into several assignment rules.")
            raise ModelError(Diagnostic("too-large", message, hint, self._parser.CurrentLineNumber))

    def _close(self, _name: str) -> None:
        self._open_elements.pop()
        self._operands -= self._counts.pop()

    def _root(self, name: str, attributes: dict[str, str]) -> None:
        if name != "sbml":
            raise self._not_sbml(name)
        for attribute, value in attributes.items():
            namespace, _space, local = attribute.rpartition(" ")
            if local == "required" and value.strip() in ("true", "1"):
                package = re.sub(r"/version\d+$", "", namespace).rpartition("/")[2]
                message = _("The file requires the SBML package '{name}', which is not supported.")
                hint = _("Save it as core SBML; a model that uses 'comp' can be flattened.")
                raise unsupported(message.format(name=package[:60]), self._parser.CurrentLineNumber, hint)

    def _not_sbml(self, name: str) -> ModelError:
        message = _("This file is '{name}' markup, not SBML.").format(name=name[:60])
        hint = _("Download or export the model as SBML.")
        return ModelError(Diagnostic("bad-sbml", message, hint, self._parser.CurrentLineNumber))
