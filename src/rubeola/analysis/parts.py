"""The parts of an `Analysis`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from rubeola.expr.evaluate import Floats


@dataclass(frozen=True)
class ReproductionNumber:
    """The number of cases that one case causes in a population without infection.

    Attributes:
        value: R0 at the model's values. Infection can invade where it is above 1.
        expression: Its formula in model-file syntax, or None where there is no short closed form.
        kind: "basic" for constant rates, or "periodic" for seasonal ones.
        period: The period of seasonal rates, in the model's unit of time. Otherwise None.
    """

    value: float
    expression: str | None
    kind: Literal["basic", "periodic"] = "basic"
    period: float | None = None


@dataclass(frozen=True)
class SpecialCase:
    """A proof of global stability for other values than the model's.

    Attributes:
        scope: The conditions on the parameters under which it holds, as in `Equilibrium`.
        reason: The same in words, with the starts for which it holds.
    """

    scope: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Equilibrium:
    """A state at which the model stands still, and its stability.

    Attributes:
        kind: "endemic" if some infected state is positive, and otherwise "disease-free".
        state: The value of each state. It is None for a running count that keeps growing.
        stable: Whether it is locally stable at the model's orders. None is undecided.
        eigenvalues: Those of the Jacobian with conservation laws removed, the largest real part
            first.
        critical_order: It is stable at any common Caputo order below this one. None is undecided.
        global_: Whether it is globally stable: "proved", "no" or "undecided". The JSON key is
            "global".
        global_reason: The values and starts for which the proof holds, or why there is no proof.
        lyapunov: The function that proves it, in model-file syntax. None if there is no proof, or
            if the proof has no function that falls all over the invariant region, or the model
            has dimensions.
        scope: With the parameters' bounds, all that the proof assumes of them, as conditions in
            model-file syntax. The model's own values meet them. None if there is no proof.
        special_cases: What was proved for other values, where the verdict is "undecided".
        mean_age_of_infection: In years: the age groups' midpoints weighted by new infections, with
            the open group at its lower edge. None unless it is endemic and the model has ages.
    """

    kind: Literal["disease-free", "endemic"]
    state: Mapping[str, float | None]
    stable: bool | None
    eigenvalues: tuple[complex, ...]
    critical_order: float | None
    global_: Literal["proved", "no", "undecided"]
    global_reason: str
    lyapunov: str | None
    scope: tuple[str, ...] | None = None
    special_cases: tuple[SpecialCase, ...] = ()
    mean_age_of_infection: float | None = None


@dataclass(frozen=True, eq=False)
class NextGenerationMatrix:
    """Who infects whom where infection is rare, in a model with dimensions.

    Attributes:
        entry: The formula of an entry, in which each state has its disease-free value. A row has
            each dimension's first index, and a column its second. None where the infected age or
            move between groups, or there is no short formula.
        groups: The label of each row and column, such as "5-14,city". Where new infections enter
            several states, it is the key of the element.
        values: By row and column, the new infections in the first that one in the second causes.
        contributions: Each group's share of R0, which is the elasticity of R0 to its row. None if
            R0 is 0, or several parts reach it by themselves.
    """

    entry: str | None
    groups: tuple[str, ...]
    values: Floats
    contributions: Floats | None


@dataclass(frozen=True)
class InvariantRegion:
    """What is proved of every solution that starts non-negative, and as `within` says.

    Attributes:
        nonnegative: True if no state can become negative. None is undecided.
        bounded: True if no state can grow without bound. None is undecided.
        bounds: For each total of states, a limit that it cannot rise above. Both are in
            model-file syntax.
        within: What else a start must meet, such as "I + R <= N", in model-file syntax. Every
            solution from such a start goes on meeting it.
    """

    nonnegative: bool | None
    bounded: bool | None
    bounds: Mapping[str, str]
    within: tuple[str, ...] = ()
