"""The verdicts on the claims that the model's text makes."""

from collections import Counter
from collections.abc import Iterator

from ambang.claims.check import check
from ambang.claims.results import Outcome, Verdict, Verdicts
from ambang.model.diagnostics import AmbangError
from ambang.model.translation import _, ngettext
from ambang.report.document import Block, Bullets, Paragraph, Section, Warnings
from ambang.report.mathematics.boxes import R0
from ambang.report.remarks import worded
from ambang.report.subject import Subject
from ambang.report.text import Code, Text, listed, say, separated, text


def claims(subject: Subject) -> Iterator[Block]:
    if not subject.model.claims:
        return
    try:
        blocks = tuple(verdicts(check(subject.model), full=True))
    except AmbangError as error:
        blocks = (Warnings((error.diagnostic,)),)
    yield Section(text(_("Claims")), blocks, "claims")


def verdicts(result: Verdicts, *, full: bool) -> Iterator[Block]:
    """A terminal has the count last, where it is still in sight."""
    if full:
        method = _(
            "A number is judged to the digits given, at the model's values. A formula or condition is judged over the "
            "interior of the parameters' ranges, and is confirmed only by a proof."
        )
        yield Paragraph(text(_count(result), " ", method))
    for verdict in result.claims:
        yield from _verdict(verdict, full)
    if not full:
        yield Paragraph(_count(result), "lead")


def _word(outcome: Outcome) -> str:
    words = {
        "confirmed": _("Confirmed"),
        "equivalent": _("Equivalent"),
        "refuted": _("Refuted"),
        "undecided": _("Undecided"),
    }
    return words[outcome]


def _count(result: Verdicts) -> Text:
    counts = Counter(verdict.verdict for verdict in result.claims)
    phrases: dict[Outcome, str] = {
        "refuted": _("{count} refuted"),
        "undecided": _("{count} undecided"),
        "equivalent": _("{count} equivalent"),
        "confirmed": _("{count} confirmed"),
    }
    parts = listed(phrase.format(count=counts[name]) for name, phrase in phrases.items() if counts[name])
    sentence = ngettext("{count} claim: {parts}.", "{count} claims: {parts}.", len(result.claims))
    return say(sentence, count=str(len(result.claims)), parts=parts)


def _verdict(verdict: Verdict, full: bool) -> Iterator[Block]:
    def typed(words: str) -> Code | str:
        return Code(words) if full else words  # a terminal would put quotes round it, which are not to be pasted

    sentence = _("{verdict} (line {line}): {claim}") if verdict.line else _("{verdict}: {claim}")
    heading = say(sentence, verdict=_word(verdict.verdict), line=str(verdict.line), claim=typed(verdict.text))
    yield Paragraph(heading, "lead" if verdict.verdict == "refuted" else "plain")
    reason = separated(" ", (worded(each, R0) for each in verdict.remarks))
    options = [say(_("To see it: {options}"), options=typed(verdict.options))] if verdict.counterexample else []
    yield Bullets((reason, *options))
    if not full:
        yield Paragraph(())
