"""The report on a model with dimensions."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest

import rubeola
from rubeola.report.figures.burden import burden_figure
from rubeola.report.figures.flow_diagram import flow_diagram
from rubeola.report.figures.matrices import matrix_figure
from rubeola.report.groups.burden import burdens
from rubeola.report.groups.people import People, people_of
from rubeola.report.page.assembly import model_page
from rubeola.report.text.burden import burden_finding

FINAL_SIZES = [1519.39, 2022.29, 2009.03, 33.69]  # of outbreak.toml, by the final-size equation


def with_flows(edited, *flows, pairs=()):
    return edited(
        "outbreak", ("flows = [", f"flows = [{''.join(f'{x!r},' for x in flows)}"), *pairs
    )


def test_cases_and_immunity_by_age(example):
    (burden,) = burdens(rubeola.simulate(example("outbreak.toml"), 3000))
    assert burden.cases == pytest.approx(FINAL_SIZES, abs=0.006)
    start, _, rates, counts = (
        [bar.get_height() for bar in axes.containers[0]] for axes in burden_figure(burden).axes
    )
    assert start == pytest.approx([60, 80, 93, 99])
    assert rates == pytest.approx(np.divide(FINAL_SIZES, [6, 12, 64, 18]), rel=2e-4)
    assert counts == pytest.approx([1519.39 / 5, 2022.29 / 10, 2009.03 / 50, 0], rel=1e-5)
    # The group 5-14 has the most cases, but it is twice as wide.
    assert "highest at age 0-4, with 253 cases per 1,000" in burden_finding(burden)


def test_ageing_and_campaigns_are_no_cases(edited):
    campaign = '[[campaign]]\nmove = { S = "R" }\nat = 40\nshare = 0.3'
    run = rubeola.simulate(edited("infants", more=campaign), 200, every=0.02)
    s, i, r = (np.array([run.states[f"{x}[{a}]"] for a in ("0-8m", "9-59m", "5+")]) for x in "SIR")
    contacts = np.array([[0.2, 1.5, 5], [0.3, 5, 8], [0.1, 0.8, 12]])
    incidence = run.model.parameters["q"] * s * (contacts @ (i / (s + i + r)))
    assert burdens(run)[0].cases == pytest.approx(np.trapezoid(incidence, run.time), rel=2e-4)


def test_the_immune_are_known_by_the_flows_and_not_by_letters(example):
    swap = {"S": "R", "R": "S"}
    text = re.sub(r"\b[SR](?=\[)", lambda x: swap[x[0]], example("outbreak.toml").read_text())
    assert people_of(rubeola.loads(text)) == People(("R",), ("E", "I"), ("S",))


def test_the_dead_and_running_counts_are_not_immune(edited):
    model = with_flows(edited, "I[a] -> D[a]: 0.01*I[a]", "-> K[a]: sigma*E[a]")
    assert people_of(model).protected == ("R",)


def test_a_leaky_vaccine_leaves_people_susceptible(edited):
    model = with_flows(
        edited,
        "S[a] -> V[a]: 0.01*S[a]",
        "V[a] -> E[a]: (1 - e)*force[a]*V[a]",
        pairs=[("q = 0.12", "q = 0.12\ne = 0.9"), ("+ R[a]", "+ R[a] + V[a]")],
    )
    assert {*people_of(model).susceptible} == {"S", "V"}
    assert {*people_of(model.with_values(e=1)).protected} == {"R", "V"}


def test_no_shares_where_the_recovered_leave_the_model(edited):
    model = edited(
        "outbreak",
        ("I[a] -> R[a]:", "I[a] ->:"),
        (" + R[a]", " + immune[a]*pop[a]"),
        ('"R[a]" =', "#"),
    )
    (burden,) = burdens(rubeola.simulate(model, 100))
    assert burden.rates is None
    assert [axes.get_ylabel() for axes in burden_figure(burden).axes] == ["Cases per year of age"]


def test_the_heat_map_has_the_person_up_the_side_however_it_was_typed(edited):
    for orientation, expected in (("rows", 5.0), ("columns", 0.4)):
        model = edited("outbreak", ('"rows"', f'"{orientation}"'))
        axes = matrix_figure(model, "C").axes[0]
        assert axes.get_ylabel().startswith("Age of the person")
        assert axes.get_xlabel().startswith("Age of their contacts")
        assert axes.collections[0].get_array()[0, 2] == expected


def test_the_diagram_is_of_one_group(edited):
    ageing = ("ages = [0, 5, 15]", "ages = [0, 5, 15], ageing = true")
    moves = ('"gamma*I[a, p]"', '"gamma*I[a, p] + sum(r, T[r, p]*R[a, r] - T[p, r]*R[a, p])"')
    for model, is_mobile in ((edited("places"), False), (edited("places", ageing, moves), True)):
        drawing = ElementTree.fromstring(flow_diagram(model))
        texts = ["".join(x.itertext()).strip() for x in drawing.findall(".//{*}text")]
        assert sum(x.get("class") == "node" for x in drawing.iter()) == 4
        assert "Sa,p" in texts
        assert ("ageing to a + 1" in texts) == ("change of place, in R" in texts) == is_mobile


def test_findings_tell_the_immune_share_from_the_dose(example):
    findings = " ".join(
        model_page(rubeola.load(example("infants.toml")), None, 500, None, None).findings
    )
    assert "92.23% must be immune" in findings
    assert "dose coverage of 95.64%" in findings
    assert "94.1%" not in findings


def test_the_record_names_the_contact_file_and_no_output_replaces_it(cli, example, tmp_path):
    (tmp_path / "mixing.csv").write_text("1,2,3,4\n" * 4)
    text = re.sub(
        r"value = \[\n.*?\n\]",
        'file = "mixing.csv"',
        example("outbreak.toml").read_text(),
        flags=re.S,
    )
    (tmp_path / "m.toml").write_text(text)
    assert cli("simulate", "m.toml", "--until", "9", "--set", "C=2", "-o", "m.html").status == 0
    page = (tmp_path / "m.html").read_text()
    assert "mixing.csv, SHA-256" in page
    assert "<dd>C = 2.0</dd>" in page
    assert cli("simulate", "m.toml", "--until", "9", "-o", "mixing.csv").status == 2


def test_a_report_fits_by_age(cli, example, tmp_path):
    path = example("outbreak.toml")
    run = rubeola.simulate(path, 280, every=14)
    rows = [
        f"{time:g},{age},{round(count)}\n"
        for age in ("0-4", "5-14")
        for time, count in zip(run.time[1:], -np.diff(run.states[f"S[{age}]"]), strict=True)
    ]
    (tmp_path / "cases.csv").write_text("time,age,cases\n" + "".join(rows))
    options = ["--by", "age", "--observe", "new(E)", "--set", "q=0.11"]
    shown = cli("report", str(path), "cases.csv", *options)
    assert "The fit puts R0 at 1.94" in shown.out
    assert "--by" in cli("report", str(path), *options).err


def test_a_state_that_may_hold_the_dead_is_doubted(edited):
    model = with_flows(edited, "I[a] -> D[a]: 0.01*I[a]", pairs=[("I[b]/N[b]", "I[b]/pop[b]")])
    assert people_of(model).may_hold_dead


def test_declared_new_infections_still_have_their_source(edited):
    model = edited("outbreak", more='[new_infections]\n"E[a]" = "force[a]*S[a]"')
    assert people_of(model) == People(("S",), ("E", "I"), ("R",))
