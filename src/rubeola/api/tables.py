"""Reading tables of counts."""

from collections.abc import Mapping

from rubeola.api.arguments import checked
from rubeola.io.tables import reader
from rubeola.io.tables.cases import Cases
from rubeola.io.tables.opening import CasesLike


@checked
def read_cases(
    data: CasesLike,
    *,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    first: object = None,
    last: object = None,
    cumulative: bool = False,
    per: str | None = None,
    repeats: str | None = None,
    time: str | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    weeks: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Cases:
    """Read counts from a text file, a workbook or a pandas table, or take built-in ones by name.

    The arguments are the options of `rubeola data`, with `first` and `last` for --from and --to.
    Where a table can be read in two ways, the error names the one that settles it.
    """
    return reader.read_cases(
        data,
        column=column,
        where=where,
        first=first,
        last=last,
        cumulative=cumulative,
        per=per,
        repeats=repeats,
        time=time,
        sheet=sheet,
        dates=dates,
        weeks=weeks,
        decimal=decimal,
        encoding=encoding,
    )
