"""The options with which `data`, `fit` and `report` read a table. Each is named as `read_table` names it."""

from typing import Annotated

import typer

from ambang.model.translation import _

TableArgument = Annotated[
    str, typer.Argument(metavar="FILE", help=_("A table: CSV, TSV, text, xlsx, xls or ods."), show_default=False)
]
TimeOption = Annotated[
    str | None, typer.Option("--time", metavar="COL", help=_("The column of times, or several as in year+week."))
]
WhereOption = Annotated[
    list[str] | None, typer.Option("--where", metavar="COL=VALUE", help=_("Keep only these rows. Repeatable."))
]
SumOption = Annotated[bool, typer.Option("--sum", help=_("Add up the rows that share a time, such as regions."))]
CountOption = Annotated[bool, typer.Option("--count", help=_("Count the rows of each day: each row is one case."))]
FromOption = Annotated[str | None, typer.Option("--from", metavar="D", help=_("The first date or time to keep."))]
ToOption = Annotated[str | None, typer.Option("--to", metavar="D", help=_("The last date or time to keep."))]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help=_("The workbook's sheet, by name or number."))
]
DatesOption = Annotated[
    str | None, typer.Option("--dates", metavar="dmy|mdy|ymd", help=_("The order of day, month and year."))
]
DecimalOption = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help=_("The decimal mark. The other mark groups thousands.")),
]
YearOption = Annotated[
    int | None, typer.Option("--year", metavar="YEAR", help=_("The first year, for dates or weeks that have none."))
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", metavar="NAME", help=_("The text's encoding, such as cp1250."))
]
