"""A model that means something other than its author would expect says so."""

import re

import pandas
import pytest
from support import warned

import rubeola


def model(*flows, ageing=True, parameters="q = 0.5", initial='"S[a]" = 1000', top="", more=""):
    flows = ["S[a] -> I[a]: q*S[a]*sum(b, I[b])/1000", "I[a] -> R[a]: 2*I[a]", *flows]
    return rubeola.loads(f"""
        {top}
        time_unit = "year"
        flows = {flows}
        dimensions.age = {{ index = ["a", "b"], ages = [0, 5], ageing = {str(ageing).lower()} }}
        [parameters]
        {parameters}
        [initial]
        "I[a]" = 1
        {initial}
        {more}
    """)


VITAL = ["-> S[a]: 40*[a = 0]", *(f"{name}[a] ->: 0.02*{name}[a]" for name in "SIR")]


def test_an_r0_that_is_solved_for_among_the_immune():
    given = {
        "ageing": False,
        "parameters": "q = { r0 = 15 }\nimmune = 0.9",
        "initial": '"S[a]" = "999*(1 - immune)"\n"R[a]" = "999*immune"',
    }
    assert "while 90% of the people are not susceptible" in warned(model(**given))
    named = model(**given, more='[vaccination]\nparameters = ["immune"]')
    assert (named.parameters["q"], named.warnings) == (pytest.approx(15), ())


def test_ageing_with_no_births():
    assert "nobody is born" in warned(model(parameters="q = { r0 = 15 }"))
    assert "nobody is born" in warned(rubeola.analyze(model()))
    assert "nobody is born" not in warned(rubeola.analyze(model(*VITAL)))


def test_a_running_count_that_ages():
    counting = model(*VITAL, "-> C[a]: 2*I[a]", parameters="q = 5", top='start_state = "endemic"')
    assert warned(counting).startswith("C ages")
    assert model(*VITAL).warnings == ()
    # R0 is 5*2/2.02, and the endemic S is the 2,000 people over that.
    assert counting.initial["S[0-4]"] + counting.initial["S[5+]"] == pytest.approx(404)


@pytest.mark.parametrize(
    ("rows", "is_doubted"),
    [
        ("0,0.6\n1-4,0.8\n5+,0.9", True),
        ("0,0.1\n1-4,0.3\n5+,0.6", False),
        ("0-4,0.6\n5+,0.9", False),
    ],
)
def test_shares_in_a_file_of_people(write, rows, is_doubted):
    path = write(f"age,value\n{rows}", "shares.csv").as_posix()
    found = model(
        *VITAL, parameters=f'q = 1\n"x[a]" = {{ file = "{path}" }}', initial='"S[a]" = "x[a]"'
    )
    assert ("shares or rates" in warned(found)) == is_doubted


def test_a_coverage_that_takes_doses_where_none_are_given():
    doses = ["S[a] -> V[a]: v[a]*S[a]", "V[a] -> S[a]: 0.02*V[a]", "V[a] ->: 0.02*V[a]"]
    found = model(
        *VITAL,
        *doses,
        parameters='q = { r0 = 12 }\n"v[a]" = [0.5, 0]',
        more='[vaccination]\nparameters = ["v"]',
    )
    analysis = rubeola.analyze(found)
    assert analysis.herd_immunity.dose_coverage_needed is None
    assert "takes raising v[5+] from 0 too" in warned(analysis)


def test_a_claim_does_not_solve_for_the_r0_again(write):
    found = model(*VITAL, "I[a] ->: x*I[a]", parameters="q = { r0 = 12 }\nx = 0")
    claims = write('[[claim]]\nwhat = "R0"\nprinted = "6.0"\nset = { x = 2.02 }', "claims.toml")
    assert rubeola.check(found, claims).claims[0].verdict == "holds"


def test_an_export_says_that_it_drops_the_r0(tmp_path):
    with pytest.warns(UserWarning, match="in place of r0 = 12"):
        rubeola.export(model(*VITAL, parameters="q = { r0 = 12 }"), tmp_path / "m.toml")


def test_an_element_that_is_set_overrides_its_bare_name(write):
    found = model(*VITAL, parameters='q = 1\n"x[a]" = 100', initial='"S[a]" = "x[a]"')
    assert [*found.with_values({"x[5+]": 7, "x": 3}).initial.values()][:2] == [3, 7]
    sets = ('{ "x[5+]" = 7, x = 3 }', "{ x = [3, 7] }")
    file = write(
        "until = 5\n" + "".join(f"[[scenario]]\nset = {each}\n" for each in sets), "s.toml"
    )
    _, first, second = rubeola.scenarios(found, file).scenarios
    assert first.outcomes["cases"].value == pytest.approx(second.outcomes["cases"].value)


