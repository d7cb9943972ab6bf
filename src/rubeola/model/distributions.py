"""How uncertain a parameter is: the range of a sensitivity study, and the prior of a fit."""

import math
from dataclasses import dataclass
from typing import Any

from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.symbolic import name_faults, to_sympy
from rubeola.expr.syntax import Call, ExpressionError, parse

FORMS = {
    "uniform": "low, high",
    "loguniform": "low, high",
    "triangular": "low, mode, high",
    "normal": "mean, sd",
    "lognormal": "median, sd of the logarithm",
    "gamma": "shape, scale",
    "beta": "a, b",
}


@dataclass(frozen=True)
class Distribution:
    family: str
    arguments: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.family}({', '.join(f'{x:.6g}' for x in self.arguments)})"

    @property
    def is_proper(self) -> bool:
        first, *_, last = self.arguments
        if self.family in ("uniform", "loguniform", "triangular"):
            ordered = first < last and list(self.arguments) == sorted(self.arguments)
            return ordered and (first > 0 or self.family != "loguniform")
        return last > 0 and (first > 0 or self.family == "normal")

    def frozen(self) -> Any:
        """As SciPy has it."""
        from scipy import stats

        a, *_, b = self.arguments
        return {
            "uniform": lambda: stats.uniform(a, b - a),
            "loguniform": lambda: stats.loguniform(a, b),
            "triangular": lambda: stats.triang((self.arguments[1] - a) / (b - a), a, b - a),
            "normal": lambda: stats.norm(a, b),
            "lognormal": lambda: stats.lognorm(b, scale=a),
            "gamma": lambda: stats.gamma(a, scale=b),
            "beta": lambda: stats.beta(a, b),
        }[self.family]()


def read_distribution(text: str) -> Distribution:
    """Raises `ExpressionError`."""
    tree = parse(text)
    forms = f"Write one of: {', '.join(f'{name}({parts})' for name, parts in FORMS.items())}."
    if not isinstance(tree, Call) or tree.function.name not in FORMS:
        raise ExpressionError("this is not a distribution", forms, 0, len(text))
    family = tree.function.name
    for fault in (fault for argument in tree.arguments for fault in name_faults(argument, ())):
        raise fault
    numbers = tuple(
        evaluate(to_sympy(argument, {}), {TIME: math.nan}) for argument in tree.arguments
    )
    found = Distribution(family, numbers)
    if len(numbers) != FORMS[family].count(",") + 1 or not (
        math.isfinite(sum(numbers)) and found.is_proper
    ):
        remedy = f"Write {family}({FORMS[family]}), with a width above zero."
        raise ExpressionError(
            f"these are not the numbers of a {family} distribution", remedy, 0, len(text)
        )
    return found
