"""The entries of a file that are about time: orders, breakpoints, changes and campaigns."""

import datetime
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import sympy

from rubeola.errors import suggestion
from rubeola.expr import limits
from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.symbolic import Scope, exact, symbol
from rubeola.io.toml.expressions import build, is_number, read_typed
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model import clock, orders
from rubeola.model.schedule import Campaign, Change, Schedule

_DATE = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?")
_MOST_ROUNDS = 1000


def read_date(file: TomlFile, key: Key) -> datetime.date | None:
    entry = file.raw(key)
    date = _as_date(entry, years=True)
    if entry is not None and date is None:
        file.complain(key, "this is not a date", "Write it as 2024-01-31.")
    return date


def read_start_time(file: TomlFile) -> float:
    entry = file.raw(("start_time",))
    if is_number(entry) and abs(entry) < 1e15:
        return float(entry)
    if entry is not None:
        file.complain(
            ("start_time",), "this is not a time", "Give a number, as in start_time = -22."
        )
    return 0.0


def _as_date(entry: object, *, years: bool) -> datetime.date | None:
    """A bare year is a date only where `years` says so."""
    if isinstance(entry, datetime.date):
        return datetime.date(entry.year, entry.month, entry.day)
    match = _DATE.fullmatch(str(entry).strip())
    try:
        if match and (match[2] or (years and 1800 <= int(match[1]) <= 2200)):
            return datetime.date(*(int(part or 1) for part in match.groups()))
    except ValueError:
        pass
    return None


