"""What `check` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ambang.model.diagnostics import Diagnostic
from ambang.model.formula import Formula
from ambang.model.model import Model
from ambang.model.notation import Comparison
from ambang.model.result import Result, envelope

Outcome = Literal["confirmed", "equivalent", "refuted", "undecided"]
Field = Formula | str | int | complex | tuple["Field", ...]
"""A tuple is a list of things, and a `Comparison` is a statement rather than a 1 or 0."""


@dataclass(frozen=True)
class Remark:
    """A translated sentence and its fields, kept apart so that a report can typeset the formulas. `{R0}` is known."""

    sentence: str
    fields: Mapping[str, Field] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.sentence.format(R0="R0", **{name: _plain(part) for name, part in self.fields.items()})


def remark(sentence: str, /, **fields: Field) -> Remark:
    return Remark(sentence, fields)


def _plain(part: Field) -> str:
    match part:
        case tuple():
            return ", ".join(map(_plain, part))
        case Formula(tree=Comparison()):
            return str(part)[1:-1].replace("==", "=")
        case Formula():
            return str(part).replace("^*", "_star")
        case complex() if part.imag:
            return f"{part.real:.5g} ± {abs(part.imag):.5g}i"
        case complex() | float():
            return f"{part.real:.5g}"
    return str(part)


@dataclass(frozen=True)
class Finding:
    """`counterexample` has the values, other than the model's own, at which a refuted claim fails."""

    verdict: Outcome
    remarks: tuple[Remark, ...]
    counterexample: Mapping[str, str] = field(default_factory=dict)

    def also(self, *remarks: Remark) -> "Finding":
        return Finding(self.verdict, (*self.remarks, *remarks), self.counterexample)


def found(verdict: Outcome, sentence: str, /, **fields: Field) -> Finding:
    return Finding(verdict, (Remark(sentence, fields),))


@dataclass(frozen=True, kw_only=True)
class Verdict(Finding):
    """The finding on the claim `text`."""

    line: int | None
    text: str

    @property
    def options(self) -> str:
        """The counterexample as options for any command."""
        settings = (f"{name}={value}" for name, value in self.counterexample.items())
        return " ".join(f'--set "{setting}"' if "(" in setting else f"--set {setting}" for setting in settings)

    @property
    def reason(self) -> str:
        return " ".join([*map(str, self.remarks), *[f"({self.options})"] * bool(self.counterexample)])

    def to_dict(self) -> dict[str, Any]:
        return {
            "line": self.line,
            "text": self.text,
            "verdict": self.verdict,
            "reason": self.reason,
            "counterexample": dict(self.counterexample) or None,
        }


@dataclass(frozen=True, repr=False)
class Verdicts(Result):
    """One verdict for each of a model's claims, in the order of its text."""

    model: Model
    claims: tuple[Verdict, ...]
    warnings: tuple[Diagnostic, ...] = ()

    def __repr__(self) -> str:
        return f"<Verdicts on {self.model!r}: {', '.join(claim.verdict for claim in self.claims)}>"

    def __iter__(self) -> Iterator[Verdict]:
        return iter(self.claims)

    @property
    def refuted(self) -> tuple[Verdict, ...]:
        return tuple(claim for claim in self.claims if claim.verdict == "refuted")

    def to_dict(self) -> dict[str, Any]:
        return envelope(self.warnings, **self.model.as_read(), claims=[claim.to_dict() for claim in self.claims])
