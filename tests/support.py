"""Builders and outside references that several test files use."""

import json
import math
import re
from functools import cache
from pathlib import Path

import pytest

import rubeola

CASES = Path(__file__).parent / "cases"
SHARED = Path(__file__).parents[2] / "shared" / "data"
needs_real_files = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real files are not distributed"
)
ANSWERS = {
    path.parent / f"{name}.toml": answer
    for path in sorted(CASES.glob("*/answers.json"))
    for name, answer in json.loads(path.read_text()).items()
}


def model_text(equations, parameters=None, initial=None, top="", **tables):
    def table(name, entries):
        lines = (f'"{key}" = {toml(value)}' for key, value in (entries or {}).items())
        return "\n".join([f"[{name}]", *lines]) if entries else ""

    parts = {"equations": equations, "parameters": parameters, "initial": initial, **tables}
    return "\n".join([top, *(table(name, entries) for name, entries in parts.items())]) + "\n"


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("Infinity", "inf")


def model(*arguments, **tables):
    return rubeola.loads(model_text(*arguments, **tables))


def case(name):
    return rubeola.load(next(CASES.glob(f"*/{name}.toml")))


@cache
def _python_function(formula, names):
    neutral = {name: f"v{index}" for index, name in enumerate(names)}
    source = re.sub(r"(?<![\w.])[^\W\d]\w*", lambda m: neutral.get(m[0], m[0]), formula)
    source = f"lambda {', '.join(neutral.values())}: {source.replace('^', '**')}"
    return eval(source, {**vars(math), "gammafn": math.gamma})  # noqa: S307 (the tests' own text)


def python_value(formula, values):
    """A formula's value by Python's own parser, as a check on ours."""
    return _python_function(formula, tuple(values))(*values.values())


def python_rates(loaded):
    """The right-hand side as SciPy wants it, from the text of the model file."""
    definitions = loaded.system.typed_definitions
    text = f"[{', '.join(loaded.system.typed_equations.values())}]"
    for _ in definitions:
        text = re.sub(
            r"\w+", lambda m: f"({definitions[m[0]]})" if m[0] in definitions else m[0], text
        )
    function = _python_function(text, ("t", *loaded.states, *loaded.parameters))
    values = tuple(loaded.parameters.values())
    return lambda t, y: function(t, *y, *values)


SIR = {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"}
OPEN_SIR = {"S": "L - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I", "R": "gamma*I - mu*R"}
OPEN_VALUES = {"L": 2, "beta": 0.01, "gamma": 0.4, "mu": 0.02}


def values(cases):
    return [period.value for period in cases.periods]


def warned(cases):
    return " ".join(cases.warnings)