@dataclass
class Timing:
    """Reads such entries for one model, from its own file or from a file of scenarios."""

    file: TomlFile
    states: Collection[str]
    parameters: Collection[str]
    scope: Scope
    declared: Collection[str]
    time_unit: str | None
    start_date: datetime.date | None
    start_time: float = 0.0
    used: set[str] = field(default_factory=set)

    def constant(self, key: Key, default: sympy.Expr | None = None) -> sympy.Expr | None:
        if self.file.raw(key) is None:
            return default
        typed = read_typed(self.file, key, sorted(self.declared))
        self.used |= typed.names if typed else set()
        built = build(self.file, typed, self.scope, self.declared)
        if built is not None and built.has(TIME, *map(symbol, self.states)):
            self.file.complain(
                key, "this depends on a state or on time", "Use parameters and numbers alone."
            )
            return None
        return built

    def time(self, key: Key, default: sympy.Expr | None = None) -> sympy.Expr | None:
        entry = self.file.raw(key)
        if isinstance(entry, datetime.date) or re.match(r"\s*\d{4}-\d\d(-\d\d)?\s*$", str(entry)):
            date = read_date(self.file, key)
            return self._on_clock(key, date) if date else None
        given = self.constant(key)
        return (
            default if entry is None else None if given is None else given - exact(self.start_time)
        )

    def _on_clock(self, key: Key, date: datetime.date) -> sympy.Expr | None:
        if self.start_date is None or self.time_unit is None:
            remedy = (
                'Add start_date = 2024-01-01 and time_unit = "day" at the top of the model file.'
            )
            self.file.complain(key, "a date needs to know when the model starts", remedy)
            return None
        return exact(
            clock.reading(date, self.time_unit) - clock.reading(self.start_date, self.time_unit)
        )

    def orders(self) -> tuple[orders.Order | None, dict[sympy.Symbol, sympy.Expr]]:
        """Those given as numbers, and those given in terms of parameters."""
        file, rules, numbers = self.file, {}, {}
        given = file.raw(("order",))
        for state in given if isinstance(given, dict) else [] if given is None else [""]:
            key: Key = ("order", state) if isinstance(given, dict) else ("order",)
            if len(key) > 1 and state not in self.states:
                file.complain(
                    key, f"`{state}` is not a state", suggestion(state, self.states), of_name=True
                )
            elif (rule := self.constant(key)) is None:
                continue
            elif rule.free_symbols:
                rules.update(dict.fromkeys(map(symbol, [state] if state else self.states), rule))
            elif fault := orders.objection(evaluate(rule, {})):
                file.complain(key, *fault)
            else:
                numbers[state] = evaluate(rule, {})
        return numbers.get("", numbers or None), rules

    def breakpoints(self) -> tuple[sympy.Expr, ...]:
        times = map(self.time, self._entries(("breakpoints",)))
        return tuple(time for time in times if time is not None)

    def _entries(self, key: Key) -> list[Key]:
        if isinstance(self.file.raw(key), dict):
            self.file.complain(
                key, "there can be several of these", "Write its heading in double brackets, [[…]]."
            )
            return []
        count = len(self.file.get(key, list, []))
        if count > limits.EVENTS:
            self.file.complain(key, f"there are more than {limits.EVENTS} of these", "Merge some.")
            return []
        return [(*key, index) for index in range(count)]

    def schedule(self, within: Key = ()) -> Schedule:
        changes = map(self._change, self._entries((*within, "change")))
        campaigns = map(self._campaign, self._entries((*within, "campaign")))
        return Schedule(tuple(filter(None, changes)), tuple(filter(None, campaigns)))

    def _needs(self, key: Key, options: tuple[str, ...], example: str) -> bool:
        present = [name for name in options if self.file.raw((*key, name)) is not None]
        if len(present) != 1:
            wanted = " or ".join(f"`{name}`" for name in options)
            what = f"this needs {'just one of ' * (len(options) > 1)}{wanted}"
            self.file.complain(key, what, f"Write, for example, {example}.")
        return len(present) == 1

    def _change(self, key: Key) -> Change | None:
        file = self.file
        file.allow_only(key, ("parameter", "value", "from", "until", "table", "about"))
        complete = self._needs(key, ("parameter",), 'parameter = "beta"')
        complete &= self._needs(
            key, ("value", "table"), 'value = "0.5*beta", or table = { 2020 = 0.8, 2021 = 0.9 }'
        )
        named = file.get((*key, "parameter"), str) and file.names(
            (*key, "parameter"), self.parameters, "parameter"
        )
        if not (complete and named):
            return None
        if file.raw((*key, "table")) is not None:
            steps = self._table((*key, "table"))
        else:
            steps = [(self.time((*key, "from"), sympy.S.Zero), self.constant((*key, "value")))]
        if file.raw((*key, "until")) is not None:
            steps.append((self.time((*key, "until")), symbol(named[0])))
        if not steps or any(part is None for step in steps for part in step):
            return None
        return Change(symbol(named[0]), *zip(*steps, strict=True))

    def _table(self, key: Key) -> list[tuple[sympy.Expr | None, sympy.Expr | None]]:
        steps, names = [], list(self.file.get(key, dict, {}))
        if not 0 < len(names) <= limits.TABLE_ROWS:
            self.file.complain(
                key,
                f"a table has from 1 to {limits.TABLE_ROWS:,} rows",
                "Write table = { 0 = 0.8, 5 = 0.9 }.",
            )
            return []
        years = all(_as_date(name, years=True) for name in names)
        for name in names:
            if date := _as_date(name, years=years):
                time = self._on_clock(key, date)
            elif re.fullmatch(r"-?\d{1,15}(\.\d{1,15})?", name) and not isinstance(
                self.file.raw((*key, name)), dict
            ):
                time = sympy.Rational(name) - exact(self.start_time)
            else:
                remedy = (
                    'Write a year, a date or a number, in quotes if it has a point: "2.5" = 0.9.'
                )
                self.file.complain((*key, name), f"`{name}` is not a time", remedy, of_name=True)
                continue
            steps.append((time, self.constant((*key, name))))
        return sorted(steps, key=lambda step: step[0] or 0)

    def _campaign(self, key: Key) -> Campaign | None:
        file = self.file
        file.allow_only(
            key, ("name", "move", "among", "at", "over", "share", "doses", "efficacy", "about")
        )
        complete = self._needs(key, ("move",), 'move = { S = "V" }') & self._needs(
            key, ("at",), "at = 30"
        )
        complete &= self._needs(key, ("share", "doses"), "share = 0.9")
        moves = self._moves((*key, "move"))
        among = file.names((*key, "among"), self.states, "state") or []
        is_share = file.raw((*key, "share")) is not None
        start, amount = (
            self.time((*key, "at")),
            self.constant((*key, "share" if is_share else "doses")),
        )
        efficacy, over = (
            self.constant((*key, "efficacy"), sympy.S.One),
            self.constant((*key, "over"), sympy.S.Zero),
        )
        length = math.nan if over is None or over.free_symbols else evaluate(over, {})
        if over is not None and not 0 <= length < math.inf:
            file.complain(
                (*key, "over"),
                "this is not a length of time",
                "Give a number, in the model's unit.",
            )
        if not (complete and moves and 0 <= length < math.inf) or None in (start, amount, efficacy):
            return None
        days = length * clock.DAYS[self.time_unit or "day"]
        return Campaign(
            file.get((*key, "name"), str, ""),
            tuple((symbol(source), symbol(target)) for source, target in moves.items()),
            tuple(map(symbol, dict.fromkeys([*moves, *among]))),
            start,
            length,
            min(max(1, math.ceil(days - 1e-9)), _MOST_ROUNDS),
            amount,
            is_share,
            efficacy,
        )

    def _moves(self, key: Key) -> Mapping[str, str]:
        moves = self.file.get(key, dict, {})
        ends = [str(end) for move in moves.items() for end in move]
        for end in (end for end in ends if end not in self.states):
            self.file.complain(key, f"`{end}` is not a state", suggestion(end, self.states))
        if self.file.raw(key) == {} or any(source == target for source, target in moves.items()):
            self.file.complain(key, "this moves nobody", 'Write move = { S = "V" }.')
        return moves if set(ends) <= set(self.states) else {}
