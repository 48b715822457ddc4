"""The text of a claim as statements. The words are matched here, and the model's own reader takes the formulas."""

import re
from difflib import SequenceMatcher
from fractions import Fraction

import sympy

from ambang.claims import statements as s
from ambang.claims.digits import Digits
from ambang.claims.sides import SideReader, items, pieces
from ambang.claims.statements import Kind, Statement, X
from ambang.formats.epi.spelling import NAME, ascii_form
from ambang.formats.epi.typography import simplify
from ambang.model.diagnostics import ModelError, suggest
from ambang.model.model import Claim, Model
from ambang.model.translation import _

FORMS = (
    "R0 = …",
    "critical p = …",
    *(
        f"{kind} {rest}"
        for kind in ("disease-free", "endemic")
        for rest in ("I = …", "eigenvalues = …; …", "polynomial(x) = …")
    ),
    "disease-free stable if R0 < 1",
    "disease-free unstable if R0 > 1",
    "disease-free globally stable if R0 < 1",
    "endemic stable if R0 > 1",
    "endemic globally stable if R0 > 1",
    "endemic exists only if R0 > 1",
    "total is constant",
    "solutions are positive",
    "solutions are bounded",
)
MAX_LENGTH = 4000
MAX_DEGREE = 40

_REWORDINGS = (
    (r"\\(?:text\w*|mbox)\s*\{([A-Za-z -]*(?:\bif\b|[a-z][ -][a-z])[A-Za-z -]*)\}", r" \1 "),
    (r"\\pm(?![A-Za-z])|\+/-|\\mp(?![A-Za-z])|∓", "±"),
    (r"\\(?:iff|Leftrightarrow|Longleftrightarrow)(?![A-Za-z])|<=>|[⇔⟺]", " iff "),
    (r"\\(?:land|wedge)(?![A-Za-z])|∧", " and "),
    (r"\\Re(?![A-Za-z])|\\mathfrak\s*\{R\}", "R"),
)
_POINT = (
    r"(?:the |an? |(?P<no>no ))?(?P<unique>unique )?(?:(?P<free>disease[- ]?free|dfe)|endemic|ee)\b"
    r"(?: (?:equilibrium|equilibria|steady state|state))?(?: point)?\s*"
)
_LINK = r"\b(if,? and only if,?|iff|exactly when|only (?:if|when|for)|if|whenever|when|for|provided(?: that)?)(?!\w)"
_PROPERTIES: dict[s.Property, str] = {
    "exists": r"exists?",
    "absent": r"does not exist|doesn't exist|absent",
    "unique": r"(?:exists and is )?unique|exists uniquely",
    "stable": r"(?:locally )?(?:asymptotically )?stable(?: locally)?|las",
    "unstable": r"(?:locally )?unstable",
    "global": r"globally (?:asymptotically )?stable|(?:asymptotically )?stable globally|gas",
}
_TYPE = r"(?:an? )?(?:(stable|unstable) )?(node|saddle|spiral|focus|centre|center)(?: point)?"
_POSITIVE = r"positive|non-?negative"


def read_claim(model: Model, claim: Claim, amounts: tuple[str, ...] = ()) -> list[Statement]:
    """The statements that a claim makes; `R0 = beta/gamma = 3` makes two."""
    reader = SideReader(model, claim, amounts)
    if len(claim.text) > MAX_LENGTH:
        message = _("The claim is longer than {limit} characters.").format(limit=MAX_LENGTH)
        raise reader.refuse(message, _("Name its parts in the model file."), "too-large")
    text = claim.text
    for pattern, plain in _REWORDINGS:
        text = re.sub(pattern, plain, text)
    text = " ".join(simplify(text).text.split()).rstrip(" .,;")
    if statements := _statements(reader, text):
        return statements
    raise _unknown_form(reader, text)


def _unknown_form(reader: SideReader, text: str) -> ModelError:
    shape = re.sub(r"(?<![<>])=.*", "= …", text[:200]).casefold()
    nearest = max(FORMS, key=lambda form: SequenceMatcher(None, shape, form.casefold()).ratio())
    return reader.refuse(
        _("This claim cannot be read."), _("The nearest form is 'claim: {form}'.").format(form=nearest)
    )


