"""`outbreak` with groups, against a Gillespie method of the tests' own and against known laws."""

import numpy as np
import pytest
from scipy import stats

import rubeola

METHODS = pytest.mark.parametrize("method", ["exact", "tau"])
CONTACTS = np.array([[1, 2, 3], [0.5, 6, 2], [0.2, 1, 4]])
VILLAGE = f"""
time_unit = "day"
flows = [
  "-> S[a]: [a = 0]*births",
  "S[a] -> R[a]: [a = 1m]*c*arriving(S[a])",
  "S[a] -> I[a]: force[a]*S[a]",
  "I[a] -> R[a]: gamma*I[a]",
]
dimensions.age = {{ index = ["a", "b"], ages = [0, "1m", "5m"], ageing = true }}
[definitions]
"force[a]" = "q*(1 + swing*cos(t/5))*sum(b, C[a, b]*I[b]/(S[b] + I[b] + R[b]))"
[parameters]
q = 0.06
swing = 0
gamma = 0.2
births = 1
c = 0.6
"C[a, b]" = {{ contacts_of = "rows", value = {CONTACTS.tolist()} }}
[initial]
"S[a]" = [30, 60, 40]
"I[a]" = [0, 2, 0]
"R[a]" = [0, 10, 60]
"""
CLOSING = """
[[change]]
parameter = "C"
where = { age = "1-4m" }
from = 12
until = 30
value = "0.1*C"
"""


def reference(swing=0.0, closed=(0, 0), until=50, runs=6000):
    """The village by thinning, all runs side by side. Gives the cases and the doses, by age."""
    rng, every = np.random.default_rng(5), np.arange(runs)
    y = np.tile([30, 60, 40, 0, 2, 0, 0, 10, 60, 0], (runs, 1))  # the last is the outside
    moves = [(0, 3), (1, 4), (2, 5), (3, 6), (4, 7), (5, 8), (9, 0), (0, 7)]
    moves += [(0, 1), (1, 2), (3, 4), (4, 5), (6, 7), (7, 8)]
    sources, targets = np.array(moves).T
    ageing = np.tile([12 / 365.25, 3 / 365.25], 3) * [0.4, 1, 1, 1, 1, 1]
    t, fired = np.zeros(runs), np.zeros((runs, len(moves)))

    def rates(season, school):
        s, i, r = y[:, :3], y[:, 3:6], y[:, 6:9]
        share = i / np.maximum(s + i + r, 1)
        force = share @ CONTACTS.T
        force[:, 1] -= (1 - school) * CONTACTS[1, 1] * share[:, 1]
        doses, older = 0.6 * 12 / 365.25 * s[:, 0], ageing * y[:, sources[8:]]
        return np.column_stack([0.06 * season * force * s, 0.2 * i, np.ones(runs), doses, older])

    while (t < until).any():
        most = rates(1 + swing, 1).sum(axis=1)
        t += rng.exponential(1 / most)
        school = np.where((closed[0] <= t) & (t < closed[1]), 0.1, 1)
        sums = rates(1 + swing * np.cos(t / 5)[:, None], school).cumsum(axis=1)
        event = (sums < (rng.random(runs) * most)[:, None]).sum(axis=1)
        happens = (event < len(moves)) & (t < until)
        run, event = every[happens], event[happens]
        y[run, sources[event]] -= 1
        y[run, targets[event]] += 1
        fired[run, event] += 1
    return fired[:, :3], fired[:, 7]


def assert_alike(found, right):
    error = np.hypot(stats.sem(found), stats.sem(right))
    assert abs(found.mean() - right.mean()) < 4 * error
    assert stats.ks_2samp(found, right).pvalue > 1e-4


def run(model, until=50, runs=4000, **options):
    model = rubeola.loads(model) if isinstance(model, str) else model
    return rubeola.outbreak(model, until, runs=runs, **{"sooner": 0, "workers": 1, **options})


def sizes(*arguments, **options):
    return run(*arguments, **options).final_sizes


def towns(flows, initial, count=30, more=""):
    labels = [f"p{k}" for k in range(count)]
    return f"""
        flows = {flows}
        dimensions.place = {{ index = ["p", "r"], labels = {labels} }}
        initial = {{ {initial} }}
        {more}
    """


@METHODS
def test_ageing_doses_and_ranges_agree_with_the_reference(method):
    cases, doses = reference()
    assert_alike(sizes(VILLAGE, method=method), cases.sum(axis=1))
    assert_alike(sizes(VILLAGE, method=method, observe="new(I[0-4m])"), cases[:, :2].sum(axis=1))
    given = "total(sum(a, [a = 1m]*c*arriving(S[a])))"
    assert_alike(sizes(VILLAGE, method=method, observe=given), doses)


