"""Orders of Caputo derivatives. One given as a number becomes a parameter, to set or fit."""

from collections.abc import Iterable, Iterator, Mapping

from rubeola.errors import suggestion

LOWEST = 0.05

Order = float | str | Mapping[str, float | str]


def parameter_name(state: str | None) -> str:
    """Of the order of one state, or of all."""
    return "order" if state is None else f"order_{state}"


def no_state(name: str, states: Iterable[object]) -> tuple[str, str]:
    """What is wrong with an order for this name, and the remedy."""
    known, bare = [*map(str, states)], name.partition("[")[0]
    if bare in known:
        return f"an order holds for all the groups of `{bare}`", f"Write `{bare}` alone."
    return f"`{name}` is not a state", suggestion(name, known)


def unsolvable(order: float) -> tuple[str, str]:
    """What is wrong with an order outside the range, and the remedy."""
    return (
        f"an order of {order:g} cannot be solved",
        f"Give one from {LOWEST} to 1, where 1 is the ordinary derivative.",
    )


def order_warnings(orders: Mapping[str, float], time_unit: str | None) -> Iterator[str]:
    distinct = sorted(set(orders.values()))
    if distinct and distinct[0] < 1:
        unit = time_unit or "unit of time"
        yield (
            f"At order {distinct[0]:.4g} a rate is per {unit} to the power {distinct[0]:.4g}. So "
            "values taken from an ordinary model change their meaning, and results depend on the "
            "unit of time."
        )
    if len(distinct) > 1:
        yield (
            "The states have different orders, so people are not conserved: those who leave one "
            "state do not all arrive in the next."
        )
