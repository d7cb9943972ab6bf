"""Fits of models with dimensions, to one series and by group."""

import json

import numpy as np
import pandas
import pytest
from ages import infants, town
from scipy import optimize, special, stats
from scipy.integrate import solve_ivp

import rubeola
from rubeola import InputError

EXACT = {"noise": "least-squares", "starts": 2}


def series(values, times=town.WEEKS):
    return pandas.DataFrame({"time": times, "cases": values})


def table(columns, by="age"):
    return pandas.concat([series(values).assign(**{by: name}) for name, values in columns.items()])


def estimates(fit):
    return {name: each.value for name, each in fit.estimates.items()}


def test_the_known_answer_with_r0_and_its_profile(example, known):
    fit = rubeola.fit(example("outbreak.toml"), example("outbreak-cases.csv"), profile=True)
    answer, q, r0 = known["outbreak"]["fit"], fit.estimates["q"], fit.derived["R0"]
    assert q.value == pytest.approx(answer["estimates"]["q"], rel=1e-6)
    assert fit.log_likelihood == pytest.approx(answer["log_likelihood"], abs=1e-5)
    for end in q.interval:
        fallen = stats.poisson.logpmf(fit.observed, town.weekly(q=end)[:, 1]).sum()
        assert fit.log_likelihood - fallen == pytest.approx(1.9207, abs=0.02)
    assert [r0.value, *r0.interval] == pytest.approx(
        [town.r0(x) for x in (q.value, *q.interval)], rel=1e-4
    )
    assert "groups" not in fit.to_dict()
    assert "effective R over time is not given" in " ".join(repr(fit).split())


def test_r0_is_not_moved_by_a_parameter_that_cancels_out_of_it(example):
    fit = rubeola.fit(example("outbreak.toml"), series(town.weekly()[:, 1]), free="sigma", **EXACT)
    assert fit.derived["R0"].interval == (fit.derived["R0"].value,) * 2


def test_the_posterior_is_that_of_quadrature(example):
    fit = rubeola.fit(example("outbreak.toml"), example("outbreak-cases.csv"), posterior=True)
    grid = np.linspace(0.132, 0.138, 41)
    logs = [stats.poisson.logpmf(fit.observed, town.weekly(q=q)[:, 1]).sum() for q in grid]
    weights = special.softmax(logs) / grid
    mean = np.average(grid, weights=weights)
    assert fit.posterior.parameters["q"].median == pytest.approx(mean, abs=1e-4)


def test_known_values_come_back_from_bands_that_differ_from_the_models(cli, write, example):
    immune = np.array([0.5, 0.8, 0.93, 0.99])
    new = 0.4 * town.weekly(q=0.14, immune=immune)
    bands = {
        "15+": new[:, 2] + new[:, 3],
        "<1": new[:, 0] / 5,
        "1-9 years": 0.8 * new[:, 0] + new[:, 1] / 2,
        "10 to 14": new[:, 1] / 2,
    }
    data = write(table({**bands, "Total": new.sum(axis=1)}).to_csv(index=False), "cases.csv")
    outcome = cli(
        *("fit", example("outbreak.toml"), data, "--by", "age", "--observe", "rho*new(I)"),
        *("--free", "q,immune[0-4],rho", "--noise", "least-squares", "--json"),
        *("-o", "fit.csv", "--plot", "fit.png"),
    )
    fit = json.loads(outcome.out)
    found = {name: each["value"] for name, each in fit["estimates"].items()}
    assert found == pytest.approx({"q": 0.14, "immune[0-4]": 0.5, "rho": 0.4}, rel=1e-5)
    assert fit["derived"]["R0"]["value"] == pytest.approx(town.r0(0.14, immune), rel=1e-5)
    assert [*fit["groups"]] == ["<1", "1-9 years", "10 to 14", "15+"]
    for name, values in bands.items():
        assert fit["groups"][name] == {
            "time": town.WEEKS.tolist(),
            "observed": pytest.approx(values),
            "predicted": pytest.approx(values, rel=1e-4),
        }
    assert fit["observed"] == pytest.approx(new.sum(axis=1))
    assert fit["predicted"] == pytest.approx(new.sum(axis=1), rel=1e-4)
    assert "1-9 cuts the group 5-14" in " ".join(fit["warnings"])
    assert pandas.read_csv("fit.csv")["observed[<1]"].tolist() == pytest.approx(bands["<1"])


def test_the_likelihood_is_the_sum_over_the_counts_that_there_are(example):
    counts = np.random.default_rng(1).poisson(town.weekly(q=0.13)).astype(float)
    counts[:3, 0] = counts[10, 2] = np.nan
    data = table(dict(zip(town.LABELS, counts.T, strict=True))).dropna()
    fit = rubeola.fit(example("outbreak.toml"), data, by="age", observe="new(I)", starts=2)
    best = optimize.minimize_scalar(
        lambda q: -np.nansum(stats.poisson.logpmf(counts, town.weekly(q=q))),
        bounds=(0.12, 0.14),
        options={"xatol": 1e-9},
    )
    assert (fit.estimates["q"].value, fit.log_likelihood) == pytest.approx((best.x, -best.fun))
    np.testing.assert_array_equal(fit.observed, counts.sum(axis=1))
    assert fit.groups["0-4"].time == town.WEEKS[3:].tolist()
    assert np.isnan(fit.groups["15-64"].observed[10])


