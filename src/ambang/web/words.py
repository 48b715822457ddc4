"""Every word that the page itself says. Results come worded from the report's sections."""

from ambang.model.translation import _
from ambang.web.messages import upload_too_large


def words() -> dict[str, str]:
    return {**_frame(), **_results(), **_strategies(), **_fitting(), **_downloads()}


def _frame() -> dict[str, str]:
    return {
        "tagline": _("Epidemic models, from their equations"),
        "skip": _("Skip to the results"),
        "examples": _("Examples"),
        "new": _("New"),
        "open": _("Open a file"),
        "undo": _("Previous text"),
        "language": _("Language"),
        "model": _("Model"),
        "editor": _("The model's text"),
        "placeholder": _("Type the equations here, or paste them from a paper: LaTeX is read as it stands."),
        "empty": _("Type or paste a model, open an .epi or SBML file, or choose an example."),
        "values": _("Parameters and initial values"),
        "valueOf": _("Value of {name}"),
        "line": _("Line {line}:"),
        "working": _("Working…"),
        "ready": _("Up to date"),
        "stale": _("Out of date: these results are for an earlier text."),
        "cancel": _("Cancel"),
        "cancelled": _("Cancelled."),
        "close": _("Close"),
        "offline": _("The server does not answer. Your text is safe here; start 'ambang serve' again to go on."),
        "tooLarge": " ".join(filter(None, (upload_too_large().message, upload_too_large().hint))),
        "unreadable": _("The browser could not read that file."),
    }


def _results() -> dict[str, str]:
    return {
        "results": _("Results"),
        "overview": _("Overview"),
        "analysis": _("Analysis"),
        "phase": _("Phase portrait"),
        "bifurcation": _("Bifurcation"),
        "sensitivity": _("Sensitivity"),
        "claims": _("Claims"),
        "curves": _("Simulation"),
        "equations": _("Equations"),
        "equilibria": _("Equilibria"),
        "summary": _("Summary"),
        "critical": _("Critical levels of control"),
        "until": _("Last time"),
        "automatic": _("automatic"),
        "overlay": _("Overlay scenarios"),
        "log": _("Log scale"),
        "chartKeys": _("The left and right arrow keys read out the values."),
        "parameter": _("Parameter"),
        "from": _("From"),
        "to": _("To"),
        "show": _("Show"),
    }


def _strategies() -> dict[str, str]:
    return {
        "strategies": _("Strategies"),
        "comparison": _("Scenarios"),
        "baseline": _("Baseline"),
        "doses": _("Rate of doses"),
        "cost": _("Price of a dose, or cost rate"),
        "below": _("Keep the prevalence under"),
        "counted": _("Compartments counted as infected"),
        "compare": _("Compare"),
        "optimum": _("Optimal control"),
        "minimize": _("Cost to minimise"),
        "terminal": _("Cost at the last time"),
        "budget": _("Budget"),
        "controls": _("Controls"),
        "optimize": _("Optimise"),
        "optional": _("optional"),
    }


def _fitting() -> dict[str, str]:
    return {
        "fit": _("Fit"),
        "table": _("Table of cases"),
        "tableKinds": _("A table: CSV, TSV, text, xlsx, xls or ods."),
        "chooseTable": _("Choose a table"),
        "exampleTable": _("Use the example table"),
        "asRead": _("How the table was read"),
        "reading": _("Options for reading the table"),
        "timeColumn": _("Column of times"),
        "where": _("Keep only these rows"),
        "sum": _("Add up rows that share a time"),
        "count": _("Each row is one case"),
        "sheet": _("Sheet"),
        "dates": _("Order of dates"),
        "decimal": _("Decimal mark"),
        "point": _("point"),
        "comma": _("comma"),
        "year": _("First year"),
        "encoding": _("Encoding"),
        "observe": _("What each column measures"),
        "observeHelp": _("A level such as I, or incidence(rate), or cumulative(rate). An empty box skips the column."),
        "unknowns": _("Unknowns, and the range to search"),
        "search": _("The search"),
        "loss": _("Loss"),
        "start": _("Time of t = 0"),
        "forecast": _("Rows to forecast"),
        "holdout": _("Rows to hold out"),
        "method": _("Method"),
        "multistart": _("many starts"),
        "genetic": _("genetic algorithm"),
        "population": _("Size of a generation"),
        "generations": _("Generations"),
        "seed": _("Seed"),
        "runFit": _("Fit the model"),
        "apply": _("Apply the estimates to the model"),
    }


def _downloads() -> dict[str, str]:
    return {
        "downloads": _("Download"),
        "downloadAs": _("Download as {format}"),
        "report": _("The report"),
        "reportHelp": _(
            "Every step of the analysis, with figures. A fit, a comparison or an optimal control is included "
            "while it belongs to the present values."
        ),
        "numbers": _("The numbers"),
        "numbersHelp": _("The analysis as JSON, and the curves as CSV. Each view offers its own figures and numbers."),
        "modelFile": _("The model"),
        "modelHelp": _("The text as you typed it, or the model for other programs."),
    }
