"""What passes between a page, the server and a worker."""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeVar

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _

T = TypeVar("T")

MAX_UPLOAD = 20 * 2**20
MAX_MESSAGE = MAX_UPLOAD * 3 // 2
"""Room for the largest upload in base64, with a model beside it."""
VIEWS = ("overview", "analysis", "phase", "bifurcation", "sensitivity", "claims", "comparison", "optimum", "fit")
"""The jobs whose last result a tab may download."""

Content = dict[str, Any]
Kind = Literal["part", "result", "error"]


@dataclass(frozen=True)
class Order:
    """One job. `kept` has earlier results of the same tab, pickled by a worker; they never visit the browser."""

    number: int
    job: str
    language: str
    fields: Mapping[str, Any]
    kept: Mapping[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Reply:
    """`text` is ready for the page. Any number of parts come before the one result or error."""

    kind: Kind
    text: str
    kept: bytes | None = None

    @staticmethod
    def of(number: int, kind: Kind, content: Content, kept: bytes | None = None) -> "Reply":
        return Reply(kind, json.dumps({"id": number, kind: content}, allow_nan=False, separators=(",", ":")), kept)

    @staticmethod
    def failure(number: int, diagnostic: Diagnostic) -> "Reply":
        return Reply.of(number, "error", marked(diagnostic))


@dataclass
class Call:
    """A job's view of its order. `tell` sends the page a part of the answer ahead of the rest."""

    order: Order
    tell: Callable[[Content], None]
    keep: object = None

    def get(self, name: str, default: T) -> T:
        """A field, which must be of the type of `default`."""
        value = self.order.fields.get(name)
        if value is None:
            return default
        if not isinstance(value, type(default)):
            raise InputError(bad_request())
        return value

    def typed(self, name: str) -> str | None:
        """What was typed in a box, or `None` if it is empty."""
        return self.get(name, "").strip() or None

    def progress(self) -> Callable[[int, int], None]:
        last = -1

        def advance(done: int, total: int) -> None:
            nonlocal last
            if (share := math.floor(100 * done / max(total, 1))) != last:
                last = share
                self.tell({"progress": share})

        return advance


def marked(diagnostic: Diagnostic) -> Content:
    """With its place, for the editor to underline."""
    return {name: value for name, value in asdict(diagnostic).items() if name != "source"}


def bad_request() -> Diagnostic:
    return Diagnostic("bad-request", _("The server did not understand the page's request."), _("Reload the page."))


def upload_too_large() -> Diagnostic:
    message = _("The page takes files of up to {limit} MB.").format(limit=MAX_UPLOAD // 2**20)
    return Diagnostic("too-large", message, _("Keep only the rows that you need, or use the command line."))