def test_scenarios_that_do_less_than_they_seem_to(write):
    mixing = '"C[a, b]" = { contacts_of = "rows", value = [[0, 1], [1, 0]] }'
    found = model(
        *VITAL,
        "S[a] -> I[a]: S[a]*sum(b, C[a, b]*I[b])/1000",
        parameters=f"q = 5\nP = 1000\n{mixing}",
        initial='"S[a]" = "P"',
        top='start_state = "endemic"',
    )
    campaign = (
        '[[scenario.campaign]]\nmove = {{ S = "R" }}\nat = 1\nshare = 0.9\nwhere.age = "{}"\n'
    )
    text = (
        "until = 5\n[[scenario]]\nset.P = 2000\n"
        '[[scenario]]\n[[scenario.change]]\nparameter = "C"\nwhere.age = "5+"\nfrom = 0\nvalue = 0\n'
        f"[[scenario]]\n{campaign.format('0-1')}{campaign.format('2-4')}"
    )
    said = warned(rubeola.scenarios(found, write(text, "s.toml")))
    assert "“Scenario 1” alters no outcome. The endemic start" in said
    assert "“Scenario 2” alters no outcome. `where`" in said
    assert "In “Scenario 3”: Two campaigns cut the same group" in said


@pytest.mark.parametrize(
    "dimensions", ["", 'dimensions.place = { index = ["p"], labels = ["x", "y"] }']
)
def test_two_doses_can_do_what_one_cannot(dimensions):
    p = "[p]" * bool(dimensions)
    found = rubeola.loads(f"""
        {dimensions}
        flows = [
          "-> S{p}: (1 - e*c)*(1 - e*d)", "S{p} ->: S{p}", "S{p} -> I{p}: 15*S{p}*I{p}", "I{p} ->: I{p}",
        ]
        parameters = {{ c = 0.95, d = 0.95, e = 0.93 }}
        initial = {{ "S{p}" = 1 }}
        vaccination = {{ parameters = ["c", "d"], efficacy = "e" }}
    """)
    analysis = rubeola.analyze(found)
    herd = analysis.herd_immunity
    assert (herd.reachable, herd.critical_coverage, herd.coverage) == (True, None, None)
    assert herd.dose_coverage_needed["c"] == pytest.approx((1 - 15**-0.5) / 0.93)
    assert "is enough" not in str(analysis)
    assert "it takes a dose coverage of" in " ".join(str(analysis).split())
    assert rubeola.analyze(found.with_values(d=0)).herd_immunity.reachable is None
    assert rubeola.analyze(found.with_values(d=0.01)).herd_immunity.reachable is not False
    bounded = found.document.replace("c = 0.95", "c = { value = 0.95, bounds = [0, 1] }")
    one = rubeola.analyze(rubeola.loads(bounded).with_values(d=0))
    assert one.herd_immunity.reachable is True
    assert "Spread can be stopped, but that takes raising d from 0" in warned(one)


@pytest.mark.parametrize(
    ("more", "left", "endemic"),
    [("", "1 - I[p]", 2 / 3), ('"R[p]" = "I[p] - 0.5*R[p]"', "1 - I[p] - R[p]", 2 / 9)],
)
def test_the_susceptible_may_be_left_out(more, left, endemic):
    found = rubeola.loads(f"""
        dimensions.place = {{ index = ["p", "r"], labels = ["x", "y"] }}
        initial."I[p]" = 0.01
        [equations]
        "I[p]" = "1.5*({left})*sum(r, I[r]) - I[p]"
        {more}
    """)
    analysis = rubeola.analyze(found)
    assert analysis.r0.value == pytest.approx(3)
    assert analysis.equilibria[1].state["I[x]"] == pytest.approx(endemic)


def test_a_report_has_the_cases_by_group_at_the_fitted_values(tmp_path):
    found = model(ageing=False, parameters='q = 4\n"x[a]" = [900, 100]', initial='"S[a]" = "x[a]"')
    run = rubeola.simulate(found.with_values(x=[100, 900]), 6, every=1).to_frame()[1:]
    rows = [
        (t, age, n)
        for age in ("0-4", "5+")
        for t, n in zip(run.time, run[f"S[{age}]"], strict=True)
    ]
    data = pandas.DataFrame(rows, columns=["time", "age", "value"])
    fit = rubeola.fit(found, data, by="age", observe="S", free="x", noise="least-squares")
    page = rubeola.write_report(found, tmp_path / "r.html", fit=fit).read_text()
    assert "At the fitted values, in the first" in page
    assert re.search(r">5\+</td>\s*<td[^>]*>901</td>", page)


def test_a_manuscript_says_where_its_clock_starts(tmp_path):
    found = model(*VITAL, top="start_time = 100")
    assert "is 100 at the start" in rubeola.export(found, tmp_path / "m.tex").read_text()


def places(*flows, more):
    flows = ["S[p] -> I[p]: q*S[p]*sum(r, I[r]/N[r])", "I[p] -> R[p]: I[p]", *flows]
    return rubeola.loads(f"""
        flows = {flows}
        dimensions.place = {{ index = ["p", "r"], labels = ["x", "y", "z"] }}
        definitions."N[p]" = "S[p] + I[p] + R[p]"
        parameters.q = 2
        {more}
    """)


