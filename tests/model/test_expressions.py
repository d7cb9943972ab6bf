import random

import pytest
from support import python_value

from rubeola import InputError
from rubeola.expr.evaluate import evaluate
from rubeola.expr.printing import formula
from rubeola.expr.symbolic import read_expression, symbol

VALUES = {"a": 1.5, "b": 0.25, "lambda": 2.0, "gamma": 3.0, "I": 5.0, "θ₁": 7.0, "β": 11.0}
SCOPE = {name: symbol(name) for name in VALUES}


def value(text):
    expression = read_expression(text, SCOPE, "test")
    return evaluate(expression, {symbol(name): number for name, number in VALUES.items()})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-a^2", -2.25),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/2/2", 2),
        ("a - -b", 1.75),
        ("lambda*gamma*I", 30),
        ("θ₁ · β − 2 × 3", 71),
        ("1.5e−1 + .5", 0.65),
        ("a*[1 + b]", 1.875),
        ("gammafn(I) + abs(-b) + min(a, b, 1) + max(a, 2)", 26.5),
        ("exp(log(a)) + sqrt(b) + cos(pi) + sin(0)", 1),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("2a", "write `2*a`"),
        ("a(1 - b)", "write `a*(…)`"),
        ("I(t)", "without `(t)`"),
        ("ln(a)", "did you mean `log`?"),
        ("beta", "did you mean `β`?"),
        ("theta1", "did you mean `θ₁`?"),
        ("I²", "`^2`"),
        ("(a + b", "never closed"),
        ("a + b)", "closes nothing"),
        ("a +", "missing at the end"),
        ("0,5", "decimals with a point"),
        ("", "empty"),
        ("min(a)", "two or more"),
        ("a/(b - b)", "divides by zero"),
        ("sqrt(-1)", "not a real number"),
        ("log(0)", "not a real number"),
        ("__import__('os')", "cannot be part"),
        ("a.real", "cannot be part"),
        ("(" * 500 + "a" + ")" * 500, "nested more than 40"),
        ("-" * 500 + "a", "nested more than 40"),
        ("9^9^9^9", "limit of 100"),
        ("(a^100)^100", "limit of 100"),
        ("1e999999999", "out of range"),
        ("1" * 500, "digits"),
        ("gammafn(1e9)", "within range"),
        ("exp(1e9*log(2))", "within range"),
    ],
)
def test_faults_name_the_remedy(text, told):
    with pytest.raises(InputError) as caught:
        value(text)
    assert told in str(caught.value)
    assert "^" in str(caught.value).split("\n")[2]


def random_text(chance, depth):
    if depth == 0:
        return chance.choice(["a", "b", "I", "0.3", "7", "1e-2"])
    forms = ["({} + {})", "({} - {})", "{}*{}", "{}/({})", "({})^2", "({})^-1", "sqrt(abs({}))"]
    form = chance.choice([*forms, "(-cos(min(abs({}), 9)))", "max({}, {})"])
    return form.format(*(random_text(chance, chance.randrange(depth)) for _ in range(2)))


@pytest.mark.parametrize("seed", range(60))
def test_reading_and_printing_agree_with_python(seed):
    text = random_text(random.Random(seed), 5)
    expected = pytest.approx(python_value(text, VALUES), rel=1e-9)
    assert value(text) == expected
    assert python_value(formula(read_expression(text, SCOPE, "test")), VALUES) == expected
