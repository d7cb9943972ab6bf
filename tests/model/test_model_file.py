import pytest
from support import OPEN_SIR, OPEN_VALUES, model, model_text

import rubeola
from rubeola import InputError
from rubeola.io import library
from rubeola.io.toml.writer import file_text

TYPOS = """\
[equations]
S = "L - beta*S*I - muu*S"
I = "beta*S*I - gamma I"

[definitions]
a = "b + 1"
b = "2*a"

[parameters]
L = 1
beta = nan
mu = -0.1
gamma = { value = 2, bounds = [0, 1] }

[inital]
S = 1
"""


def refusal(text):
    with pytest.raises(InputError) as caught:
        rubeola.loads(text)
    return str(caught.value)


def test_all_errors_come_together_in_file_order():
    with pytest.raises(InputError) as caught:
        rubeola.loads(TYPOS)
    assert [problem.place.line for problem in caught.value.problems] == [2, 3, 6, 11, 12, 13, 15]
    for told in (
        "circular definition: a -> b -> a",
        "not a finite",
        "outside its bounds",
        "`initial`?",
    ):
        assert told in str(caught.value)


def test_a_typo_gets_a_caret_and_a_suggestion():
    assert refusal(TYPOS).split("\n")[:4] == [
        "model text, line 2: unknown name `muu`",
        '    S = "L - beta*S*I - muu*S"',
        "                        ^^^",
        "  did you mean `mu`?",
    ]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("", "no equations"),
        ("[equations]\nS = -beta*S", "expression in quotes"),
        ('[equations]\ndS/dt = "1"', "Name the state alone"),
        ('[equations]\nS = "1"\nS = "2"', "given twice"),
        ("equations = 3", "must be a table"),
        ("[equations]\nS = true", "wrong form"),
        ('[equations]\nS = "1"\n[parameters]\nS = 1', "both a state and a parameter"),
        ('[equations]\nS = "a"\n[parameters]\nb = 1\na = "2*b"', "[definitions]"),
        ('[equations]\nS = "1"\n[initial]\ns = 1', "did you mean `S`?"),
        ('[equations]\nS = "1"\nI = "1"\n[initial]\nS = "I"\nI = "S"', "circular"),
        ('[equations]\nS = "1"\ninfected = ["S"]', "above the first [table]"),
        ('flows = ["S => I: 1"]', "not a flow"),
        ('flows = ["S -> I: k*S"]', "unknown name `k`"),
        ('time_unit = "fortnight"\n[equations]\nS = "1"', "unknown time unit"),
        ('format = 2\n[equations]\nS = "1"', "Upgrade"),
        ('[equations]\nS = "1"\n[fit]\nobserve = "new(X)"', "unknown name `X`"),
        ("a = " + "[" * 5000, "TOML|too deeply"),
        (model_text({f"x{i}": "1" for i in range(201)}), "limit is 200"),
        (model_text(OPEN_SIR, OPEN_VALUES, {"S": "1 - I", "I": 5}), "`S` starts at -4"),
    ],
)
def test_refusals(text, told):
    assert any(words in refusal(text) for words in told.split("|"))


def test_definitions_cannot_multiply_without_limit():
    doubling = {f"d{i}": f"sin(d{i + 1}) + cos(d{i + 1})" for i in range(60)} | {"d60": "x"}
    assert "parts" in refusal(model_text({"x": "d0"}, definitions=doubling))


def test_an_oversized_file_is_refused(write):
    with pytest.raises(InputError, match="limit of 1 MB"):
        rubeola.load(write("#" * 1_000_001))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_bare_greek_names(write, encoding):
    text = '[equations]\r\nX = "−β·θ₁·X"\r\n[parameters]\r\nβ = 2\r\nθ₁ = "1/4"\r\n'
    assert rubeola.load(write(text.encode(encoding))).parameters == {"β": 2, "θ₁": 0.25}


def test_a_word_processors_quotes_are_read():
    assert rubeola.loads("[equations]\nX = “-X”").states == ("X",)


def test_a_declared_name_hides_a_built_in_one():
    hidden = model({"x": "-t*pi*x"}, {"t": 2, "pi": 0.5}, {"x": 1})
    assert rubeola.simulate(hidden, 1).states["x"][-1] == pytest.approx(0.36787944)


def test_initial_values_follow_parameters_and_each_other():
    start = model(OPEN_SIR, {**OPEN_VALUES, "n": 100, "i": 1}, {"S": "n - I", "I": "2*i"})
    assert start.initial == {"S": 98, "I": 2, "R": 0}
    assert start.with_values(i=5).initial == {"S": 90, "I": 10, "R": 0}
    assert start.parameters["i"] == 1


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({"bta": 1}, "`beta`?"),
        ({"tau": 1.2}, "outside its bounds"),
        ({"mu": "nan"}, "finite"),
        ({"I": -1}, "negative"),
    ],
)
def test_values_that_are_set_are_checked(values, told):
    with pytest.raises(InputError) as caught:
        rubeola.load("sveir").with_values(values)
    assert told in str(caught.value)


def test_a_changed_model_is_written_with_its_comments():
    changed = rubeola.load("sveir").with_values(beta=3e-6, R=4, I=9)
    again = rubeola.loads(file_text(changed))
    assert (again.parameters, again.initial) == (changed.parameters, changed.initial)
    assert "# The paper prints no initial state" in again.document


@pytest.mark.parametrize("name", library.entries("models"))
def test_built_in_models_are_documented_and_clean(name):
    built_in = rubeola.load(name)
    assert built_in.source
    assert all(parameter.about for parameter in built_in.declared.values())
    assert built_in.warnings == ()


@pytest.mark.parametrize(
    ("equations", "state"),
    [
        ({"S": "-k", "V": "k"}, "S"),
        ({"S": "-k*S*I", "I": "k*S*I - k*R", "R": "k*I"}, "I"),
        ({"S": "-S", "V": "(1 - k)*S", "W": "k*S"}, "V"),
    ],
)
def test_a_rate_that_can_go_below_zero_is_warned_of(equations, state):
    assert model(equations, {"k": 2}).warnings[0].startswith(f"{state} can fall below zero")