def test_places_of_which_one_grows_one_shrinks_and_one_keeps_its_size():
    vital = ["-> S[p]: f[p]*N[p] + B[p]", *(f"{name}[p] ->: mu*{name}[p]" for name in "SIR")]
    more = 'parameters.mu = 0.02\nparameters."f[p]" = [0.04, 0.02, 0.01]\nparameters."B[p]" = 0\n'
    found = places(*vital, more=f'{more}initial."S[p]" = 1000')
    analysis = rubeola.analyze(found)
    assert [analysis.equilibria[0].state[f"S[{p}]"] for p in "xyz"] == pytest.approx([1, 1, 1])
    assert "sums over the groups mean nothing" in warned(analysis)
    assert "mean nothing" in warned(rubeola.sweep(found, "endemic.R", vary={"q": [2, 3]}))
    assert analysis.elasticities["mu"] == pytest.approx(0, abs=1e-6)
    assert "neither shares nor numbers" in warned(rubeola.analyze(found.with_values({"B[z]": 5})))


def test_a_closed_population_that_mixes_slowly():
    moves = [f"{name}[p] -> {name}[r]: 1e-4*{name}[p]" for name in "SIR"]
    found = places(*moves, more='initial = { "S[p]" = [0, 0, 100], "R[p]" = [1000, 1000, 0] }')
    # At the start, a case in z infects q*100/100 there.
    assert "as they start, each case causes 2 and not" in warned(rubeola.analyze(found))
    for of in ("R0", "I@1"):
        swept = rubeola.sweep(found, of, vary={"q": [1, 2, 3]})
        assert "as they start" in warned(swept)


def test_a_fit_to_weeks_that_were_added_up_by_month():
    days = pandas.date_range("2024-01-01", periods=26, freq="7D")
    cases = rubeola.read_cases(pandas.DataFrame({"week": days, "cases": 9}), per="month")
    fit = rubeola.fit(model(*VITAL), cases, observe="new(I)", free="q", starts=1, noise="poisson")
    assert "hold whole weeks" in warned(fit)


def test_two_changes_that_cut_one_group():
    change = '[[change]]\nparameter = "q"\nfrom = 1\nvalue = 0\nwhere.age = "{}"\n'
    flow, rates = "S[a] -> R[a]: x[a]*S[a]", 'q = 1\n"x[a]" = 1'
    more = (change.format("0-1") + change.format("2-4")).replace('"q"', '"x"')
    assert "Two changes of x cut the same group" in warned(model(flow, parameters=rates, more=more))


def test_the_headings_of_a_file_by_age_say_what_it_holds(write):
    def read(text):
        given = f'q = 1\n"x[a]" = {{ file = "{write(text, "x.csv").as_posix()}" }}'
        return model(*VITAL, parameters=given, initial='"S[a]" = "x[a]"')

    found = read("age_months,n\n0-8,900\n9-59,5100\n60+,70000")
    assert (found.parameters["x[0-4]"], found.warnings) == (6000, ())
    assert "shares or rates" in warned(read("age,deaths_per_100000\n0,5500\n1-4,900\n5+,200"))


@pytest.mark.parametrize("p", ["", "[p]"])
def test_imported_infection_leaves_a_population_its_size(p):
    flows = [f"-> S{p}: 0.1*(S{p} + I{p})", f"S{p} -> I{p}: (1 + I{p}/(S{p} + I{p}))*S{p}"]
    flows += [f"I{p} -> S{p}: 2*I{p}", f"S{p} ->: 0.1*S{p}", f"I{p} ->: 0.1*I{p}"]
    dimensions = 'dimensions.place = { index = ["p"], labels = ["x", "y"] }' * bool(p)
    found = rubeola.loads(f'flows = {flows}\n{dimensions}\ninitial."S{p}" = 1000')
    assert "does not settle" not in warned(rubeola.analyze(found))


def test_those_who_pass_from_one_stage_to_the_next_are_not_new():
    found = places("I[x] -> I[y]: I[x]", more='initial = { "S[p]" = 100, "I[x]" = 1 }')
    assert "from another group of I" in warned(
        rubeola.sweep(found, "new(I[y])@5", vary={"q": [1, 2]})
    )


def test_shares_with_no_bounds_are_not_called_too_few():
    found = model(
        ageing=False,
        parameters='q = 15\n"immune[a]" = [0.6, 0.9]',
        initial='"S[a]" = "1000*(1 - immune[a])"\n"R[a]" = "1000*immune[a]"',
        more='[vaccination]\nparameters = ["immune"]',
    )
    assert rubeola.analyze(found.with_values(immune=0.99)).r0.value < 1
    assert rubeola.analyze(found).herd_immunity.reachable is not False
