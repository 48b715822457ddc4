"""`ambang data`."""

from ambang.cli import table_options as table
from ambang.cli.command import command
from ambang.cli.options import JsonOption
from ambang.cli.output import show
from ambang.model.translation import _


@command(
    order=50,
    help=_("Read a table of cases, and show how it was understood."),
    example=_("Example: ambang data cases.xlsx --where region=Sidoarjo --from 2021-07-01"),
)
def data(
    file: table.TableArgument,
    time: table.TimeOption = None,
    where: table.WhereOption = None,
    add_up: table.SumOption = False,
    count: table.CountOption = False,
    start: table.FromOption = None,
    end: table.ToOption = None,
    sheet: table.SheetOption = None,
    dates: table.DatesOption = None,
    decimal: table.DecimalOption = None,
    year: table.YearOption = None,
    encoding: table.EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    from ambang.fitting.tables import open_table

    result = open_table(
        file,
        time=time,
        where=where,
        sum=add_up,
        count=count,
        start=start,
        end=end,
        sheet=sheet,
        dates=dates,
        decimal=decimal,
        year=year,
        encoding=encoding,
    )
    show(result, as_json)
