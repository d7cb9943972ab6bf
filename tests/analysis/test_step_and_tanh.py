import math

import pytest
from scipy.optimize import brentq
from support import OPEN_SIR, OPEN_VALUES, model, python_value, toml

import rubeola

R0 = "beta*L*(1 - e*step(p - 0.3))/(mu*(gamma + mu))"


def open_sir(incidence, equations=OPEN_SIR, tables=None, **values):
    equations = {state: rate.replace("beta*S*I", incidence) for state, rate in equations.items()}
    return model(equations, {**OPEN_VALUES, **values}, {"S": 49, "I": 1}, **(tables or {}))


def switched(p, at=0.3):
    return open_sir(f"beta*(1 - e*step(p - {at}))*S*I", p=p, e=0.8)


def true_r0(p):
    return (0.2 if p >= 0.3 else 1) / 0.42


def births_from(p):
    """Below the jump the population is closed, and stays at its initial 50."""
    turnover = {
        state: rate.replace("L", "L*step(p - 0.5)").replace("mu", "mu*step(p - 0.5)")
        for state, rate in OPEN_SIR.items()
    }
    return open_sir("beta*S*I", turnover, p=p)


def saturating():
    return open_sir("beta*S*tanh(k*I)/k", k=0.5)


def endemic_with_tanh(beta):
    def excess(i):
        return beta * (100 - 21 * i) * math.tanh(0.5 * i) / 0.5 - 0.42 * i

    return brentq(excess, 1e-9, 100 / 21, xtol=1e-14)


def swept(loaded, name, values, of):
    frame = rubeola.sweep(loaded, vary={name: values}, of=of).to_frame()
    return frame[of].tolist()


@pytest.fixture
def verdict(write):
    def one(loaded, what, printed, **settings):
        text = f"[[claim]]\nwhat = {toml(what)}\nprinted = {toml(printed)}\nset = {toml(settings)}"
        return rubeola.check(loaded, write(text, "claims.toml")).claims[0].verdict

    return one


def test_tanh_of_a_state():
    result = rubeola.analyze(saturating(), vary="beta")
    assert result.r0.value == pytest.approx(1 / 0.42)
    assert result.elasticities["k"] == 0
    assert result.equilibria[1].state["I"] == pytest.approx(endemic_with_tanh(0.01))
    assert result.equilibria[1].stable
    assert not result.equilibria_complete
    assert result.region.nonnegative
    assert result.bifurcation.threshold == pytest.approx(0.0042)
    assert result.bifurcation.direction == "forward"
    branch = result.bifurcation.branches[1]
    middle = len(branch.values) // 2
    assert branch.states["I"][middle] == pytest.approx(endemic_with_tanh(branch.values[middle]))


def test_tanh_in_tables_and_claims(verdict):
    expected = [0, endemic_with_tanh(0.01), endemic_with_tanh(0.02)]
    assert swept(saturating(), "beta", [0.001, 0.01, 0.02], "endemic.I") == pytest.approx(expected)
    assert verdict(saturating(), "R0", "beta*L/(mu*(gamma + mu))") == "holds"
    assert verdict(saturating(), "R0", "beta*L*tanh(k)/(k*mu*(gamma + mu))") == "refuted"


@pytest.mark.parametrize("p", [0.1, 0.3, 0.30001, 0.9])
def test_a_formula_holds_on_both_sides_of_a_step(p):
    loaded = switched(p)
    result = rubeola.analyze(loaded)
    assert result.r0.value == pytest.approx(true_r0(p))
    for other in (0.1, 0.9):
        values = {**loaded.parameters, "p": other}
        assert python_value(result.r0.expression, {**values, "step": lambda x: x >= 0}) == (
            pytest.approx(true_r0(other))
        )
    assert result.elasticities["p"] == (None if p == 0.3 else 0)
    assert result.elasticities["e"] == pytest.approx(-4 if p >= 0.3 else 0)
    assert result.thresholds["p"] == ()
    assert result.thresholds["beta"] == pytest.approx([0.01 / true_r0(p)])
    assert len(result.equilibria) == (2 if true_r0(p) > 1 else 1)
    assert any("can jump with step(p - 0.3)" in warning for warning in result.warnings)


def test_no_proof_is_claimed_across_a_step_that_ends_transmission():
    result = rubeola.analyze(open_sir("beta*step(p - 0.5)*S*I", p=0.2))
    assert result.r0.value == 0
    assert result.equilibria[0].global_reason.startswith("for these parameter values")


