"""The entries of a file that are about time: orders, breakpoints, changes and campaigns."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import sympy

from rubeola.errors import suggestion
from rubeola.expr import limits
from rubeola.expr.evaluate import TIME, Floats, evaluate
from rubeola.expr.functions import Blend
from rubeola.expr.indexed import Axis, Listed, Same, Subscript, element
from rubeola.expr.symbolic import Scope, symbol
from rubeola.io.toml.expressions import build, read_typed
from rubeola.io.toml.file import Key, TomlFile
from rubeola.io.toml.groups import read_where
from rubeola.io.toml.headings import read_states
from rubeola.io.toml.times import is_date, read_dated_time, read_table_times, warn_of_year
from rubeola.model import orders
from rubeola.model.indexing import Indexing, split_key, weighted
from rubeola.model.schedule import START, Campaign, Change, Schedule
from rubeola.model.time_axis import TimeAxis

_MOST_ROUNDS = 1000


@dataclass
class ScheduleReader:
    """Reads such entries for one model, from its own file or from a file of scenarios."""

    file: TomlFile
    states: Collection[str]  # by name, and not by key
    parameters: Collection[str]
    scope: Scope
    declared: Collection[str]
    axis: TimeAxis
    indexing: Indexing
    used: set[str] = field(default_factory=set)

    def constant(
        self,
        key: Key,
        default: sympy.Expr | None = None,
        own: str = "",
        indices: Sequence[Subscript] = (),
    ) -> sympy.Expr | None:
        """With `indices` it is a whole array, in which the bare name `own` is the same element."""
        if self.file.raw(key) is None:
            return default
        typed = read_typed(self.file, key, sorted(self.declared), 0, self.indexing, indices, own)
        self.used |= typed.names if typed else set()
        built = build(self.file, typed, self.scope, self.declared)
        if built is not None and built.has(TIME, *map(symbol, self.states)):
            self.file.complain(
                key, "this depends on a state or on time", "Use parameters and numbers alone."
            )
            return None
        return built

    def time(self, key: Key, default: sympy.Expr | None = None) -> sympy.Expr | None:
        """A value of t, from a number, a date or an expression of parameters."""
        if is_date(entry := self.file.raw(key)):
            return read_dated_time(self.file, key, self.axis)
        warn_of_year(self.file, key, entry, self.axis)
        return self.constant(key, default)

    def orders(self) -> tuple[orders.Order | None, dict[sympy.Symbol, sympy.Expr]]:
        """Those given as numbers, and those given in terms of parameters."""
        file, rules, numbers = self.file, {}, {}
        given = file.raw(("order",))
        for state in given if isinstance(given, dict) else [] if given is None else [""]:
            key: Key = ("order", state) if isinstance(given, dict) else ("order",)
            if len(key) > 1 and state not in self.states:
                file.complain(key, *orders.no_state(state, self.states), of_name=True)
            elif (rule := self.constant(key)) is None:
                continue
            elif rule.free_symbols:
                rules.update(dict.fromkeys(map(symbol, [state] if state else self.states), rule))
            elif not orders.LOWEST <= (order := evaluate(rule, {})) <= 1:
                file.complain(key, *orders.unsolvable(order))
            else:
                numbers[state] = order
        return numbers.get("", numbers or None), rules

    def _entries(self, key: Key, most: int = limits.EVENTS) -> list[Key]:
        if isinstance(self.file.raw(key), dict):
            self.file.complain(
                key, "there can be several of these", "Write its heading in double brackets, [[…]]."
            )
            return []
        count = len(self.file.get(key, list, []))
        if count > most:
            self.file.complain(key, f"there are more than {most:,} of these", "Merge some.")
            return []
        return [(*key, index) for index in range(count)]

    def schedule(self, within: Key = ()) -> Schedule:
        changes = map(self._change, self._entries((*within, "change"), limits.CHANGES))
        campaigns = map(self._campaign, self._entries((*within, "campaign")))
        breakpoints = map(self.time, self._entries((*within, "breakpoints")))
        return Schedule(
            tuple(filter(None, changes)),
            tuple(filter(None, campaigns)),
            tuple(time for time in breakpoints if time is not None),
        )

    def _needs(self, key: Key, options: tuple[str, ...], example: str) -> bool:
        present = [name for name in options if self.file.raw((*key, name)) is not None]
        if len(present) != 1:
            wanted = " or ".join(f"`{name}`" for name in options)
            what = f"this needs {'just one of ' if len(options) > 1 else ''}{wanted}"
            self.file.complain(key, what, f"Write, for example, {example}.")
        return len(present) == 1

    def _change(self, key: Key) -> Change | None:
        file = self.file
        file.allow_only(key, ("parameter", "value", "from", "until", "table", "where", "about"))
        complete = self._needs(key, ("parameter",), 'parameter = "beta"')
        complete &= self._needs(
            key, ("value", "table"), 'value = "0.5*beta", or table = { 2020 = 0.8, 2021 = 0.9 }'
        )
        text = file.get((*key, "parameter"), str)
        if not (complete and text and (target := self.target((*key, "parameter"), text))):
            return None
        name, indices, labels = target
        where, shares = read_where(file, (*key, "where"), self.indexing, [name])
        own = element(symbol(name), indices)
        share = sympy.Mul(
            *(weighted(shares[index.axis], index) for index in indices if index.axis in shares),
            *map(Same, indices, labels),
        )

        def value_at(entry: Key) -> sympy.Expr | None:
            value = self.constant(entry, None, name, indices)
            return None if value is None else Blend(share, element(value, indices), own)

        if file.raw((*key, "table")) is not None:
            steps = self._table((*key, "table"), value_at)
            if file.raw((*key, "from")) is not None:
                file.warn(
                    (*key, "from"), "`from` has no effect, as a table begins at its first key."
                )
        else:
            steps = [(self.time((*key, "from"), START), value_at((*key, "value")))]
        if file.raw((*key, "until")) is not None:
            steps.append((self.time((*key, "until")), own))
        if not steps or any(part is None for step in steps for part in step):
            return None
        times, values = zip(*steps, strict=True)
        chosen = self.indexing.spelt(text) if labels else ""
        return Change(symbol(name), times, values, indices, chosen, where)

    def target(
        self, key: Key, text: str
    ) -> tuple[str, tuple[Subscript, ...], tuple[Subscript, ...]] | None:
        """A parameter's name and its indices, with the labels of one element if the text has those."""
        indexing = self.indexing
        name, texts = split_key(text) if indexing else (text, [])
        if name not in self.parameters:
            what = f"`{name}` is not a parameter of this model"
            self.file.complain(key, what, suggestion(name, self.parameters))
            return None
        own, typed = indexing.indices_for(name), [indexing.indices.get(each) for each in texts]
        if not texts or (labels := indexing.labels_in(text)):
            return name, own, labels if texts else ()  # type: ignore[return-value]
        if len({*typed}) == len(typed) and [x and x.axis for x in typed] == [x.axis for x in own]:
            return name, tuple(filter(None, typed)), ()
        remedy = (
            f"Write {name}, or one element such as {indexing.keys(name)[0]}. `where` takes a range."
        )
        self.file.complain(key, f"`{text}` is no element of `{name}`", remedy)
        return None

    def _table(
        self, key: Key, value_at: Callable[[Key], sympy.Expr | None]
    ) -> list[tuple[sympy.Expr | None, sympy.Expr | None]]:
        if not 0 < len(self.file.get(key, dict, {})) <= limits.TABLE_ROWS:
            self.file.complain(
                key,
                f"a table has from 1 to {limits.TABLE_ROWS:,} rows",
                "Write table = { 0 = 0.8, 5 = 0.9 }.",
            )
            return []
        times = read_table_times(self.file, key, self.axis)
        steps = [(time, value_at((*key, name))) for name, time in times.items()]
        return sorted(steps, key=lambda step: step[0] or 0)

    def _campaign(self, key: Key) -> Campaign | None:
        file = self.file
        file.allow_only(
            key,
            ("name", "move", "among", "at", "over", "share", "doses", "efficacy", "where", "about"),
        )
        complete = self._needs(key, ("move",), 'move = { S = "V" }') & self._needs(
            key, ("at",), "at = 30"
        )
        complete &= self._needs(key, ("share", "doses"), "share = 0.9")
        moves = self._moves((*key, "move"))
        among = read_states(file, (*key, "among"), self.indexing, self.states) or []
        among = [*dict.fromkeys([*moves, *among])]
        where, shares = read_where(file, (*key, "where"), self.indexing, among)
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
        days = length / self.axis.length_of(1)
        return Campaign(
            file.get((*key, "name"), str, ""),
            tuple((symbol(source), symbol(target)) for source, target in moves.items()),
            tuple(map(symbol, among)),
            start,
            over,
            min(max(1, math.ceil(days - 1e-9)), _MOST_ROUNDS),
            amount,
            is_share,
            efficacy,
            where,
            tuple(self._shares(state, shares) for state in among) if where else (),
        )

    def _shares(self, state: str, shares: Mapping[Axis, Floats]) -> Listed:
        parts = (shares.get(axis, np.ones(len(axis))) for axis in self.indexing.axes.get(state, ()))
        return Listed(reduce(np.multiply.outer, parts, np.ones(())))

    def _moves(self, key: Key) -> Mapping[str, str]:
        given, indexing = self.file.get(key, dict, {}), self.indexing

        def bare(end: object) -> str:
            name, texts = split_key(str(end))
            return name if indexing and {*texts} <= indexing.indices.keys() else str(end)

        moves = {bare(source): bare(target) for source, target in given.items()}
        ends = [end for move in moves.items() for end in move]
        for end in (end for end in ends if end not in self.states):
            if (name := indexing.family(end)) in self.states:
                remedy = f"Write `{name}` alone, and choose its groups with `where`."
                self.file.complain(
                    key, f"a move keeps its group, so it cannot name `{end}`", remedy
                )
            else:
                self.file.complain(key, f"`{end}` is not a state", suggestion(end, self.states))
        for source, target in moves.items() if {*ends} <= {*self.states} else ():
            if indexing.axes.get(source) != indexing.axes.get(target):
                one, other = map(indexing.heading, (source, target))
                what = f"a move keeps its group, and `{one}` has other dimensions than `{other}`"
                self.file.complain(key, what, "Give them the same, in the same order.")
        if self.file.raw(key) == {} or any(source == target for source, target in moves.items()):
            self.file.complain(key, "this moves nobody", 'Write move = { S = "V" }.')
        return moves if set(ends) <= set(self.states) else {}
