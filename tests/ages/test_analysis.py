import itertools
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from two_groups import BACKWARD, CROWDED, DOSE, OPEN, VACCINATED, Case

import rubeola
from rubeola.analysis.reduction import reduced_model
from rubeola.analysis.reproduction.basic import basic_reproduction
from rubeola.analysis.reproduction.herd import herd_immunity
from rubeola.analysis.reproduction.value import r0_at
from rubeola.analysis.result import whole_analysis


def yearly(count):
    """One group for each year of age, with a dose at 1."""
    ages = np.arange(count)
    contacts = (0.3 + 3 * np.exp(-np.abs(ages[:, None] - ages) / 8)) / 8
    deaths = [f"{state}[a] ->: mu*{state}[a]" for state in "SEIR"]
    flows = [
        "-> S[a]: [a = 0]*1000",
        "S[a] -> R[a]: [a = 1]*c*arriving(S[a])",
        "S[a] -> E[a]: q*S[a]*sum(b, C[a, b]*I[b]/N[b])",
        "E[a] -> I[a]: 0.1*E[a]",
        "I[a] -> R[a]: 0.125*I[a]",
    ]
    text = f"""
        time_unit = "day"
        flows = {flows + deaths}
        dimensions.age = {{ index = ["a", "b"], ages = {ages.tolist()}, ageing = true }}
        definitions."N[a]" = "S[a] + E[a] + I[a] + R[a]"
        initial."S[a]" = 1000
        vaccination.parameters = ["c"]
        [parameters]
        q = 0.1
        mu = 4e-5
        c = {{ value = 0.5, bounds = [0, 1] }}
        "C[a, b]" = {{ contacts_of = "rows", value = {contacts.tolist()} }}
    """
    return rubeola.loads(text), contacts


def test_infants(example, known):
    found, known = rubeola.analyze(example("infants.toml")), known["infants"]
    assert found.r0.value == pytest.approx(known["r0"])
    assert found.equilibria[1].state == pytest.approx(known["endemic"])
    ages = [each.mean_age_of_infection for each in found.equilibria]
    assert ages == pytest.approx([None, known["mean_age_of_infection"]])
    assert found.next_generation.entry is None  # the infected age
    assert found.next_generation.groups == ("0-8m", "9-59m", "5+")
    assert found.parameters["C[0-8m,5+]"] == 5
    assert "C" in found.elasticities
    assert "C" not in found.thresholds
    assert found.new_infections["I[5+]"] == "q*S[5+]*sum(a, C[5+, a]*I[a]/N[a])"
    assert all(text in str(found) for text in ("lower bound", "92.23%", "95.64%"))
    assert str(found).startswith("The model")
    assert not str(whole_analysis(found.model)).startswith("The model")
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()
    assert len(found.to_frame()) == len(found.elasticities)


def herd_of(model):
    """Of a plain model without the rest of its analysis, which takes long."""
    if model.indexing:
        return rubeola.analyze(model).herd_immunity
    return herd_immunity(basic_reproduction(reduced_model(model)))


@pytest.mark.parametrize("name", ["infants.toml", "infants-unrolled.toml"])
def test_the_immune_share_is_told_from_the_doses(example, known, name):
    herd = herd_of(rubeola.load(example(name)))
    for key, value in known["infants"]["herd_immunity"].items():
        assert getattr(herd, key) == pytest.approx(value)
    assert herd.critical_coverage == pytest.approx(0.941, abs=5e-4)


def test_a_plain_model_has_the_new_keys():
    found = rubeola.analyze(
        rubeola.loads("""
            flows = ["-> S: 1 - c", "S -> I: 10*S*I", "S ->: S", "I ->: 2*I"]
            parameters.c = 0.5
            initial.S = 1
            vaccination.parameters = ["c"]
        """)
    )
    fields = found.to_dict()
    assert (fields["parameters"], fields["next_generation"]) == ({"c": 0.5}, None)
    assert fields["equilibria"][1]["mean_age_of_infection"] is None
    assert fields["herd_immunity"]["dose_coverage_needed"] == pytest.approx({"c": 0.8})
    for name in ("Immune share needed", "Dose coverage needed, c"):
        assert re.search(f"{name} +80.00%", str(found))


def test_two_doses_with_real_contacts(example):
    found = rubeola.analyze(example("pakistan.toml"))
    assert found.herd_immunity.dose_coverage_needed == pytest.approx(
        {"c1": 0.9651563622, "c2": 0.7238672717}
    )
    assert found.equilibria[1].mean_age_of_infection == pytest.approx(9.854060337)
    assert found.elasticities["gamma"] == pytest.approx(-0.9994473827)


