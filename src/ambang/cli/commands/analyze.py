"""`ambang analyze`."""

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, read_model
from ambang.cli.output import show
from ambang.cli.progress import progress
from ambang.model.translation import _


@command(
    order=10,
    help=_("Find R0, equilibria, stability and critical control levels."),
    example=_("Example: ambang analyze diphtheria --set p=0.8"),
)
def analyze(
    model: ModelArgument, settings: SetOption = None, scenario: ScenarioOption = None, as_json: JsonOption = False
) -> None:
    import ambang

    with progress(_("Analysing")):
        analysis = ambang.analyze(read_model(model, settings, scenario))
    show(analysis, as_json)