def _statements(reader: SideReader, text: str) -> list[Statement]:
    if match := re.match(_POINT, text, re.IGNORECASE):
        kind: Kind = "disease-free" if match["free"] else "endemic"
        rest = text[match.end() :]
        if match["no"] or match["unique"]:
            rest = ("absent " if match["no"] else "unique ") + re.sub(r"^exists?\b", "", rest)
        return _of_point(reader, kind, rest) or _equations_at(reader, kind, rest)
    if match := re.fullmatch(r"(?i)(?:the )?critical (?:(?:level|value) of )?([^=]+)=(.+)", text):
        control = _control(reader, match[1])
        return [s.Critical(control, reader.side(part)) for part in pieces(match[2], "=")]
    if match := re.fullmatch(r"(?i)(?:the )?(.+?) (?:is |stays |remains )?(?:constant|conserved)", text):
        whole = re.fullmatch(r"(?i)total|(?:total )?population(?: size)?", match[1])
        return [s.Constant(None if whole else reader.side(match[1], states=True))]
    both = rf"(?:{_POSITIVE}|bounded)"
    if match := re.fullmatch(rf"(?i)(?:all |the )?solutions (?:are |stay |remain )?({both})(?: and ({both}))?", text):
        return [s.Solutions("bounded" if word.lower() == "bounded" else "positive") for word in match.groups() if word]
    if re.search(rf"{_LINK}\s|\b(?:is|are|stable|exists|eigenvalues|polynomial)\b|^[A-Za-z-]{{6,}} \w+ =", text):
        return []
    if re.search(r"[<>]|!=", text):
        return [s.Inequality(reader.condition(text))]
    left, *rights = pieces(text, "==?")
    return [s.Equality(reader.side(left), reader.side(right)) for right in rights]


def _control(reader: SideReader, text: str) -> str:
    side = reader.side(text)
    if not side.expr.is_Symbol or side.expr.name not in reader.model.parameters:
        message = _("The model has no parameter '{name}'.").format(name=text.strip())
        raise reader.refuse(message, suggest(text.strip(), reader.model.parameters), "unknown-name")
    return str(side.expr.name)


def _of_point(reader: SideReader, kind: Kind, text: str) -> list[Statement]:
    words, *rest = re.split(_LINK, text, maxsplit=1, flags=re.IGNORECASE)
    words, always = re.subn(r"\balways\b ?| ?\bwherever it exists$", "", words.lower().strip(" ,"))
    words = re.sub(r"^(?:is|are) ", "", words.strip())
    if not rest and not always and (match := re.fullmatch(_TYPE, words)):
        shape = {"focus": "spiral", "center": "centre"}.get(match[2], match[2])
        return [s.Character(kind, next((name for name in _PROPERTIES if name == match[1]), None), shape)]
    parts = [words] if _property(words) else re.split(r" and (?:is )?", words)
    properties = [name for part in parts if (name := _property(part))]
    if len(properties) < len(parts):
        return []
    if not rest:
        return [s.Implication(kind, name, s.ALWAYS) if always else s.Character(kind, name) for name in properties]
    link = rest[0].lower()
    condition = s.ALWAYS if rest[1].strip() == "it exists" else reader.condition(rest[1])
    both = link in ("iff", "exactly when") or "and" in link
    return [
        s.Implication(kind, name, condition, both or "only" not in link, both or "only" in link) for name in properties
    ]


def _property(words: str) -> s.Property | None:
    return next((name for name, pattern in _PROPERTIES.items() if re.fullmatch(pattern, words)), None)


def _equations_at(reader: SideReader, kind: Kind, text: str) -> list[Statement]:
    if match := re.fullmatch(r"(?i)(?:has )?eigen ?values?\s*(?:=|:|are\b|is\b)?(.+)", text):
        return [_eigenvalues(reader, kind, match[1])]
    if match := re.fullmatch(rf"(?i:(?:characteristic )?polynomial)\s*(?:\(\s*({NAME})\s*\))?\s*=(.+?)(?:= ?0)?", text):
        variable = ascii_form(match[1] or ("lambda" if re.search("λ|lambda", match[2]) else "x"))
        sides = (reader.side(part, variable=variable, states=True) for part in pieces(match[2], "="))
        return [s.Polynomial(kind, variable, _polynomial(reader, side)) for side in sides]
    chains = [pieces(part, "=") for part in items(text)]
    if re.search(rf"[<>]|{_LINK}\s|^(?:eig|pol)[a-z]{{4}}", text) or any(len(chain) < 2 for chain in chains):
        return []
    pairs = [pair for left, *rights in chains for right in rights for pair in _pairs(reader, left, right)]
    groups = [pairs]
    if any(len(chain) > 2 for chain in chains):  # as in I = formula = number
        groups = [[pair for pair in pairs if pair[1].is_number == numbers] for numbers in (False, True)]
    return [s.Coordinates(kind, tuple(group)) for group in groups if group]


