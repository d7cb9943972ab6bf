"""What a user may say about how to read a table."""

from collections.abc import Mapping
from dataclasses import dataclass

from rubeola.errors import InputError, argument, check_choice
from rubeola.io.tables.dates import UNITS

DATE_ORDERS, WEEK_SYSTEMS = ("day-first", "month-first"), ("iso", "mmwr")
_CHOICES = {
    "per": UNITS,
    "repeats": ("sum", "first", "last", "all"),
    "dates": DATE_ORDERS,
    "weeks": WEEK_SYSTEMS,
    "decimal": (".", ","),
    "absent": ("missing", "zero"),
    "layout": ("long", "wide"),
    "marks": ("start", "end"),
    "restart": ("year", "never"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The arguments of `rubeola.read_cases`, which documents them."""

    column: str | None = None
    where: Mapping[str, object] | None = None
    exclude: Mapping[str, object] | None = None
    first: object = None
    last: object = None
    cumulative: bool = False
    restart: str | None = None
    count_rows: bool = False
    per: str | None = None
    repeats: str | None = None
    absent: str | None = None
    time: str | None = None
    marks: str | None = None
    sheet: str | None = None
    header: int | None = None
    layout: str | None = None
    dates: str | None = None
    weeks: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, known in _CHOICES.items():
            if (choice := getattr(self, name)) is not None:
                check_choice(choice, known, name)
        if self.restart and not self.cumulative:
            what = f"{argument('restart')} is for running totals"
            raise InputError(what, f"Add {argument('cumulative', True)}, or leave it out.")
        rivals = {
            argument("column"): self.column is not None,
            argument("cumulative"): self.cumulative,
            argument("layout", "wide"): self.layout == "wide",
        }
        for rival in (name for name, given in rivals.items() if given and self.count_rows):
            what = f"{argument('count_rows')} makes each row one case, so {rival} cannot go with it"
            raise InputError(what, "Leave out one of the two.")

    @property
    def adds_repeats(self) -> bool:
        return self.repeats in ("sum", "all")

    @property
    def absent_value(self) -> float | None:
        """The count of a period that has no row."""
        return 0.0 if self.absent == "zero" else None
