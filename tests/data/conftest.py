import pytest

from ambang.data.reading import read_table
from ambang.data.sources import Upload
from ambang.model.diagnostics import InputError


@pytest.fixture
def read():
    """Reads text or bytes, and gives the JSON object with the warnings' `codes`."""

    def run(content, **options):
        table = read_table(Upload("cases", content.encode() if isinstance(content, str) else content), **options)
        return {**table.to_dict(), "codes": [warning.code for warning in table.warnings], "table": table}

    return run


@pytest.fixture
def refused(read):
    def run(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        assert caught.value.diagnostic.hint
        return caught.value.diagnostic

    return run
