import pytest
import sympy
from support import ANSWERS, model

import rubeola
from rubeola.expr.printing import formula
from rubeola.model.flows import equations_of, merged


def arrows(loaded):
    states = loaded.system.states
    return {
        f"{flow.source or ''}>{flow.target or ''}": formula(flow.rate, states)
        for flow in merged(loaded.system.flows)
    }


@pytest.mark.parametrize("path", ANSWERS, ids=lambda path: path.stem)
def test_flows_add_up_to_the_equations(path):
    system = rubeola.load(path).system
    for state, rate in equations_of(system.flows, system.states).items():
        assert sympy.expand(rate - system.equations[state]) == 0


def test_shares_and_births_stay_whole():
    found = arrows(rubeola.load("two-dose"))
    assert found["I>H"] == "gamma*(1 - omega)*I"
    assert found["I>"] == "delta*I + mu*I"
    assert arrows(rubeola.load("seir"))[">S"] == "mu*(1 - e*p)*(S + E + I + R)"


ONES = dict.fromkeys("bgmwk", 0.5)
SHAPES = {
    "factored": ({"S": "m - S*(b*I + m)", "I": "I*(b*S - g - m)"}, "I"),
    "no susceptible state": ({"I": "b*I*(1 - I - R) - g*I", "R": "g*I - w*R"}, "I"),
    "counter first": ({"C": "b*S*I", "S": "-b*S*I", "I": "b*S*I - g*I"}, "I"),
    "reservoir": ({"S": "m - b*S*W - m*S", "I": "b*S*W - g*I", "W": "k*I - w*W"}, "I W"),
    "relapse from R": ({"S": "m - b*S*I", "I": "b*S*I - g*I + w*R", "R": "g*I - w*R - m*R"}, "I R"),
    "logistic births": ({"S": "k*S*(1 - S/w) - b*S*I", "I": "b*S*I - g*I"}, "I"),
    "behaviour": (
        {"S": "m - b*S*I - k*S*M", "I": "b*S*I - g*I", "M": "I - M", "V": "k*S*M - m*V"},
        "I",
    ),
    "escape probability": ({"S": "m - S*(1 - exp(-b*I))", "I": "S*(1 - exp(-b*I)) - g*I"}, "I"),
    "imported cases": ({"S": "m*(S + I) - (b*I + k)*S - m*S", "I": "(b*I + k)*S - m*I"}, "I"),
    "misleading letters": ({"I": "m - b*I*R - m*I", "S": "b*I*R - k*S", "R": "k*S - g*R"}, "S R"),
    "exchange": ({"X": "-b*X + g*Y", "Y": "b*X - g*Y"}, ""),
    "logistic": ({"X": "b*X*(1 - X/k)"}, ""),
    "chemistry": ({"A": "-b*A + g*B*C", "B": "b*A - g*B*C - k*B^2", "C": "k*B^2"}, ""),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_infected_states_are_inferred(shape):
    equations, infected = SHAPES[shape]
    assert model(equations, ONES).infected == tuple(infected.split())


def test_a_damped_contact_rate_is_one_flow():
    rate = "(b - k*I/(w + I))*S*I"
    found = arrows(
        model({"S": "m - (f + m)*S", "I": "f*S - g*I"}, ONES, definitions={"f": rate[:-4] + "*I"})
    )
    assert "I>S" not in found
    assert "S>I" in found


def test_both_forms_give_the_same_answers():
    flows = """flows = ["-> S: (1 - e*p)*mu*N", "-> R: e*p*mu*N", "S -> E: force*S", "E -> I: sigma*E",
        "I -> R: gamma*I", "S ->: mu*S", "E ->: mu*E", "I ->: mu*I", "R ->: mu*R"]\n"""
    equations = rubeola.load("seir")
    other = rubeola.loads(flows + equations.document[equations.document.index("[states]") :])
    assert arrows(other) == arrows(equations)
    assert rubeola.analyze(other).r0 == rubeola.analyze(equations).r0
    ours, theirs = (rubeola.simulate(each, 300).states["I"] for each in (equations, other))
    assert ours == pytest.approx(theirs, rel=1e-7)


def test_an_ambiguous_new_infection_is_named_wherever_r0_is():
    equations = {"S": "1 - (a - b)*S*I - S", "I": "(a - b)*S*I - I"}
    loaded = model(equations, {"a": 3, "b": 1})
    for result in (rubeola.analyze(loaded), rubeola.sweep(loaded, vary={"a": [3, 4]})):
        assert any("`flows`" in warning for warning in result.warnings)
    assert rubeola.simulate(loaded, 1).warnings == ()


def test_a_term_that_rescales_shares_is_named_in_new_and_not_in_r0():
    equations = {
        "s": "m - m*s - b*s*i + a*i*s",
        "e": "b*s*i - (k + m)*e + a*i*e",
        "i": "k*e - (g + a + m)*i + a*i^2",
    }
    shares = model(equations, {"m": 0.1, "b": 3, "a": 0.2, "k": 1, "g": 0.5}, {"s": 0.9, "i": 0.1})
    assert any(
        "enter e" in w for w in rubeola.sweep(shares, "new(e)@5", vary={"b": [2, 3]}).warnings
    )
    assert not any(
        "`flows`" in warning for warning in rubeola.sweep(shares, vary={"b": [2, 3]}).warnings
    )


@pytest.mark.parametrize(
    ("start", "sign"), [(2020, "(t - 2000)"), (20, "(step(t - 3) + step(13 - t) - 1)")]
)
def test_a_trend_has_the_sign_that_it_has_from_the_start_on(start, sign):
    equations = {"S": f"-b*{sign}*S*I", "I": f"b*{sign}*S*I - I"}
    loaded = model(equations, {"b": 0.1}, top=f"start_time = {start}")
    assert (loaded.infected, loaded.system.ambiguities) == (("I",), {})


def test_a_flow_that_is_the_net_of_two_is_named():
    text = 'flows = ["S -> I: S*I", "I -> Q: {}"]\ninitial = {{ S = 1, I = 0.1 }}'
    assert "I -> Q also runs backward" in rubeola.loads(text.format("0.5*I - 0.3*Q")).warnings[0]
    assert "also runs backward" in rubeola.loads(text.format("0.5*I - 0.3*Q*I")).warnings[0]
    assert not [
        w for w in rubeola.loads(text.format("0.5*I*(1 - Q/9)")).warnings if "backward" in w
    ]


@pytest.mark.parametrize(
    ("flow", "is_named"),
    [("-> I: 2*(S*I - 0.1*I)", True), ("I -> S: -S*I", True), ("-> I: I*(1 - I/9)", False)],
)
def test_a_net_source_and_a_reversed_flow_are_named(flow, is_named):
    loaded = rubeola.loads(f'flows = ["S ->: S*I", "{flow}"]\ninitial = {{ S = 1, I = 0.1 }}')
    assert any("runs backward" in warning for warning in loaded.warnings) == is_named
