"""Whether an equilibrium has a property at one set of values. These decide counterexamples."""

from typing import NamedTuple

from ambang.algebra.reals import sign
from ambang.analysis.results import Stability
from ambang.analysis.stability import eigenvalues_at
from ambang.analysis.system import State
from ambang.claims.digits import rounded
from ambang.claims.expressions import stated
from ambang.claims.results import Field, Remark, remark
from ambang.claims.samples import Sample
from ambang.claims.statements import Kind, Property
from ambang.model.translation import _, ngettext


class Seen(NamedTuple):
    """`has` shows that some equilibrium of the kind has the property, and `lacks` that none has. Both may be `None`.

    `plausible` says that all of them have it, as far as can be seen at one set of values.
    """

    has: Remark | None = None
    lacks: Remark | None = None
    plausible: bool = False


def observe(sample: Sample, kind: Kind, name: Property) -> Seen:
    states = sample.states(kind)
    if name in ("exists", "absent", "unique"):
        return _count(sample, kind, name, states)
    if not states or (kind == "disease-free" and len(states) > 1 and sample.generation is None):
        return Seen()
    states = states if kind == "endemic" else states[:1]
    stabilities = [sample.stability(state) for state in states]
    wanted: Stability = "unstable" if name == "unstable" else "stable"
    opposite = "stable" if name == "unstable" else "unstable"
    if set(stabilities) == {opposite}:
        return Seen(lacks=_stability(sample, kind, states[0]))
    if name == "global":
        rival = _rival(sample, kind, states)
        return Seen(lacks=rival, plausible=not rival and opposite not in stabilities)
    if set(stabilities) == {wanted} or (name == "stable" and wanted in stabilities):
        return Seen(_stability(sample, kind, states[stabilities.index(wanted)]), None, set(stabilities) == {wanted})
    return Seen()


def _count(sample: Sample, kind: Kind, name: Property, states: list[State]) -> Seen:
    complete = not sample.found(kind).gap and not (kind == "disease-free" and sample.system.continuum)
    some = existence(sample, kind, states) if states else None
    none = absence(kind) if complete and not states else None
    if name == "unique":
        has, lacks = (some if complete and len(states) == 1 else None), (some if len(states) > 1 else none)
    else:
        has, lacks = (some, none) if name == "exists" else (none, some)
    return Seen(has, lacks, bool(has))


def _rival(sample: Sample, kind: Kind, states: list[State]) -> Remark | None:
    """Something else that a solution with every compartment positive stays at or tends to."""
    if kind == "disease-free":
        others = sample.states("endemic")
        return existence(sample, "endemic", others) if others else None
    if len(inner := [state for state in states if all(map(sign, state.values()))]) > 1:
        return existence(sample, kind, inner)
    stable = (state for state in sample.states("disease-free") if sample.stability(state) == "stable")
    return next((_stability(sample, "disease-free", state) for state in stable), None)


def absence(kind: Kind) -> Remark:
    return remark(
        _("There is no endemic equilibrium.") if kind == "endemic" else _("There is no disease-free equilibrium.")
    )


def existence(sample: Sample, kind: Kind, states: list[State]) -> Remark:
    if kind == "disease-free":
        return remark(
            _("There is a disease-free equilibrium with {values}."), values=_values(states[:1], sample.system.states)
        )
    sentence = ngettext(
        "There is an endemic equilibrium, with {values}.",
        "There are {count} endemic equilibria, with {values}.",
        len(states),
    )
    return remark(sentence, count=len(states), values=tuple(_level(sample, state) for state in states))


def _values(states: list[State], names: tuple[str, ...]) -> Field:
    return tuple(stated(name, "==", rounded(state[name])) for state in states for name in names[:8])


def _level(sample: Sample, state: State) -> Field:
    name = next(name for name in reversed(sample.system.infected) if sign(state[name]))
    return stated(name, "==", rounded(state[name]))


def _stability(sample: Sample, kind: Kind, state: State) -> Remark:
    leading = eigenvalues_at(sample.system, state)[0]
    sentence = {
        ("endemic", True): _("The endemic equilibrium is stable: its leading eigenvalue is {value}."),
        ("endemic", False): _("The endemic equilibrium is unstable: it has the eigenvalue {value}."),
        ("disease-free", True): _("The disease-free equilibrium is stable: its leading eigenvalue is {value}."),
        ("disease-free", False): _("The disease-free equilibrium is unstable: it has the eigenvalue {value}."),
    }[kind, leading.real < 0]
    return remark(sentence, value=leading)