TWO_DOSES = replace(
    Case(
        tuple(
            flow.replace("(1 - c)", "(1 - c)*(1 - d)").replace(": c*", ": (c + d - c*d)*")
            for flow in VACCINATED.flows
        ),
        VACCINATED.values,
    ),
    more='[vaccination]\nparameters = ["c", "d"]',
)


@pytest.mark.parametrize("kind", ["indexed", "plain"])
@pytest.mark.parametrize(
    ("c", "d", "q"), [(0, 0, 0.3), (0.4, 0.1, 0.3), (0.4, 0, 0.3), (0.4, 0.1, 0.01)]
)
def test_doses_are_scaled_together_up_to_their_bounds(kind, c, d, q):
    bounded = {
        "c": f"{{ value = {c}, bounds = [0, 0.7] }}",
        "d": f"{{ value = {d}, bounds = [0, 1] }}",
    }
    herd = herd_of(getattr(TWO_DOSES.plus(q=q, **bounded), kind)())
    left = 1 / herd.r0_unvaccinated
    assert herd.immune_share_needed == pytest.approx(max(1 - left, 0))
    wanted = {"c": 0.7, "d": 1 - left / 0.3} if d else None
    if left > 1 or not c:
        wanted = dict.fromkeys("cd", max(1 - left**0.5, 0))
    assert herd.dose_coverage_needed == (wanted and pytest.approx(wanted))


def test_a_vector_of_doses():
    flows = [flow.replace("c)", "c[a])").replace("c*", "c[a]*") for flow in VACCINATED.flows]
    model = Case(tuple(flows), {**VACCINATED.values, "c": [0.5, 0.4]}, more=DOSE).indexed()
    needed = rubeola.analyze(model).herd_immunity.dose_coverage_needed
    assert needed["c[x]"] / needed["c[y]"] == pytest.approx(1.25)
    assert rubeola.analyze(model.with_values(needed)).r0.value == pytest.approx(1)


def test_the_matrix_its_formula_and_each_groups_share(example, known):
    found = rubeola.analyze(example("outbreak.toml"))
    values, matrix = found.model.values, found.next_generation
    named = {name.name: value for name, value in values.items()}
    people = named["pop"]
    wanted = 0.12 / 0.125 * named["C"] * np.outer((1 - named["immune"]) * people, 1 / people)
    assert matrix.values == pytest.approx(wanted)
    assert matrix.entry == "C[a, b]*q*S[a]/(gamma*N[b])"
    assert found.r0.value == pytest.approx(known["outbreak"]["r0"])
    for group, share in enumerate(matrix.contributions):
        raised = wanted * (1 + 1e-7 * np.eye(4)[group])[:, None]
        rise = np.abs(np.linalg.eigvals(raised)).max() / found.r0.value - 1
        assert share == pytest.approx(rise / 1e-7, abs=1e-6)
    assert found.equilibria[0].global_ == "no"


def test_places(example, known):
    found = rubeola.analyze(example("places.toml"))
    assert found.r0.value == pytest.approx(known["places"]["r0"])
    assert found.next_generation.groups[:2] == ("0-4,city", "0-4,town")
    assert "T[r, " in found.next_generation.entry


def test_an_element_at_its_bound_has_a_one_sided_elasticity(edited):
    found = rubeola.analyze(edited("outbreak", ("0.93, 0.99]", "0.93, 1]")))
    lower = found.model.with_values(immune=[x * (1 - 1e-7) for x in (0.6, 0.8, 0.93, 1)])
    slope = (1 - rubeola.analyze(lower).r0.value / found.r0.value) / 1e-7
    assert found.elasticities["immune"] == pytest.approx(slope, rel=1e-4)


def test_85_ages():
    model, contacts = yearly(85)
    found, mu = rubeola.analyze(model), 4e-5
    ageing = (np.eye(85, k=-1) - np.diag([1] * 84 + [0])) / 365.25
    people = np.linalg.solve(mu * np.eye(85) - ageing, 1000 * np.eye(85)[0])
    susceptible = people * np.array([1] + [0.5] * 84)
    exposed, infectious = (np.linalg.inv((x + mu) * np.eye(85) - ageing) for x in (0.1, 0.125))
    matrix = 0.1 * contacts * np.outer(susceptible, 1 / people) @ infectious @ (0.1 * exposed)
    assert found.next_generation.values == pytest.approx(matrix)
    endemic = found.equilibria[1]
    state = {x: np.array([endemic.state[k] for k in model.keys_of([x])]) for x in "SEI"}
    cases = 0.1 * state["S"] * (contacts @ (state["I"] / people))
    assert exposed @ cases == pytest.approx(state["E"], rel=1e-7)
    assert endemic.mean_age_of_infection == pytest.approx(
        cases @ [*np.arange(84) + 0.5, 84] / cases.sum()
    )
    assert endemic.stable
    assert len(str(whole_analysis(yearly(30)[0])).splitlines()) < 150


