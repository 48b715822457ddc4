"""Small SBML files, put together from text. Formulas are in libSBML's infix syntax."""

from sbml.peers import module


def math(formula):
    libsbml = module("libsbml")
    tree = libsbml.parseL3Formula(formula)
    assert tree is not None, libsbml.getLastParseL3Error()
    return libsbml.writeMathMLToString(tree).partition("?>")[2].strip().replace("\n", "")


def _tag(name, body="", /, **attributes):
    words = (
        f' {key}="{str(value).lower() if isinstance(value, bool) else value}"' for key, value in attributes.items()
    )
    return f"<{name}{''.join(words)}>{body}</{name}>"


def compartment(id, size=1, constant=True):
    return "Compartments", _tag("compartment", id=id, size=size, spatialDimensions=3, constant=constant)


def species(id, place="c", *, counted=False, boundary=False, constant=False, **more):
    flags = {"hasOnlySubstanceUnits": counted, "boundaryCondition": boundary, "constant": constant}
    return "Species", _tag("species", id=id, compartment=place, **flags, **more)


def parameter(id, value=None, constant=True, **more):
    return "Parameters", _tag(
        "parameter", id=id, constant=constant, **({} if value is None else {"value": value}), **more
    )


def function(id, formula, annotation=""):
    return "FunctionDefinitions", _tag("functionDefinition", annotation + math(formula), id=id)


def start(id, formula):
    return "InitialAssignments", _tag("initialAssignment", math(formula), symbol=id)


def rule(id, formula):
    return "Rules", _tag("assignmentRule", math(formula), variable=id)


def rate(id, formula):
    return "Rules", _tag("rateRule", math(formula), variable=id)


def reaction(id, arrow, formula, local=None, **more):
    """`arrow` is as in `2 A + B -> C`; a word in place of the count is the id of the reference."""
    body = ""
    for side, text in zip(("Reactants", "Products"), arrow.split("->"), strict=True):
        items = ""
        for *count, name in (part.split() for part in text.split("+") if part.strip()):
            named = count and count[0].isalpha()
            given = (
                {"id": count[0], "constant": False} if named else {"stoichiometry": (*count, 1)[0], "constant": True}
            )
            items += _tag("speciesReference", species=name, **given)
        body += _tag(f"listOf{side}", items) if items else ""
    own = "".join(_tag("localParameter", id=name, value=value) for name, value in (local or {}).items())
    law = _tag("kineticLaw", math(formula) + (_tag("listOfLocalParameters", own) if own else ""))
    return "Reactions", _tag("reaction", body + law, id=id, reversible=False, **more)


def event(condition, *, initial=True, early=True, priority=None, delay=None, **changes):
    body = _tag("trigger", math(condition), initialValue=initial, persistent=True)
    body += "".join(_tag(tag, math(value)) for tag, value in (("priority", priority), ("delay", delay)) if value)
    items = "".join(_tag("eventAssignment", math(value), variable=name) for name, value in changes.items())
    return "Events", _tag("event", body + _tag("listOfEventAssignments", items), useValuesFromTriggerTime=early)


_ORDER = "FunctionDefinitions UnitDefinitions Compartments Species Parameters InitialAssignments Rules Constraints"


def sbml(*parts, version=2, root="", **model):
    """A Level 3 file with each part on a line of its own."""
    lines = []
    for kind in (*_ORDER.split(), "Reactions", "Events"):
        if items := [text for name, text in parts if name == kind]:
            lines += [f"<listOf{kind}>", *items, f"</listOf{kind}>"]
    space = f"http://www.sbml.org/sbml/level3/version{version}/core"
    body = _tag("model", "\n" + "\n".join(lines) + "\n", **model)
    opening = f'<sbml xmlns="{space}" level="3" version="{version}"{root}>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{opening}\n{body}\n</sbml>\n'


def decay(*parts, **options):
    """x' = -k*x from 1, with k = 0.5."""
    return sbml(parameter("x", 1, False), parameter("k", 0.5, False), rate("x", "-k*x"), *parts, **options)


def sir(*parts, **options):
    return sbml(
        compartment("c"),
        *(species(name, initialConcentration=value) for name, value in (("S", 990), ("I", 10), ("R", 0))),
        species("N", boundary=True, constant=True, initialConcentration=1000),
        parameter("beta", 0.5, False, name="contact rate"),
        function("contact", "lambda(b, x, y, n, b*x*y/n)"),
        reaction("infection", "S + I -> 2 I", "c*contact(beta, S, I, N)"),
        reaction("recovery", "I -> R", "c*gamma*I", {"gamma": 0.2}),
        *parts,
        **options,
    )


def line_of(text, word):
    return next(at for at, line in enumerate(text.split("\n"), 1) if word in line)
