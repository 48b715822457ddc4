"""Equilibria as formulas, or as the root of a polynomial in a force of infection."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import sympy
from flint import fmpq

from ambang.algebra.elimination import Case, eliminate
from ambang.algebra.rational import Poly, Ratio, one_signed
from ambang.algebra.reals import Real, close, sign, to_float
from ambang.algebra.signs import proved_sign
from ambang.analysis.proportions import implied_shares
from ambang.analysis.results import ForcePolynomial
from ambang.analysis.steady_states import equations
from ambang.analysis.symbolic.workspace import BUDGET, Workspace
from ambang.analysis.system import State, without_disease
from ambang.analysis.totals import Law
from ambang.model import notation
from ambang.model.formula import Formula, arrange
from ambang.model.translation import _


@dataclass(frozen=True)
class Form:
    """`state` is in the parameters alone, or else also in `root`, which is a root of `polynomial`."""

    state: Mapping[str, Ratio]
    root: str | None = None
    polynomial: Poly | None = None

    def matches(self, space: Workspace, state: State) -> bool:
        also = {self.root: self.root_at(space, state)} if self.root else {}
        scale = max(map(to_float, state.values()))
        values = ((space.value(ratio, also), state[name]) for name, ratio in self.state.items())
        return all(value is not None and close(value, wanted, scale) for value, wanted in values)

    def root_at(self, space: Workspace, state: State) -> Real:
        name = self.root or ""
        return space.system.evaluator(state)(space.system.forces.meanings.get(name, sympy.Symbol(name)))


def components(space: Workspace, form: Form) -> Iterator[Ratio]:
    """What must not be negative for a form to be an equilibrium: its compartments, and the shares that they imply."""
    yield from form.state.values()
    for rest in implied_shares(space.system.processes, space.system.infection):
        yield space.simplified(space.ring.convert(rest).put(form.state))


def disease_free_forms(space: Workspace) -> list[Form]:
    system = space.system
    if not system.infected:
        return _all_forms(space, _("the equilibria"))
    zeros = {name: space.ring.lift(0) for name in system.infected}
    attempts = [without_disease(space.rates, system.infected), system.healthy]
    forms = _solve(space, _("the disease-free equilibrium"), attempts, system.healthy_laws, {})
    explicit = [root for form in forms for root in _by_radicals(space, form)]
    return [Form({name: (zeros | dict(form.state))[name] for name in system.states}) for form in explicit]


def endemic_forms(space: Workspace) -> list[Form]:
    infected = space.system.infected
    forms = _all_forms(space, _("the endemic equilibria")) if infected else []
    return [form for form in forms if any(form.state[name] for name in infected)]


def _all_forms(space: Workspace, what: str) -> list[Form]:
    system = space.system
    named = {name: space.outflows.rate(name, terms) for name, terms in system.forces.terms.items()}
    return _solve(
        space, what, [system.forces.in_sizes(named), system.forces.rates], system.laws, system.forces.meanings
    )


def _solve(
    space: Workspace,
    what: str,
    attempts: Sequence[Mapping[str, sympy.Expr]],
    laws: Sequence[Law],
    forces: Mapping[str, sympy.Expr],
) -> list[Form]:
    """Solves with the outflow sums named, and again with them written out if the names hid a cancellation."""
    best: list[Form] = []
    for rates in attempts[: 2 if space.outflows.sums else 1]:
        forms: list[Form | None] = []
        finished = False
        with space.step():
            converted = [space.ring.convert(expr) for expr in equations(rates, laws, forces)]
            for case in eliminate(space.ring, [*rates, *forces], converted, list(forces) or space.system.infected):
                if len(case.equations) >= len(case.free):
                    forms.append(None)
                    with space.step():
                        forms[-1] = _form(space, case, list(rates))
            finished = None not in forms
        usable = [form for form in forms if form and not _is_impossible(space, form)]
        if finished:
            return usable
        best = max(best, usable, key=len)
    space.left_out.append(what)
    return best


def _form(space: Workspace, case: Case, names: list[str]) -> Form | None:
    if len(case.free) > 1:
        return None
    ring, values = space.ring, case.explicit(space.ring)
    state = {name: space.simplified(values[name]) for name in names}
    if not case.free:
        return Form(state)
    (root,), (polynomial,) = case.free, case.equations
    with space.step(budget=BUDGET // 10):
        factors = ring.factor(space.opened(ring.lift(polynomial)).num)[1]
        if [ring.degree(factor, root) for factor, _power in factors if ring.degree(factor, root)] != [
            ring.degree(polynomial, root)
        ]:
            return None
    return Form(state, root, polynomial)


def _is_impossible(space: Workspace, form: Form) -> bool:
    with space.step():
        if form.polynomial is not None and one_signed(space.opened(space.ring.lift(form.polynomial)).num):
            return True
        return any(
            proved_sign(space.opened(ratio), space.ranges) < 0 for ratio in form.state.values() if len(ratio) < 60
        )
    return False


def _by_radicals(space: Workspace, form: Form) -> Iterator[Form]:
    """The form itself, or the roots of its quadratic that can be positive."""
    if form.root is None:
        yield form
        return
    ring = space.ring
    with space.step(_("the disease-free equilibrium")):
        parts = [ring.lift(part) for part in ring.coefficients(form.polynomial, form.root)]
        if len(parts) == 3:
            c, b, a = parts if one_signed(parts[2].num) >= 0 else [-part for part in parts]
            discriminant = space.shortest(b * b - ring.lift(4) * a * c)
            middle, divisor = space.shortest(-b), space.shortest(ring.lift(2) * a)
            single = proved_sign(space.opened(a * c), space.ranges) < 0
            radical = notation.Call("sqrt", (discriminant,))
            for turned in (radical,) if single else (radical, notation.Negative(radical)):
                tree = notation.divide(notation.add(middle, turned), divisor)
                root = ring.atom(space.system.model.expand(Formula(tree).expr))
                (generator,) = root.names
                if generator not in space.printer.labels:
                    space.printer.labels[generator] = space.names.first_free(f"{form.root}_e")
                    space.define(space.printer.labels[generator], tree)
                space.positive_atoms |= {generator} if single else set()
                yield Form({name: ratio.put({form.root: root}) for name, ratio in form.state.items()})


def solves_the_equations(space: Workspace, form: Form) -> bool:
    """Substitutes a closed form back at arbitrary values: the check for a model that has none of its own."""
    if form.root is not None:
        return True
    system = space.system
    point = {name: fmpq(1, 3 + at) + fmpq(1, 97) for at, name in enumerate(system.parameters)}
    try:
        point |= {name: system.evaluator(point)(expr) for name, expr in space.outflows.sums.items()}
        evaluate = system.evaluator(point | {name: ratio.at(point) for name, ratio in form.state.items()})
        return all(close(evaluate(rate), fmpq(0), 1.0) for rate in system.rates.values())
    except ArithmeticError:
        return False


def force_polynomial(space: Workspace, form: Form, state: State | None) -> ForcePolynomial | None:
    ring, root = space.ring, form.root or ""
    with space.step(_("the endemic equilibria")):
        meaning = _label(space, root)
        parts = [ring.lift(part) for part in reversed(ring.coefficients(form.polynomial, root))]
        if (sign(space.value(parts[0]) or 0) or parts[0].num.leading_coefficient()) < 0:
            parts = [-part for part in parts]
        with space.step(budget=BUDGET // 30):
            opened = [space.opened(part) for part in parts]
            if not (common := reduce(ring.gcd, (part.num for part in opened))).is_constant():
                parts = [part / ring.lift(common) for part in opened]
        coefficients = tuple(space.show(part, in_r0=True) for part in parts)
        formulas = {name: Formula(space.abbreviated(space.shortest(ratio))) for name, ratio in form.state.items()}
        value = None if state is None else to_float(form.root_at(space, state))
        return ForcePolynomial(space.printer.labels.get(root, root), meaning, coefficients, formulas, value)
    return None


def name_forces(space: Workspace) -> dict[str, Formula]:
    """Gives a force of infection that is one of the model's definitions its author's name. Returns their formulas."""
    model, found = space.system.model, {}
    for force, meaning in space.system.forces.meanings.items():
        for name, formula in model.definitions.items():
            with space.step():
                expr = model.expand(formula.expr)
                if expr.free_symbols == meaning.free_symbols and space.ring.convert(expr) == space.ring.convert(
                    meaning
                ):
                    space.printer.labels[force], found[force] = name, formula
    return found


def _label(space: Workspace, root: str) -> Formula | None:
    """Names the root, and says what it stands for if it is a force of infection."""
    meaning = space.system.forces.meanings.get(root)
    if meaning is None or (authors := name_forces(space)).get(root):
        return None if meaning is None else authors[root]
    if root not in space.printer.labels:
        space.printer.labels[root] = space.names.first_free(
            *(("N", "P") if root in space.system.forces.sizes else ("lambda_e", "f"))
        )
    tree = space.shortest(space.ring.convert(meaning))
    return Formula(min(tree, arrange(meaning, space.system.states), key=notation.size))