def _pairs(reader: SideReader, left: str, right: str) -> list[tuple[s.Side, s.Side]]:
    values = items(right)
    names = items(left) if left else list(reader.model.compartments)
    if len(names) != len(values):
        message = _("The claim gives {given} values for {names}.").format(given=len(values), names=", ".join(names))
        raise reader.refuse(message, _("Name the compartments, as in 'endemic (S, I) = (0.2; 0.1)'."))
    lefts = [reader.side(name.rstrip("* "), states=True) for name in names]
    if not all(side.expr.has(*map(sympy.Symbol, reader.model.compartments)) for side in lefts):
        message = _("'{name}' is not a compartment.").format(name=left)
        raise reader.refuse(message, suggest(left, reader.model.compartments), "unknown-name")
    rights = (re.sub(r"(?<=\w)\*(?=\s*(?:[+/)]|-\s|$))", "", value) for value in values)
    return [(side, reader.side(value, states=True)) for side, value in zip(lefts, rights, strict=True)]


def _polynomial(reader: SideReader, side: s.Side) -> s.Side:
    if not side.expr.has(X) or not side.expr.is_polynomial(X):
        message = _("This is not a polynomial in its variable.")
        raise reader.refuse(message, _("Write it as in {example}.").format(example="polynomial(x) = x^2 + a*x + b"))
    if s.degree_of(side.expr) > MAX_DEGREE:
        raise _too_high(reader)
    return side


def _too_high(reader: SideReader) -> ModelError:
    message = _("A claim may be about at most {limit} eigenvalues, each with one '±'.").format(limit=MAX_DEGREE)
    return reader.refuse(message, _("Claim the stability of the equilibrium instead."), "too-large")


def _eigenvalues(reader: SideReader, kind: Kind, text: str) -> s.Eigenvalues:
    values = [pieces(item, "=")[-1].replace("+-", "±") for item in items(text)]
    if len(values) > MAX_DEGREE or any(value.count("±") > 1 for value in values):
        raise _too_high(reader)
    numbers = [_complex(reader, value) for value in values]
    if all(numbers):
        return s.Eigenvalues(kind, tuple(number for each in numbers for number in each), ())
    factors = []
    for value in values:
        roots = [reader.side(value.replace("±", sign), states=True, imaginary=True).expr for sign in "+-"]
        factors.append(_pair(*roots) if "±" in value else X - roots[0])
    if any(factor.has(sympy.I) for factor in factors):
        message = _("A complex eigenvalue must be given together with its conjugate.")
        raise reader.refuse(message, _("Write it as in {example}.").format(example="-a ± b*i"))
    return s.Eigenvalues(kind, (), tuple(factors))


def _pair(first: sympy.Expr, second: sympy.Expr) -> sympy.Expr:
    """(x - first)(x - second), with the square root that tells them apart multiplied out and nothing else."""
    differing = first.atoms(sympy.Add) ^ second.atoms(sympy.Add)
    shut = {part: sympy.Dummy() for part in first.atoms(sympy.Add) - differing}
    product = sympy.expand_mul((X - first.xreplace(shut)) * (X - second.xreplace(shut)))
    return product.xreplace({dummy: part for part, dummy in shut.items()})


def _complex(reader: SideReader, text: str) -> list[tuple[Digits, Digits]]:
    """The one or two complex numbers that a text such as `-3.21 ± 1.22i` gives, or none if it is a formula."""
    size = r"[\d.](?:[^-+±]|(?<=[eE^({])[-+])*?"
    if match := re.fullmatch(
        rf"(?:(.*?)\s*(?<![eE^({{])([-+±]))?\s*(?:({size})\s*\*?\s*[ij]|[ij]\s*\*?\s*({size}))", text
    ):
        return _parts(reader, match)
    real = None if "±" in text else reader.side(text, states=True, imaginary=True).digits
    return [(real, Digits(Fraction(0)))] if real else []


def _parts(reader: SideReader, match: re.Match[str]) -> list[tuple[Digits, Digits]]:
    try:
        real, imaginary = (reader.side(part or "0").digits for part in (match[1], match[3] or match[4]))
    except ModelError:
        return []  # it is read again as a formula, which reports any fault
    if not real or not imaginary:
        return []
    return [(real, part) for part, signs in ((imaginary, "+±"), (-imaginary, "-±")) if (match[2] or "+") in signs]
