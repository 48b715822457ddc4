"""`ambang check`."""

from ambang.cli.command import command
from ambang.cli.options import JsonOption, ModelArgument, ScenarioOption, SetOption, read_model
from ambang.cli.output import show
from ambang.cli.progress import progress
from ambang.model.translation import _

REFUTED = 1


@command(
    order=15,
    help=_("Test a model's claims against its equations. The exit status is 1 if one is refuted."),
    example=_("Example: ambang check vertical-transmission"),
)
def check(
    model: ModelArgument, settings: SetOption = None, scenario: ScenarioOption = None, as_json: JsonOption = False
) -> int:
    from ambang.claims.check import check

    with progress(_("Checking the claims")):
        verdicts = check(read_model(model, settings, scenario))
    show(verdicts, as_json)
    return REFUTED if verdicts.refuted else 0