@METHODS
def test_seasons_a_change_with_where_and_a_sooner_response(method):
    result = run(rubeola.loads(VILLAGE + CLOSING).with_values(swing=0.9), method=method, sooner=10)
    assert_alike(result.final_sizes, reference(0.9, (12, 30))[0].sum(axis=1))
    assert_alike(result.sooner_sizes, reference(0.9, (2, 20))[0].sum(axis=1))


@METHODS
def test_the_model_unrolled_by_hand_has_the_same_outbreaks(edited, method):
    small = [("births = 60", "births = 2"), ("q = 0.125", "q = 0.05")]
    start = [100, 200, 300, 0, 2, 0, 10, 200, 1000]
    found = []
    for name in ("infants", "infants-unrolled"):
        model = edited(name, *small)
        keys = model.states if model.indexing else [x + k for x in "SIR" for k in "123"]
        found.append(sizes(model.with_values(dict(zip(keys, start, strict=True))), method=method))
    assert_alike(*found)


def test_a_range_that_cuts_a_group_counts_its_share():
    cut = run(VILLAGE, runs=200, observe="new(I[1-2m])")
    assert (cut.final_sizes == sizes(VILLAGE, runs=200, observe="new(I[1-4m])") / 2).all()
    assert "cuts the group 1-4m" in " ".join(cut.warnings)
    assert "need not be whole" in " ".join(cut.warnings)


def test_totals_of_flows_count_their_events_and_others_are_integrated():
    cases = sizes(VILLAGE, runs=200)
    assert (sizes(VILLAGE, runs=200, observe="total(sum(a, force[a]*S[a]))") == cases).all()
    rest = sizes(VILLAGE, runs=200, observe="total(sum(a, force[a]*S[a]) + 0.01) - new(I)")
    assert rest == pytest.approx(0.5)


def test_new_infections_are_told_from_other_arrivals():
    flows = ["S[p] -> I[p]: 0.01*S[p]*sum(r, I[r])", "I[p] -> R[p]: I[p]", "-> I[p]: 0.1"]
    model = towns(flows, '"S[p]" = 20, "I[p]" = 1', 4)
    assert (sizes(model, 5, 200) == 80 - sizes(model, 5, 200, observe="S")).all()


@METHODS
def test_a_running_count_moves_with_its_flow_as_it_ages(method):
    text = VILLAGE.replace(
        "flows = [", 'flows = ["-> K[a]: force[a]*S[a]", "-> L: sum(a, gamma*I[a])",'
    )
    for difference in ("K - new(I)", "new(K[0m]) - new(I[0m])", "L + I - 2 - new(I)"):
        assert not sizes(text, runs=100, observe=difference, method=method).any()
    assert sizes(text, runs=100, observe="K[5m+] - new(I[5m+])", method=method).mean() > 1


def test_a_total_that_is_a_state_stays_the_sum():
    model = """
        dimensions.place = { index = ["p", "r"], labels = ["x", "y"] }
        initial = { "S[p]" = 50, "I[p]" = 5, "N[p]" = 55 }
        [equations]
        "S[p]" = "2 - 0.5*S[p]*sum(r, I[r]/N[r]) - 0.04*S[p]"
        "I[p]" = "0.5*S[p]*sum(r, I[r]/N[r]) - 0.04*I[p]"
        "N[p]" = "2 - 0.04*N[p]"
    """
    assert not sizes(model, 20, 100, observe="N[x] - S[x] - I[x]").any()


def test_fractions_in_many_groups_keep_their_total_and_their_means():
    model = towns(["I[p] -> R[p]: 0*I[p]"], '"I[p]" = "(1 + 10*[p = p3])/20", "R[p]" = 9')
    result = run(model, 1, observe="I")
    assert (result.final_sizes == 2).all()
    assert "shares out" in " ".join(result.warnings)
    assert sizes(model, 1, observe="I[p3]").mean() == pytest.approx(0.55, abs=0.03)


def test_a_group_that_chance_empties_has_no_infection_in_it():
    flows = ["S[p] -> I[p]: 0.1*S[p]*sum(r, I[r]/(S[r] + I[r]))", "I[p] ->: I[p]"]
    model = towns(flows, '"S[p]" = "[p = p0]", "I[p]" = "[p = p1]"', 2)
    assert sizes(model, 100).mean() == pytest.approx(0.1 / 1.1, abs=0.018)
    with pytest.raises(rubeola.ComputationError, match="finite"):
        run(towns(["S[p] -> I[p]: 1/S[p]", "-> I[p]: 1/S[p]"], '"S[p]" = 3', 2), observe="I")


