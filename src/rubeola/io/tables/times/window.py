"""The stretch of time that a user asks for."""

from dataclasses import dataclass
from typing import Any

from rubeola.io.tables.options import Options
from rubeola.io.tables.times.calendar import read_bound


@dataclass(frozen=True)
class Window:
    """`high` is the day after the last for dates, and the last itself for plain numbers."""

    low: Any
    high: Any
    dated: bool

    @classmethod
    def of(cls, options: Options, dated: bool, weeks: str) -> "Window":
        first, last = options.first, options.last
        return cls(
            None if first is None else read_bound(first, "first", dated, weeks)[0],
            None if last is None else read_bound(last, "last", dated, weeks)[1],
            dated,
        )

    def holds(self, time: Any) -> bool:
        if self.low is not None and time < self.low:
            return False
        return bool(self.high is None or time < self.high or (time == self.high and not self.dated))
