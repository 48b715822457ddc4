"""The table that a fit is given: one already read, a file, a DataFrame, or a shipped example's counts."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ambang import formats
from ambang.data.reading import read_table
from ambang.data.table import Table

if TYPE_CHECKING:
    import pandas as pd


def open_table(source: "Table | str | os.PathLike[str] | pd.DataFrame", **options: Any) -> Table:
    """A file comes before an example of the same name. `options` are those of `read_table`."""
    if isinstance(source, Table):
        return source
    if isinstance(source, str) and not os.path.isfile(source):  # noqa: PTH113 - never raises
        shipped = (Path(formats.__file__).parent / "examples").glob("*.csv")
        return read_table(next((path for path in shipped if source in (path.stem, path.name)), source), **options)
    return read_table(source, **options)
