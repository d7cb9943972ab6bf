import pytest
from support import CASES

import rubeola


@pytest.fixture
def table(write):
    """Read a table given as text, or by its name in tests/cases/tables. No row may be lost."""

    def read(source, **options):
        is_name = isinstance(source, str) and "\n" not in source
        cases = rubeola.read_cases(
            CASES / "tables" / source if is_name else write(source, "cases.csv"), **options
        )
        rows = cases.rows
        assert (
            rows.used + rows.filtered + sum(len(each.rows) for each in rows.left_out) == rows.total
        )
        return cases

    return read
