"""Models from text, files and the shipped examples (the plain notation)."""

import re
from fractions import Fraction
from functools import cache
from pathlib import Path

from lark import Lark, LarkError, Transformer

from ambang.model import notation as n
from ambang.model.diagnostics import Diagnostic, InputError, ModelError, suggest
from ambang.model.formula import Formula
from ambang.model.model import Assignment, Event, Flow, Model, Parameter

_GRAMMAR = r"""
?start: sum | sum (REL sum)+ -> comparison
?sum: product | sum "+" product -> add | sum "-" product -> sub
?product: unary | product "*" unary -> mul | product "/" unary -> div
?unary: atom | "-" unary -> neg | atom "^" unary -> pow
?atom: NUMBER -> number | NAME -> name | NAME "(" start ("," start)* ")" -> call | "(" start ")"
REL: /[<>]=?/
NUMBER: /[\d.]+(e-?\d+)?/
NAME: /[A-Za-z]\w*(\(0\))?/
%ignore " "
"""


class _Tree(Transformer):
    def comparison(self, x): return n.Comparison(tuple(x[::2]), tuple(map(str, x[1::2])))
    def add(self, x): return n.add(*x)
    def sub(self, x): return n.add(x[0], n.Negative(x[1]))
    def mul(self, x): return n.multiply(*x)
    def div(self, x): return n.divide(*x)
    def neg(self, x): return n.Negative(*x)
    def pow(self, x): return n.Power(*x)
    def number(self, x): return n.Number(Fraction(x[0]), str(x[0]))
    def name(self, x): return n.Name(str(x[0]))
    def call(self, x): return n.Call(str(x[0]), tuple(x[1:]))


@cache
def _parser():
    return Lark(_GRAMMAR, parser="lalr", transformer=_Tree())


def read_formula(text, model, line=None):
    try:
        return Formula(_parser().parse(text.strip()), line)
    except LarkError:
        raise ModelError(Diagnostic("syntax", f"Cannot read '{text}'.", None, line)) from None


def resolve_name(text, model):
    return text.strip()


def apply_settings(model, settings):
    return model.with_values({s.split("=")[0].strip(): read_formula(s.split("=")[1], model) for s in settings})


def parse(text):
    eq, par, defs, init, flows, events, scen, desc, kw = {}, {}, {}, {}, [], [], {}, {}, {}
    for at, line in enumerate(text.splitlines(), 1):
        line, _, note = (part.strip() for part in line.partition("#"))
        def f(x): return read_formula(x, None, at)
        def act(x):
            if m := re.fullmatch(r"\s*(\w*)\s*->\s*(\w*)\s*:(.*)", x):
                return Flow(m[1] or None, m[2] or None, f(m[3]))
            return Assignment(x.split("=")[0].strip(), f(x.split("=")[1]))
        if not line or line.startswith("claim:"):
            continue
        if m := re.fullmatch(r"(title|source|time|total|control|infected|new infections):\s*(.*)", line):
            key = {"time": "time_unit", "control": "controls"}.get(m[1], m[1].replace(" ", "_"))
            items = tuple(x.strip() for x in m[2].split(","))
            kw[key] = f(m[2]) if key == "total" else items if key in ("controls", "infected") else tuple(map(f, items)) if key == "new_infections" else m[2]
        elif m := re.fullmatch(r"scenario (.*?):(.*)", line):
            scen[m[1]] = {a.name: a.value for a in map(act, m[2].split(";"))}
        elif m := re.fullmatch(r"(at|every|when) (.*?)(?: from (.*?))?:(.*)", line):
            when = {{"at": "start", "every": "period", "when": "condition"}[m[1]]: f(m[2])}
            if m[1] == "every":
                when["start"] = f(m[3] or m[2])
            events.append(Event(tuple(map(act, m[4].split(";"))), line=at, **when))
        elif "->" in line:
            flows.append(flow := act(line))
            for name, term in ((flow.source, n.negate(flow.rate.tree)), (flow.target, flow.rate.tree)):
                if name:
                    eq[name] = Formula(n.add(eq[name].tree if name in eq else n.ZERO, term), at)
        elif m := re.fullmatch(r"(?:d(\w+)/dt|(\w+)')\s*=(.*)", line):
            eq[m[1] or m[2]], desc[m[1] or m[2]] = f(m[3]), note
        elif m := re.fullmatch(r"(\w+)\(0\)\s*=(.*)", line):
            init[m[1]] = f(m[2])
        elif m := re.fullmatch(r"(\w+)\s*=(.*?)(?: in \[(.*),(.*)\])?", line):
            if f(m[2]).expr.free_symbols:
                defs[m[1]], desc[m[1]] = f(m[2]), note
            else:
                par[m[1]] = Parameter(f(m[2]), m[3] and f(m[3]), m[4] and f(m[4]), note, at)
        else:
            raise ModelError(Diagnostic("syntax", f"Cannot read '{line}'.", None, at))
    if not eq:
        raise ModelError(Diagnostic("no-equations", "The model has no equations."))
    more = [x for e in events for x in (e.start, e.period, e.condition, *(getattr(a, "rate", None) or a.value for a in e.actions)) if x]
    for formula in (*eq.values(), *defs.values(), *init.values(), *more):
        for name in n.names(formula.tree):
            if name not in {*eq, *defs, "t", "pi"} and "(" not in name:
                par.setdefault(name, Parameter(line=formula.line))
    return Model(eq, par, defs, init, tuple(flows), tuple(events), scen, descriptions={k: v for k, v in desc.items() if v}, text=text, **kw)


def examples():
    return {p.stem: p.read_text("utf-8") for p in sorted((Path(__file__).parent / "examples").glob("*.epi"))}


def load(source):
    if Path(source).is_file():
        return parse(Path(source).read_text("utf-8"))
    if source in examples():
        return parse(examples()[source])
    raise InputError(Diagnostic("no-such-model", f"There is no file or example '{source}'.", suggest(str(source), examples())))