@METHODS
def test_a_chain_through_many_groups_keeps_its_pace_beside_fast_flows(method):
    """A linear birth and death process, whose mean grows as exp(t)."""
    flows = ["-> I[p]: sum(r, I[r])/15", "I[p] ->: I[p]", "A[p] -> B[p]: 20", "B[p] -> A[p]: 20"]
    model = towns(flows, '"I[p]" = "[p = p0]", "A[p]" = 1e6, "B[p]" = 1e6')
    found = sizes(model, 2, 3000, observe="I", method=method)
    assert abs(found.mean() - np.exp(2)) < 4 * stats.sem(found)
    assert (found == 0).mean() == pytest.approx((np.exp(2) - 1) / (2 * np.exp(2) - 1), abs=0.035)


@METHODS
def test_travel_is_no_case_and_a_negative_rate_runs_backward(method):
    more = 'parameters."mu[p]" = { value = [0.1, -0.1], bounds = [-1, 1] }'
    model = towns(["S[p] ->: mu[p]*S[p]"], '"S[p]" = 100', 2, more)
    result = run(model, 5, observe="S[p1]", method=method)
    assert abs(result.summary.mean - 100 * np.exp(0.5)) < 4 * stats.sem(result.final_sizes)
    assert "is negative" in " ".join(result.warnings)
    travel = towns(["S[p] -> S[r]: S[p]"], '"S[p]" = "90*[p = p0]"', 3)
    assert not sizes(travel, 5, 50, observe="new(S)", method=method).any()
    settled = stats.binom(90, 1 / 3).rvs(4000, random_state=1)
    assert_alike(sizes(travel, 5, observe="S[p2]", method=method), settled)


def test_doses_for_more_than_arrive_are_warned_of():
    result = run(rubeola.loads(VILLAGE).with_values(c=1.5), runs=10)
    assert "from S to S is negative" in " ".join(result.warnings)


@pytest.mark.parametrize("over", [0, 10])
def test_a_campaign_takes_its_share_of_small_groups_in_whole_people(over):
    model = f"""
        flows = ["S[a, p] -> R[a, p]: 0*S[a, p]"]
        initial = {{ "S[a, p]" = 1 }}
        [dimensions]
        age = {{ index = ["a"], ages = [0, 5, 15] }}
        place = {{ index = ["p"], labels = ["x", "y", "z"] }}
        [[campaign]]
        where = {{ age = "0-7", place = ["x", "y"] }}
        move = {{ S = "R" }}
        at = 1
        over = {over}
        share = 1
    """
    assert_alike(sizes(model, observe="R"), 2 + stats.binom(2, 0.3).rvs(4000, random_state=1))
    assert (sizes(model, runs=100, observe="new(R[0-4])") == 2).all()
    assert not sizes(model, runs=100, observe="R[z] + R[15+]").any()


@METHODS
def test_a_sooner_campaign_is_the_same_campaign_held_earlier(method):
    campaign = '[[campaign]]\nwhere = { age = "0-2m" }\nmove = { S = "R" }\nshare = 0.9\nat = '
    result = run(f"{VILLAGE}{campaign}12", runs=1000, method=method, sooner=10)
    assert (result.sooner_sizes == sizes(f"{VILLAGE}{campaign}2", runs=1000, method=method)).all()
    assert result.sooner.mean < 0.9 * result.summary.mean


@pytest.mark.parametrize("name", ["infants", "infants-unrolled"])
def test_an_endemic_start_goes_on_at_its_own_rate(edited, name):
    model = edited(name, top='start_state = "endemic"')
    infected = sum(model.initial[key] for key in model.infected)
    found = sizes(model, 10, 500)
    assert found.mean() == pytest.approx(
        10 * (0.125 + 6e-5) * infected, abs=4 * stats.sem(found) + 1
    )


def test_the_same_seed_gives_the_same_runs_on_any_threads():
    assert (sizes(VILLAGE, runs=600) == sizes(VILLAGE, runs=600, workers=2)).all()


def test_what_would_take_too_long_is_refused(example):
    with pytest.raises(rubeola.InputError, match=r"(?s)kinds of event would take.*at most"):
        run(rubeola.load(example("seasonal.toml")), 365, 1_000_000, method="exact")
    with pytest.raises(rubeola.InputError, match="1,210,000 kinds of event"):
        run(towns(["S[p] -> S[r]: S[p]"], '"S[p]" = 1', 1100), observe="S")


def test_country_refuses_values_that_are_solved_for(edited):
    tables = dict.fromkeys(("cases", "coverage", "births", "population", "campaigns"), "none.csv")
    models = {
        "`start_state`": edited("infants-unrolled", top='start_state = "endemic"'),
        "`r0` of q": edited("infants-unrolled", ("q = 0.125", "q = { r0 = 15 }")),
    }
    for name, model in models.items():
        with pytest.raises(rubeola.InputError, match=f"`country`.*{name}"):
            rubeola.country("PAK", model=model, **tables)