def test_a_bare_name_frees_each_element_and_a_sum_is_cut_to_each_band(edited):
    model = edited(
        "outbreak", ("q = 0.12", 'q = 0.12\n"rho[a]" = { value = 0.5, bounds = [0, 1] }')
    )
    new = town.weekly() * [0.9, 0.6, 0.3, 0.2]
    bands = {"0-2": 0.6 * new[:, 0], "3-14": 0.4 * new[:, 0] + new[:, 1]}
    data = table({**bands, "15-64": new[:, 2], "65+": new[:, 3]})
    observe = "sum(a, rho[a]*new(I[a]))"
    fit = rubeola.fit(model, data, by="age", observe=observe, free="rho", **EXACT)
    assert [*fit.estimates] == [f"rho[{label}]" for label in town.LABELS]
    assert [*estimates(fit).values()] == pytest.approx([0.9, 0.6, 0.3, 0.2], rel=1e-5)
    assert "0-2 cuts the group 0-4" in " ".join(fit.warnings)


def test_labels_join_the_subscripts_that_are_there(example):
    model = rubeola.load(example("places.toml"))
    run = rubeola.simulate(model.with_values({"crowding[camp]": 1.6}), 210, every=7).to_frame()
    places = {name: run[f"I[0-4,{name.lower()}]"][1:].to_numpy() for name in ("Camp", "CITY")}
    data = table(places, "site")
    fit = rubeola.fit(model, data, by="site", observe="I[0-4]", free="crowding[camp]", **EXACT)
    assert estimates(fit) == pytest.approx({"crowding[camp]": 1.6}, rel=1e-5)
    assert [*fit.groups] == ["CITY", "Camp"]
    assert "no series for town" in " ".join(fit.warnings)
    one = rubeola.read_cases(data, where={"site": "Camp"})
    fit = rubeola.fit(model, one, observe="I[0-4]", free="q", **EXACT)
    assert "is summed over every place" in " ".join(fit.warnings)


def test_an_element_of_a_matrix_and_the_time_of_a_change(edited):
    change = '[[change]]\nparameter = "C"\nwhere = { age = "5-14" }\nfrom = "shut"\nvalue = "0.3*C"'
    model = edited("outbreak", ("q = 0.12", "q = 0.12\nshut = 50"), more=change)
    contacts = town.CONTACTS.copy()
    contacts[1, 1] = 11
    data = series(town.weekly(contacts=contacts, closed=66).sum(axis=1))
    fit = rubeola.fit(model, data, observe="new(I)", free="C[5-14, 5-14], shut", **EXACT)
    assert estimates(fit) == pytest.approx({"C[5-14,5-14]": 11, "shut": 66}, rel=1e-4)


def test_an_origin_moves_the_start(example):
    data = series(town.weekly(q=0.13)[:, 1], town.WEEKS + 100)
    fit = rubeola.fit(example("outbreak.toml"), data, origin=100, **EXACT)
    assert estimates(fit) == pytest.approx({"q": 0.13}, rel=1e-6)


def test_a_free_order_gives_the_mittag_leffler_decay():
    model = rubeola.loads(
        'dimensions.g = { index = "a", labels = ["x", "y"] }\nequations."I[a]" = "-k[a]*I[a]"\n'
        'parameters."k[a]" = [0.2, 0.5]\ninitial."I[a]" = 100'
    )
    times = np.arange(1.0, 9)
    data = pandas.concat(
        series(100 * special.erfcx(k * np.sqrt(times)), times).assign(g=name)
        for name, k in (("x", 0.2), ("y", 0.5))
    )
    fit = rubeola.fit(model.with_order(0.7), data, by="g", observe="I", free="order", **EXACT)
    assert estimates(fit) == pytest.approx({"order": 0.5}, rel=1e-4)


def test_an_endemic_start_follows_each_trial_and_a_campaign_comes_after_it(edited):
    campaign = '[[campaign]]\nat = 35\nmove = { S = "R" }\nshare = 0.5\nwhere = { age = "9-59m" }'
    model = edited("infants", top='start_state = "endemic"', more=campaign)
    start = infants.at_rest(0.7)
    dosed = start + 0.5 * start[3] * np.array([0, 0, 0, -1, 0, 1, 0, 0, 0])
    after = solve_ivp(
        infants.rates, (35, 210), dosed, t_eval=town.WEEKS[4:], args=[0.7], rtol=1e-10
    )
    infected = np.vstack([[start] * 4, after.y.T])[:, 1::3]
    data = table({"<9 months": infected[:, 0], "9m+": infected[:, 1:].sum(axis=1)})
    fit = rubeola.fit(model, data, by="age", observe="I", free="c", **EXACT)
    assert estimates(fit) == pytest.approx({"c": 0.7}, rel=1e-5)
    assert fit.model.initial["I[0-8m]"] == pytest.approx(start[1], rel=1e-4)