def test_tables_across_a_step():
    grid = [0.1, 0.29, 0.3, 0.9]
    assert swept(switched(0.1), "p", grid, "R0") == pytest.approx([true_r0(p) for p in grid])
    endemic = [(100 - 42) / 21] * 2 + [0, 0]
    assert swept(switched(0.9), "p", grid, "endemic.I") == pytest.approx(endemic)


@pytest.mark.parametrize("p", [0.2, 0.8])
def test_a_step_that_changes_the_structure(p, verdict):
    expected = {0.2: 0.5 / 0.4, 0.8: 1 / 0.42}
    result = rubeola.analyze(births_from(p))
    assert result.r0.value == pytest.approx(expected[p])
    assert any(f"assume p = {p}" in warning for warning in result.warnings)
    assert swept(births_from(p), "p", list(expected), "R0") == pytest.approx([*expected.values()])
    assert verdict(births_from(p), "R0", result.r0.expression) == "undecided"
    assert verdict(births_from(p), "R0", result.r0.expression, p=p) == "holds"


def test_branches_are_not_followed_across_a_step():
    with pytest.raises(rubeola.InputError, match="inside `step`"):
        rubeola.analyze(switched(0.1), vary="p")
    found = rubeola.analyze(switched(0.3), vary="beta").bifurcation
    assert (found.threshold, found.direction) == (pytest.approx(0.021), "forward")


def test_claims_about_a_step(verdict):
    plain = "beta*L/(mu*(gamma + mu))"
    assert verdict(switched(0.3), "R0", R0) == "holds"
    assert verdict(switched(0.2), "R0", plain) == "refuted"
    assert verdict(switched(0.2), "R0", plain, p=0.2) == "holds"
    assert verdict(switched(0.2, at=1e9), "R0", plain) == "undecided"
    assert verdict(switched(0.3), "elasticity.p", "0") == "undecided"
    assert verdict(switched(0.2), "threshold.p", "0.3") == "undecided"


def test_a_jump_against_the_slope_leaves_no_sign_for_all_values(write):
    loaded = open_sir("beta*p*(1 - 0.9*step(p - 2))*S*I", p=1)
    claims = write('[[claim]]\nwhat = "sign.p"\nprinted = "positive"', "claims.toml")
    assert rubeola.check(loaded, claims).claims[0].reason == "at these values"


def test_herd_immunity_is_undecided_where_vaccination_jumps():
    equations = {**OPEN_SIR, "S": OPEN_SIR["S"] + " - v*step(v - 0.1)*S"}
    equations["R"] += " + v*step(v - 0.1)*S"
    tables = {"vaccination": {"parameters": ["v"]}}
    result = rubeola.analyze(open_sir("beta*S*I", equations, tables, v=0.05))
    assert result.herd_immunity is None
    assert any("Herd immunity is undecided" in warning for warning in result.warnings)


def test_a_step_in_time_leaves_r0_undecided(verdict):
    loaded = open_sir("beta*(1 - 0.5*step(t - 30))*S*I")
    result = rubeola.analyze(loaded)
    assert (result.r0, result.equilibria, result.equilibria_complete) == (None, (), False)
    assert any("depend on time" in warning for warning in result.warnings)
    assert verdict(loaded, "R0", "2.38") == "undecided"
    with pytest.raises(rubeola.InputError, match="depend on time"):
        rubeola.analyze(loaded, vary="beta")
    with pytest.raises(rubeola.ComputationError, match="undecided"):
        swept(loaded, "beta", [0.01, 0.02], "R0")


@pytest.mark.parametrize(
    ("incidence", "written"),
    [
        ("beta*S*tanh(p*I)", r"\tanh"),
        ("beta*p*(1 + step(p - 0.5))*S*I", r"\mathrm{step}"),
        ("beta*p*(1 + step(t - 30))*S*I", r"\mathrm{step}"),
        ("beta*p*(1 + step(cos(2*pi*t/365)))*S*I", r"\mathrm{step}"),
    ],
)
def test_latex(incidence, written, tmp_path):
    rubeola.export(open_sir(incidence, p=0.7), tmp_path / "paper.tex")
    text = (tmp_path / "paper.tex").read_text()
    assert text.count(written) > 2
    assert "Step" not in text


@pytest.mark.parametrize(("start", "proved"), [(0, True), (-10, None)])
def test_time_is_not_taken_to_be_positive_before_zero(start, proved):
    loaded = model({"S": "tanh(t) - S"}, initial={"S": 1}, top=f"start_time = {start}")
    assert rubeola.analyze(loaded).region.nonnegative is proved
