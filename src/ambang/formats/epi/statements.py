"""Rows sorted into kinds of statement. Their formulas stay tokens until all names are known."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ambang.formats.epi.rows import KEYWORDS, PROSE, Row
from ambang.formats.epi.spelling import flat_derivative
from ambang.formats.epi.tokens import OPERAND_ENDS, Token, Tokens, outermost, refuse, split, types
from ambang.model.diagnostics import ModelError, nearest
from ambang.model.translation import _


@dataclass(frozen=True)
class Equation:
    name: Token
    formula: Tokens
    note: str


@dataclass(frozen=True)
class Transfer:
    source: Token | None
    target: Token | None
    formula: Tokens


@dataclass(frozen=True)
class Setting:
    """`name = formula`, `name(arguments) = formula` or `name in [lower, upper]`; `formula` may then be empty."""

    name: Token
    arguments: tuple[str, ...]
    formula: Tokens
    bounds: tuple[Tokens, Tokens] | None = None
    note: str = ""

    @property
    def initial(self) -> bool:
        return self.arguments == ("0",)


@dataclass(frozen=True)
class Timed:
    """An event. `timing` holds its `start`, `period` or `condition`."""

    head: Token
    timing: dict[str, Tokens]
    actions: list[Transfer | Setting]


@dataclass
class Statements:
    dynamics: list[Equation | Transfer] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    events: list[Timed] = field(default_factory=list)
    scenarios: list[tuple[Row, list[Setting]]] = field(default_factory=list)
    fields: list[Row] = field(default_factory=list)

    def items(self, keyword: str) -> list[Tokens]:
        """The items of the lists on all lines with this keyword."""
        rows = [row for row in self.fields if row.keyword == keyword]
        return [item for row in rows for item in split(row.tokens, ("COMMA", "SEMICOLON")) if item]

    def names(self, keyword: str) -> list[Token]:
        """The names that `control:` or `infected:` lists."""
        names: list[Token] = []
        for item in self.items(keyword):
            if not re.fullmatch(r"(WORD ?)+(OPEN WORD CLOSE)?", types(item)):
                message = _("'{keyword}:' takes a list of names.").format(keyword=keyword)
                raise refuse("syntax", message, _("Separate the names with commas."), item[0], item[-1])
            names += [token for _at, token in outermost(item) if token.text != "and"]
        return names

    def formulas(self) -> Iterator[Tokens]:
        yield from (statement.formula for statement in self.dynamics)
        # The names of `a = b = formula` share their tokens.
        yield from {id(setting.formula): setting.formula for setting in self.settings}.values()
        for event in self.events:
            yield from (*event.timing.values(), *(action.formula for action in event.actions))
        yield from (*self.items("total"), *self.items("new infections"))


def classify(rows: list[Row]) -> Statements:
    found = Statements()
    for row in rows:
        if row.keyword == "scenario":
            found.scenarios.append((row, [one for part in _parts(row.tokens) for one in read_setting(part)]))
        elif row.keyword:
            if row.keyword not in PROSE and not row.tokens:
                message = _("Nothing follows '{text}'.").format(text=row.head.typed)
                raise refuse("syntax", message, _("Complete the line, or remove it."), row.head)
            found.fields.append(row)
        elif _is_event(row.tokens):
            found.events += _events(row.tokens)
        else:
            parts = _without_signs(_parts(row.tokens))
            for part in parts:
                note = row.note if part is parts[-1] else ""
                if _is_transfer(part):
                    found.dynamics.append(_transfer(part))
                elif types(part[:2]) == "WORD EQUALS" and (name := flat_derivative(part[0].text)):
                    found.dynamics.append(Equation(replace(part[0], text=name), _after(part, 1), note))
                elif types(part[:2]) == "WORD PRIME":
                    found.dynamics.append(_equation(part, note))
                else:
                    found.settings += read_setting(part, note)
    return found


def _parts(tokens: Tokens) -> list[Tokens]:
    """The statements of one row, which commas, semicolons or mere space separate."""
    parts = []
    for stretch in split(tokens, ("COMMA", "SEMICOLON")):
        start, assigned = 0, False
        for at, token in outermost(stretch):
            follows = assigned and token.type == "WORD" and token.spaced and stretch[at - 1].type in OPERAND_ENDS
            if follows and _starts_statement(stretch[at - 1], stretch[at : at + 6]):
                parts.append(stretch[start:at])
                start, assigned = at, False
            assigned = assigned or token.type == "EQUALS"
        parts.append(stretch[start:])
    return [part for part in parts if part]


def _without_signs(parts: list[Tokens]) -> list[Tokens]:
    """Without `S(0) ≥ 0`, `β, γ > 0`, `for t > 0` and the end of `S(0) = S_0 > 0`, which say what is assumed anyway."""
    name = r"w(?:\([w0]\))?"
    kept: list[Tokens] = []
    listing = False
    for part in reversed(parts):
        shape = "".join(map(_shape, part))
        if re.fullmatch(rf"f*(?:(?:{name}>0)+|0<{name})", shape) or (listing and re.fullmatch(f"f*{name}", shape)):
            listing = True
        else:
            listing = False
            kept.append(part[:-2] if re.fullmatch(r"w\(0\)=[^<>]+>0", shape) else part)
    return kept[::-1]


def _shape(token: Token) -> str:
    if token.type == "WORD":
        return "f" if token.text in ("for", "all", "untuk", "semua", "setiap") else "w"
    if token.type == "RELATION":
        return token.text[0] if token.text[0] in "<>" else "?"
    return token.text if token.text in ("(", ")", "=", "0") else "?"


def _starts_statement(before: Token, tokens: Tokens) -> bool:
    # After a name, `N = S + mu R = 1` is a chain of equalities rather than a new statement `R = 1`.
    head = r"WORD (PRIME )?(OPEN \w+ CLOSE )?EQUALS" if before.type != "WORD" else r"WORD (PRIME |OPEN NUMBER CLOSE )EQ"
    return bool(re.match(head, types(tokens)))


def _is_transfer(tokens: Tokens) -> bool:
    return any(token.type == "ARROW" for token in tokens)


def _transfer(tokens: Tokens) -> Transfer:
    head = re.match(r"(WORD )?ARROW (WORD )?COLON", types(tokens[:4]))
    if not head or not (head[1] or head[2]):
        hint = _("Write 'S -> I: rate', '-> S: rate' or 'S ->: rate', one flow to a line.")
        raise refuse("syntax", _("This flow cannot be read."), hint, tokens[0], tokens[-1])
    colon = len(head[0].split()) - 1
    return Transfer(tokens[0] if head[1] else None, tokens[colon - 1] if head[2] else None, _after(tokens, colon))


def _equation(tokens: Tokens, note: str) -> Equation:
    equals = 5 if [token.text for token in tokens[3:4]] == ["t"] and types(tokens[2:5:2]) == "OPEN CLOSE" else 2
    if types(tokens[equals : equals + 1]) != "EQUALS":
        hint = _("Put one first derivative alone on the left, as in 'dS/dt = …'.")
        raise refuse("syntax", _("This equation cannot be read."), hint, tokens[0], tokens[-1])
    return Equation(tokens[0], _after(tokens, equals), note)


def _after(tokens: Tokens, at: int) -> Tokens:
    if at == len(tokens) - 1:
        message = _("Nothing follows '{text}'.").format(text=tokens[at].typed)
        raise refuse("syntax", message, _("Complete the line, or remove it."), tokens[at])
    return tokens[at + 1 :]


def read_setting(tokens: Tokens, note: str = "") -> list[Setting]:
    """One setting for each name in `a = b = formula in [lower, upper]`."""
    if types(tokens) == "NUMBER RELATION WORD RELATION NUMBER" and tokens[1].text[0] == tokens[3].text[0] == "<":
        return [Setting(tokens[2], (), (), (tokens[:1], tokens[4:]), note)]
    rest, bounds = _take_range(tokens)
    *targets, formula = split(rest, ("EQUALS",))
    if bounds and types(rest) == "WORD":
        return [Setting(rest[0], (), (), bounds, note)]
    if not targets or not all(targets):
        raise _unknown_statement(tokens)
    _after(rest, len(rest) - len(formula) - 1)
    return [Setting(target[0], read_target(target), formula, bounds, note) for target in targets]


def read_target(tokens: Tokens) -> tuple[str, ...]:
    """What stands in brackets in a left side such as `S(0)`, `beta(t)` or `f(S, I)`."""
    arguments = tuple(token.text for token in tokens[2:-1:2])
    if re.fullmatch(r"WORD( OPEN WORD( COMMA WORD)* CLOSE)?", types(tokens)):
        return arguments
    if types(tokens) == "WORD OPEN NUMBER CLOSE" and arguments == ("0",):
        return arguments
    if any(token.type == "COLON" for token in tokens):
        raise _unknown_statement(tokens)
    message = _("The left side of '=' must be a name, an initial value or a derivative in t.")
    raise refuse("syntax", message, _left_side_hint(tokens), tokens[0], tokens[-1])


def _left_side_hint(tokens: Tokens) -> str:
    text = "".join(token.text for token in tokens if token.text not in ("{", "}"))[:200]
    if inverse := re.fullmatch(r"1/(\w+)|\\frac1(\w+)|(\w+)\^\(?-1\)?", text):
        return _("Write it as in {example}.").format(example=f"{inverse[inverse.lastindex or 0]} = 1/…")
    if raised := re.fullmatch(r"(?:\\frac)?d(\w+)\^\(?(\d+)\)?/?dt|(\w+)\^\(?(\d+)\)?'?", text):
        return _("If it is one name, write '{name}'.").format(name="_".join(filter(None, raised.groups())))
    if re.search(r"^(?:\\frac)?d.+d|D(?:_\w+)?\^|\([tnk]\+1\)", text):
        return _("Fractional and higher orders, discrete steps and other names for time are not supported.")
    return _("Write 'beta = 0.5', 'S(0) = 990' or 'dS/dt = …'. State a constant sum as 'total: 1'.")


def _take_range(tokens: Tokens) -> tuple[Tokens, tuple[Tokens, Tokens] | None]:
    at = next((at for at, token in outermost(tokens) if at and token.text == "in" and token.spaced), None)
    if at is None:
        return tokens, None
    ends = split(tokens[at + 2 : -1], ("COMMA", "SEMICOLON"))
    if types([*tokens[at + 1 : at + 2], tokens[-1]]) != "OPEN CLOSE" or len(ends) != 2 or not all(ends):
        hint = _("Write a range as 'in [0, 1]'.")
        raise refuse("syntax", _("This range cannot be read."), hint, tokens[at], tokens[-1])
    return tokens[:at], (ends[0], ends[1])


def _unknown_statement(tokens: Tokens) -> ModelError:
    hint = _("Write an equation 'dS/dt = …', a flow 'S -> I: …' or a value 'beta = …'. Comments start with '#'.")
    if any(token.type == "COLON" for token in tokens):
        words = [*KEYWORDS, "every", "when", "at"]
        near = nearest(tokens[0].text, words) or nearest(" ".join(token.text for token in tokens[:2]), words)
        hint = _("Did you mean '{name}'?").format(name=near) if near else hint
        if tokens[0].text == "scenario":
            hint = _("Give the scenario a name, as in 'scenario weak: p = 0.2'.")
    return refuse("syntax", _("This is not a statement of a model."), hint, tokens[0], tokens[-1])


def _is_event(tokens: Tokens) -> bool:
    keyword = tokens[0].text.lower() in ("at", "every", "when")
    return keyword and types(tokens[1:2]) not in ("EQUALS", "ARROW") and any(t.type == "COLON" for t in tokens)


def _events(tokens: Tokens) -> list[Timed]:
    head, colon = tokens[0], next(at for at, token in enumerate(tokens) if token.type == "COLON")
    actions: list[Transfer | Setting] = []
    for part in _parts(_after(tokens, colon)):
        actions += [_transfer(part)] if _is_transfer(part) else read_setting(part)
    timings = _timings(head.text.lower(), tokens[1:colon])
    if not actions or not all(formula for timing in timings for formula in timing.values()):
        hint = _("Write 'at 30: …', 'every 2 from 1: …' or 'when I > 100: …'.")
        raise refuse("syntax", _("This event does not say fully when it happens."), hint, head, tokens[colon])
    return [Timed(head, timing, actions) for timing in timings]


def _timings(keyword: str, tokens: Tokens) -> list[dict[str, Tokens]]:
    def time(tokens: Tokens) -> Tokens:
        return tokens[2:] if [token.text for token in tokens[:2]] == ["t", "="] else tokens

    if keyword == "when":
        return [{"condition": tokens}]
    if keyword == "at":
        for _at, token in outermost(tokens):
            if token.type == "NUMBER" and re.match(r"[1-9]\d*,\d", token.typed) and "." in token.text:
                message = _("'{number}' could be one time or two.").format(number=token.typed)
                hint = _("Write {one} or {other}.").format(one=token.text, other=token.typed.replace(",", ", "))
                raise refuse("ambiguous-number", message, hint, token)
        return [{"start": time(part)} for part in split(tokens, ("COMMA",))]
    at = next((at for at, token in enumerate(tokens) if token.text == "from"), len(tokens))
    return [{"period": tokens[:at], "start": time(tokens[at + 1 :])}]
