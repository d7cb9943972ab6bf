"""Work out the text of a plain expression, as Python."""

import math
import re
from functools import cache

FUNCTIONS = {
    **{name: getattr(math, name) for name in ("exp", "sin", "cos", "tanh", "pi")},
    "step": lambda x: float(x >= 0),
}


@cache
def compiled(text):
    return compile(text.replace("^", "**"), "<spec>", "eval")


def evaluate(text, values):
    return eval(compiled(str(text)), FUNCTIONS, values)  # noqa: S307 (the tests' own text)


def function(spec, text, values):
    """An expression as a Python function of t and the states. Definitions use only earlier ones."""
    steps, used = [text], set(re.findall(r"\w+", text))
    for name, meaning in reversed(spec.definitions.items()):
        if name in used:
            steps.append(f"{name} := {meaning}")
            used.update(re.findall(r"\w+", meaning))
    source = f"lambda t, {', '.join(spec.states)}, *_: [{', '.join(steps[::-1])}][-1]"
    return eval(compiled(source), FUNCTIONS | values)  # noqa: S307