def test_a_saved_fit_keeps_its_draws_and_needs_no_other_file(cli, write, example):
    people = write("age,people\n0-4,6000\n5-14,12000\n15-64,64000\n65+,18000\n", "people.csv")
    text = example("outbreak.toml").read_text()
    text = text.replace("[6000, 12000, 64000, 18000]", '{ file = "people.csv" }')
    model = write(text.replace("q = 0.12", f"q = {{ r0 = {town.r0()} }}"))
    counts = np.random.default_rng(0).poisson(town.weekly(immune=np.array([0.5, 0.8, 0.93, 0.99])))
    data = write(table(dict(zip(town.LABELS, counts.T, strict=True))).to_csv(index=False), "a.csv")
    command = ("fit", model, data, "--by", "age", "--observe", "new(I)", "--starts", 2)
    assert cli(*command, "--free", "immune[0-4]", "--save", people).status == 2
    outcome = cli(*command, "--free", "immune[0-4],C[0-4,5-14]", "--save", "saved.toml", "--json")
    fit = json.loads(outcome.out)
    people.unlink()
    saved = rubeola.load("saved.toml")
    assert saved.parameters["q"] == pytest.approx(0.12)
    for key, estimate in fit["estimates"].items():
        assert saved.parameters[key] == estimate["value"]
        assert len(set(saved.uncertainty[key].values)) > 100
    again = rubeola.fit(saved, data, by="age", starts=1)
    assert again.log_likelihood == pytest.approx(fit["log_likelihood"])


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"free": "I"}, "is a state"),
        ({"free": "immune[0-14]"}, "not one element of immune"),
        ({"free": "C[0-4]"}, "not one element of C"),
        ({"observe": "new(I[5-14])"}, "has a subscript of age already"),
        ({"observe": "q"}, "no state with the dimension age"),
        ({"by": "cases"}, "its times or its counts"),
        ({"by": "time"}, "its times or its counts"),
    ],
)
def test_refusals(example, given, words):
    data = table(dict(zip(town.LABELS, town.weekly().T, strict=True)))
    with pytest.raises(InputError, match=words):
        rubeola.fit(example("outbreak.toml"), data, **{"by": "age", "observe": "I", **given})


def test_a_plain_model_has_no_groups():
    with pytest.raises(InputError, match=r"no \[dimensions\]"):
        rubeola.fit("seir", table({"0-4": town.weekly()[:, 0]}), by="age", observe="I", free="beta")


def by_age(write, heading, ages):
    rows = (f"{7 * week},{age},{week}" for week in range(1, 6) for age in ages)
    return write("\n".join([f"time,{heading},cases", *rows]), "cases.csv")


@pytest.mark.parametrize(
    ("ages", "options", "observe", "said"),
    [
        (["0-4", "5+"], {"where": {"agegroup": "0-4"}}, "new(I)", "of 0-4, but new(I) is summed"),
        (["0-4", "5+"], {"where": {"agegroup": "0-4"}}, "new(I[5-14])", "summed over 5-14"),
        (["0-4", "5-14"], {"repeats": "sum"}, "new(I)", "of 0-4, 5-14, but"),
        (["0-4", "5-14"], {"repeats": "sum"}, "new(I[0-14])", None),
        (["<1", "1-4 years", "5-19", "20-79", "80+"], {"repeats": "sum"}, "new(I)", None),
        (["0-4", "5+", "All ages"], {"where": {"agegroup": "All ages"}}, "new(I)", None),
    ],
)
def test_counts_of_other_ages_than_are_observed(example, write, ages, options, observe, said):
    cases = rubeola.read_cases(by_age(write, "agegroup", ages), **options)
    fit = rubeola.fit(example("outbreak.toml"), cases, observe=observe, free=["q"], **EXACT)
    doubts = [text for text in fit.warnings if "the data are of" in text]
    assert said in doubts[0] if said else not doubts


def test_a_line_list_with_a_column_of_units(example, write):
    ages = [(9, "months"), (20, "Months"), (30, "days"), (9, "years"), (3, "years"), (20, "years")]
    rows = (f"A{k},2024-01-{3 * k + 1:02},{age},{unit}" for k, (age, unit) in enumerate(ages))
    path = write("\n".join(["id,onset,age,age_unit", *rows]), "cases.csv")
    cases = rubeola.read_cases(path, count_rows=True, per="week")
    model = example("outbreak.toml")
    fit = rubeola.fit(model, cases, observe="new(I)", by="age", free=["q"], **EXACT)
    assert [sum(each.observed) for each in fit.groups.values()][:3] == [4, 1, 1]


def test_a_state_beside_a_sum_is_refused(example, write):
    data, observe = by_age(write, "age", ["0-4", "5+"]), "total(q*S*sum(b, I[b]))"
    with pytest.raises(InputError, match="both a state and a sum"):
        rubeola.fit(example("outbreak.toml"), data, observe=observe, by="age", free=["q"])