def test_beyond_the_limit_all_is_undecided():
    model = rubeola.loads(f"""
        flows = ["S[a] -> I[a]: S[a]*sum(b, I[b])", "I[a] ->: I[a]"]
        dimensions.place = {{ index = ["a", "b"], labels = {[f"x{k}" for k in range(1002)]} }}
        initial."S[a]" = 1
    """)
    found = whole_analysis(model)
    assert (found.r0, found.next_generation, found.herd_immunity) == (None, None, None)
    assert found.equilibria == ()
    assert any("2,004 states" in warning for warning in found.warnings)
    assert "undecided" in str(found)


@pytest.mark.parametrize("seed", range(12))
def test_the_function_of_the_graph_argument_falls_wherever_that_is_claimed(seed):
    """Moving between two places makes its hypothesis hold for some values, and fail for others."""
    random = np.random.default_rng(seed)
    contacts, moves = random.uniform(0.2, 2, (2, 2)), 10 ** random.uniform(-4, -2, (2, 2))
    moves *= 1 - np.eye(2)
    case = CROWDED.plus("S[a] -> S[b]: m[a, b]*S[a]", m=moves.tolist(), C=contacts.tolist())
    endemic = rubeola.analyze(case.indexed()).equilibria[-1]
    rest = np.array([endemic.state[key] for key in ("S[x]", "S[y]", "I[x]", "I[y]")])
    beta = 0.3 * contacts / 1000
    weights = np.array([beta[1, 0] * rest[1] * rest[2], beta[0, 1] * rest[0] * rest[3]])
    leaving = weights * (0.001 + moves.sum(axis=1)) - moves @ weights
    assert (endemic.global_ == "proved") == (leaving > 0).all()
    if endemic.global_ == "proved":
        assert "q == 0.3" in endemic.scope
        s, i = np.split(points := rest * np.exp(random.normal(0, 2, (2000, 4))), 2, axis=1)
        new = s * (i @ beta.T)
        rates = np.hstack(
            [[1, 2] - new - s * (0.001 + moves.sum(axis=1)) + s @ moves, new - 0.101 * i]
        )
        assert ((rates * (1 - rest / points)) @ np.tile(weights, 2) < 0).all()


@pytest.mark.parametrize(
    "case",
    [
        BACKWARD.plus(q=0.02),
        OPEN.plus("I[a] ->: d*I[a]", d=0.02, q=0.05),
        OPEN.plus("S[a] -> I[a]: k*S[a]*I[a]^2", k=1e-9, q=0.03),
        replace(
            CROWDED.plus(q=0.03), definitions={"f[a]": "q*sum(b, C[a, b]*I[b])*exp(I[a]/1e4)/1000"}
        ),
        VACCINATED.plus("I[a] -> S[a]: h*I[a]", h=0.5, q=0.4),
    ],
)
def test_no_comparison_is_claimed_where_a_hypothesis_fails(case):
    found = rubeola.analyze(case.indexed())
    assert found.r0.value < 1
    assert found.equilibria[0].global_ != "proved"
    assert found.equilibria[0].scope is None


def monodromy_r0(growth, size, breaks):
    """`growth(t, r)` is F/r - V."""

    def radius(r):
        matrix = np.eye(size).ravel()
        for span in itertools.pairwise(breaks):
            matrix = solve_ivp(
                lambda t, x, a=span[0], b=span[1]: (
                    growth(np.clip(t, a + 1e-9, b - 1e-9), r) @ x.reshape(size, size)
                ).ravel(),
                span,
                matrix,
                "DOP853",
                rtol=1e-10,
                atol=1e-30,
            ).y[:, -1]
        return np.log(np.abs(np.linalg.eigvals(matrix.reshape(size, size))).max())

    return brentq(radius, 2, 12, xtol=1e-8)


def test_the_periodic_r0(example):
    found = rubeola.analyze(example("seasonal.toml"))
    assert (found.r0.kind, found.r0.period) == ("periodic", 365)
    assert found.r0.value == pytest.approx(1.911036, abs=1e-6)
    assert "1.88317" in str(found)


