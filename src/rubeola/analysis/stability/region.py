"""That solutions stay non-negative, and the bounded region that they cannot leave."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy

from rubeola.algebra import budget, matrices
from rubeola.algebra.laurent import ONE, Expansion, NotRationalError, single
from rubeola.algebra.signs import Bounds, sign_of
from rubeola.algebra.tidy import tidy
from rubeola.analysis.dynamics import Dynamics, Substitution, derivative
from rubeola.analysis.reduction import ReducedModel
from rubeola.expr.evaluate import TIME
from rubeola.expr.functions import Min
from rubeola.model.signs import counted_by
from rubeola.model.terms import is_pool

_SECONDS = 1.5


@dataclass(frozen=True)
class Face:
    """A quantity that must not fall below zero, and its rate of change where it is zero."""

    quantity: sympy.Expr
    rate: sympy.Expr
    holds: bool


@dataclass(frozen=True)
class UpperBound:
    """d(total)/dt <= decay*(limit - total). With no decay, the total is constant."""

    members: tuple[sympy.Symbol, ...]  # compartments
    total: sympy.Expr
    rate: sympy.Expr
    decay: sympy.Expr
    limit: sympy.Expr


@dataclass(frozen=True)
class Region:
    """An invariant region: its faces, and upper bounds on totals.

    A state that counts others, as N does, stands for the people that no other state counts.
    """

    faces: tuple[Face, ...] = ()
    upper_bounds: tuple[UpperBound, ...] = ()
    bounded: bool = False
    general: bool = False  # whether all this holds for every admissible value
    compartments: Substitution | None = None  # each such state in terms of compartments
    pools: Substitution | None = None  # maps the positive orthant onto the inside of the pools

    @property
    def nonnegative(self) -> bool:
        return bool(self.faces) and all(face.holds for face in self.faces)

    def inside(self, expression: sympy.Expr, *, capped: bool = False) -> sympy.Expr:
        """In variables that are free to take any positive value, under the bounds if `capped`."""
        caps = dict(self.pools or {})
        for bound in self.upper_bounds if capped else ():
            if not caps.keys() & set(bound.members):
                caps |= _simplex(dict.fromkeys(bound.members, sympy.S.One), bound.limit, 1)
        return expression.xreplace(self.compartments or {}).xreplace(caps)


def _simplex(weights: Substitution, limit: sympy.Expr, spare: int) -> Substitution:
    """A map of positive states onto a weighted sum below `limit`, or at it if `spare` is 0."""
    whole = spare + sympy.Add(*weights)
    return {state: limit * state / (weight * whole) for state, weight in weights.items()}


@dataclass(frozen=True)
class Regions:
    shown: Region  # for all admissible values if that could be proved, and otherwise `numeric`
    numeric: Region  # at the model's own values


def invariant_regions(reduced: ReducedModel) -> Regions:
    """Prove non-negativity from the sign of each rate on the boundary, and bound the totals."""
    dynamics = reduced.dynamics
    found = []
    for system in (dynamics, dynamics.numeric):
        best = Region()
        with suppress(budget.OverBudgetError, ZeroDivisionError), budget.within(_SECONDS):
            for best in _attempts(system, reduced.bounds):
                if best.nonnegative:
                    break
            best = _with_upper_bounds(best, system, reduced.bounds) if best.nonnegative else best
        found.append(best)
    general, special = found
    if (general.nonnegative, general.bounded) >= (special.nonnegative, special.bounded):
        shown = replace(general, general=True)
    else:
        shown = special
    if reduced.mixed_orders:  # a sum of states then has no equation of its own
        faces = (replace(w, holds=w.holds and w.quantity.is_Symbol) for w in shown.faces)
        shown = Region(tuple(faces), general=shown.general)
    return Regions(shown, special)


def _attempts(dynamics: Dynamics, bounds: Bounds) -> Iterator[Region]:
    plain = _faces(dynamics, bounds, {}, [])
    totals: dict[sympy.Symbol, tuple[sympy.Symbol, ...]] = {}
    for face in plain.faces:
        if not face.holds and len(dynamics.states) > 1:
            members = counted_by(face.quantity, dynamics.rates, dynamics.values)
            if members and not totals:
                totals[face.quantity] = members
    if pools := _pools(dynamics):
        yield _faces(dynamics, bounds, {}, pools)
    if totals:
        yield _faces(dynamics, bounds, totals, [])
    yield plain


def _pools(dynamics: Dynamics) -> list[tuple[Substitution, sympy.Expr]]:
    """Each factor such as N - I - R with N constant, as weights and a limit. None may overlap."""
    states = set(dynamics.states)
    sums = {f for flow in dynamics.flows for f in sympy.Mul.make_args(flow.rate) if f.is_Add}
    pools: list[tuple[Substitution, sympy.Expr]] = []
    for total in sorted(sums, key=sympy.default_sort_key):
        weights = {s: -derivative(total, s) for s in dynamics.states if total.has(s)}
        limit = total.xreplace(dict.fromkeys(weights, sympy.S.Zero))
        linear = not any(w.free_symbols & {*states, TIME} for w in (*weights.values(), limit))
        apart = not any(weights.keys() & other.keys() for other, _ in pools)
        if is_pool(total, states) and linear and apart and limit != 0:
            pools.append((weights, limit))
    return pools


def _faces(
    dynamics: Dynamics,
    bounds: Bounds,
    totals: dict[sympy.Symbol, tuple[sympy.Symbol, ...]],
    pools: list[tuple[Substitution, sympy.Expr]],
) -> Region:
    rates = dynamics.rates
    region = Region(
        compartments={total: total + sympy.Add(*members) for total, members in totals.items()},
        pools={s: x for pool in pools for s, x in _simplex(*pool, 1).items()},
    )
    faces = []
    for state in dynamics.states:
        members = totals.get(state, ())
        rate = rates[state] - sympy.Add(*(rates[member] for member in members))
        rate = rate.xreplace({state: sympy.Add(*members)})
        sign = sign_of(region.inside(rate), bounds)
        faces.append(Face(state - sympy.Add(*members), rate, sign in (0, 1)))
    for weights, limit in pools:
        rate = -sympy.Add(*(weight * rates[state] for state, weight in weights.items()))
        on_face = rate.xreplace({**(region.pools or {}), **_simplex(weights, limit, 0)})
        sound = all(sign_of(part, bounds) == 1 for part in (*weights.values(), limit))
        last = list(weights)[-1]
        left = limit - sympy.Add(*(weight * state for state, weight in weights.items()))
        shown = rate.xreplace({last: last + left / weights[last]})
        faces.append(Face(left, shown, sound and sign_of(on_face, bounds) in (0, 1)))
    return replace(region, faces=tuple(faces))


def _with_upper_bounds(region: Region, dynamics: Dynamics, bounds: Bounds) -> Region:
    states = dynamics.states
    pooled = {
        state: tidy(x * (1 + sympy.Add(*(x.free_symbols & set(states)))) / state)
        for state, x in (region.pools or {}).items()
    }
    linked = {(flow.source, flow.target) for flow in dynamics.flows}
    linked |= {(s, m) for s, x in (region.compartments or {}).items() for m in x.free_symbols}
    pattern = [[(a, b) in linked or (b, a) in linked for b in states] for a in states]
    populations = [[states[i] for i in block] for block in matrices.blocks(pattern)]
    for groups in (populations, [list(states)]):
        known, upper_bounds = dict(pooled), []
        for group in groups * min(len(groups), 3):  # again, as one bound may need another
            if set(group) - known.keys() and (
                bound := _upper_bound(group, known, region, dynamics, bounds)
            ):
                upper_bounds.append(bound)
                known = dict.fromkeys(group, bound.limit) | known
        if len(known) == len(states):
            return replace(region, upper_bounds=tuple(upper_bounds), bounded=True)
    return region


def _upper_bound(
    group: Sequence[sympy.Symbol],
    known: Substitution,
    region: Region,
    dynamics: Dynamics,
    bounds: Bounds,
) -> UpperBound | None:
    """`known` holds the most that some compartments can reach."""
    counted = {m for s, x in (region.compartments or {}).items() for m in x.free_symbols - {s}}
    summed = [state for state in group if state not in counted]
    total, rate = sympy.Add(*summed), tidy(sympy.Add(*(dynamics.rates[s] for s in summed)))
    if rate == 0:
        start = tidy(total.xreplace(dynamics.start))
        return UpperBound(tuple(group), total, rate, sympy.S.Zero, start)
    expand = Expansion(dynamics.states)
    try:
        terms = expand(rate.xreplace(region.compartments or {}))
    except NotRationalError:
        return None
    decays = {
        tidy(-terms.pop(single(dynamics.states.index(state)), sympy.S.Zero))
        for state in group
        if state not in known
    }
    if expand.denominators or rate.has(TIME) or any(sign_of(d, bounds) != 1 for d in decays):
        return None
    least = [d for d in decays if not any(sign_of(d - other, bounds) == 1 for other in decays)]
    decay = Min(*least)
    inflow = terms.pop(ONE, sympy.S.Zero) + decay * sympy.Add(*(known.get(s, 0) for s in group))
    for monomial, coefficient in terms.items():
        if (sign := sign_of(coefficient, bounds)) in (0, -1):
            continue
        powers = {dynamics.states[variable]: power for variable, power in monomial}
        if sign is None or powers.keys() - known.keys():
            return None
        inflow += coefficient * sympy.Mul(*(known[s] ** power for s, power in powers.items()))
    if sign_of(inflow, bounds) not in (0, 1):
        return None
    return UpperBound(tuple(group), total, rate, decay, tidy(inflow / decay))