@pytest.mark.parametrize(
    "contacts", [[[2, 0.5], [0.3, 1]], [[1, 1e-6], [1e-6, 1]], [[1, 0], [1, 1]]]
)
def test_terms_that_differ_by_place(contacts):
    season = "(0.2 + step(cos(2*pi*(t - lag[a])/100)))"
    case = replace(
        OPEN.plus(C=contacts, lag=[0, 50], q=0.5),
        definitions={**OPEN.definitions, "f[a]": f"q*{season}*sum(b, C[a, b]*I[b]/N[b])"},
    )

    def growth(t, r):
        on = 0.2 + (np.cos(2 * np.pi * (t - np.array([0, 50])) / 100) > 0)
        return 0.5 * on[:, None] * np.array(contacts) * [[1, 0.5], [2, 1]] / r - 0.101 * np.eye(2)

    wanted = monodromy_r0(growth, 2, [0, 25, 75, 100])
    assert rubeola.analyze(case.indexed()).r0.value == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(
    "flow",
    [
        "-> S[a]: 3*B[a]*(1 + cos(2*pi*t/365))",
        "S[a] -> R[a]: 0.1*step(cos(2*pi*t/365) - 0.99)*S[a]",
    ],
)
def test_seasons_that_move_the_disease_free_state(flow):
    case = CROWDED.plus(flow)
    found, exact = (rubeola.analyze(x).r0 for x in (case.indexed(), case.plain()))
    assert found.value == pytest.approx(exact.value, rel=1e-6)


def test_a_plain_model_with_many_infected_states_has_a_periodic_r0():
    stages = [f"I{k}" for k in range(14)]
    flows = [
        "-> S: 0.001",
        "S ->: 0.001*S",
        f"S -> I0: 0.4*(1 + 0.9*cos(2*pi*t/50))*S*({' + '.join(stages[7:])})",
        *(f"{a} -> {b}: 0.7*{a}" for a, b in zip(stages, [*stages[1:], ""], strict=True)),
    ]

    def growth(t, r):
        matrix = 0.7 * (np.eye(14, k=-1) - np.eye(14))
        matrix[0, 7:] += 0.4 * (1 + 0.9 * np.cos(2 * np.pi * t / 50)) / r
        return matrix

    model = rubeola.loads(f"flows = {flows}\n[initial]\nS = 1")
    assert r0_at(model, model.row) == pytest.approx(monodromy_r0(growth, 14, [0, 50]), rel=1e-6)


def test_a_seasonal_parameter_by_its_r0(edited):
    model = edited("seasonal", ("q = 0.12", "q = { r0 = 3 }"))
    assert model.parameters["q"] == pytest.approx(0.12 * 3 / 1.911036, rel=1e-6)


def test_seasons_of_no_amplitude_are_constant_rates(example):
    found = rubeola.analyze(rubeola.load(example("seasonal.toml")).with_values(swing=0))
    assert found.r0.value == pytest.approx(1.883169, abs=1e-6)
    assert [each.stable for each in found.equilibria] == [False, True]


def test_rates_with_no_period_are_undecided():
    found = rubeola.analyze(OPEN.plus("I[a] -> R[a]: exp(-t)*I[a]").indexed())
    assert found.r0 is None
    assert any("common period" in warning for warning in found.warnings)


def test_printed_numbers_are_checked(example, tmp_path):
    claims = {
        ("R0", "2.94"): "holds",
        ("R0", "3.2"): "refuted",
        ("R0", "q*C/gamma"): "undecided",
        ("endemic.I[9-59m]", "32.75"): "holds",
        ("endemic.I", "91.2"): "holds",
        ("disease_free.S[5+]", "1000"): "refuted",
        ("elasticity.C", "1"): "holds",
        ("sign.c", "positive"): "refuted",
        ("threshold.c", "0.956"): "holds",
        ("threshold.c", "0.5"): "undecided",
        ("direction.q", "forward"): "holds",
        ("herd_immunity.r0_unvaccinated", "12.87"): "holds",
    }
    path = tmp_path / "claims.toml"
    path.write_text("".join(f'[[claim]]\nwhat = "{a}"\nprinted = "{b}"\n' for a, b in claims))
    found = rubeola.check(example("infants.toml"), path)
    assert [claim.verdict for claim in found.claims] == [*claims.values()]
    path.write_text('[[claim]]\nwhat = "threshold.C"\nprinted = "1"')
    with pytest.raises(rubeola.InputError, match="for each group"):
        rubeola.check(example("infants.toml"), path)
