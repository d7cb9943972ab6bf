import csv

import pytest
from support import ANSWERS, SHARED, model, needs_real_files

import rubeola

libsbml = pytest.importorskip("libsbml")

from sbml_files import assert_runs_as, assert_valid, mathml  # noqa: E402 (needs libSBML)


def sbml(extra="", law="f(k, A)*cell + 0.1*sin(time)^2 + log10(B + t)"):
    def species(name, start, amounts, boundary="false"):
        return (
            f'<species id="{name}" compartment="cell" {start} hasOnlySubstanceUnits="{amounts}" '
            f'boundaryCondition="{boundary}" constant="false"/>'
        )

    return f"""<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model id="m">
<listOfFunctionDefinitions><functionDefinition id="f">{mathml("lambda(A, k, A*k/(1 + k))")}</functionDefinition></listOfFunctionDefinitions>
<listOfCompartments><compartment id="cell" size="2.5" constant="true"/></listOfCompartments>
<listOfSpecies>{species("A", 'initialAmount="80"', "false")}{species("B", 'initialConcentration="2"', "true")}
{species("C", 'initialConcentration="3"', "false", "true")}</listOfSpecies>
<listOfParameters><parameter id="k" value="9" constant="true"/><parameter id="t" constant="true"/>
<parameter id="z" value="-1" constant="false"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="t">{mathml("A + B")}</initialAssignment></listOfInitialAssignments>
<listOfRules><rateRule variable="z">{mathml("r - C*z - (-k)^2")}</rateRule></listOfRules>
<listOfReactions><reaction id="r" reversible="false">
<listOfReactants><speciesReference species="A" stoichiometry="2" constant="true"/><speciesReference species="C" stoichiometry="1" constant="true"/></listOfReactants>
<listOfProducts><speciesReference species="B" stoichiometry="1" constant="true"/></listOfProducts>
<kineticLaw>{mathml(law)}<listOfLocalParameters><localParameter id="k" value="0.3"/></listOfLocalParameters></kineticLaw>
</reaction></listOfReactions>
{extra}</model></sbml>"""


def assert_runs_as_in_roadrunner(path, until, concentrations=()):
    assert_runs_as(path, path.read_text(), until, concentrations)


def test_volumes_stoichiometry_functions_rules_and_local_parameters(write):
    assert_runs_as_in_roadrunner(write(sbml(), "m.xml"), 3, ["A"])


@needs_real_files
@pytest.mark.parametrize("path", sorted(SHARED.glob("sbml/*.xml")), ids=lambda path: path.stem)
def test_published_files(path, tmp_path):
    loaded = rubeola.load(path)
    for each in (loaded, rubeola.export(loaded, tmp_path / "m.toml")):
        assert_runs_as(each, path.read_text(), 100, loaded.states)
    assert_runs_as(loaded, rubeola.export(loaded, tmp_path / "m.xml").read_text(), 100)


@needs_real_files
def test_the_petab_benchmark():
    def table(name):
        return list(
            csv.DictReader(
                (SHARED / f"sbml/{name}_Rahman_MBS2016.tsv").read_text().splitlines(),
                delimiter="\t",
            )
        )

    loaded = rubeola.load(SHARED / "sbml/model_Rahman_MBS2016.xml")
    loaded = loaded.with_values(
        {row["parameterId"]: row["nominalValue"] for row in table("parameters")}
    )
    name = "behavioural_change_rate"
    found = rubeola.sweep(
        loaded, "prevalence", vary={name: [loaded.parameters[name], 0]}, until=400
    )
    expected = [float(row["simulation"]) for row in table("simulatedData")]
    assert found.values["prevalence"][0, : len(expected)] == pytest.approx(expected, rel=1e-6)


ODD = model(
    {"β": "-time*β*max(pi, log(2 + t)) + ln", "inf": "time*β - 1e-12*inf^2", "still": "0"},
    {"time": 0.1, "ln": {"value": -0.01, "bounds": [-1, 0], "about": "<a> & 'b'"}, "pi": 1},
    {"β": "3*time", "still": 20000000000},
)


@pytest.mark.parametrize(
    "loaded",
    [*map(rubeola.load, ["sveir", "seir", "sirv", *list(ANSWERS)[::3]]), ODD],
    ids=lambda loaded: loaded.name[:12],
)
def test_an_export_validates_and_reads_back_to_the_same_answers(loaded, tmp_path):
    path = rubeola.export(loaded, tmp_path / "m.xml")
    assert_valid(path)
    back = rubeola.load(path)
    assert (back.states, back.infected, back.declared) == (
        loaded.states,
        loaded.infected,
        loaded.declared,
    )
    before, after = (rubeola.simulate(each, 5).to_frame() for each in (loaded, back))
    assert after.to_numpy() == pytest.approx(before.to_numpy(), rel=1e-7)
    if loaded.system.vaccination:
        before, after = (rubeola.analyze(each) for each in (loaded, back))
        assert after.r0 == before.r0
        assert after.herd_immunity.critical_coverage == pytest.approx(
            before.herd_immunity.critical_coverage
        )
        assert_runs_as_in_roadrunner(path, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sbml(law="piecewise(1, A > 1, 0)"), "piecewise"),
        (sbml(law="delay(A, 1)"), "delay"),
        (
            sbml()
            .replace('rateRule variable="z"', "algebraicRule")
            .replace("/rateRule", "/algebraicRule"),
            "algebraic",
        ),
        (sbml().replace('variable="z"', 'variable="cell"'), "size changes"),
        (sbml()[:900], "not valid XML"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><a/>", "DOCTYPE"),
        ("<html/>", "SBML"),
    ],
    ids=lambda text: text[:9],
)
def test_what_is_lacking_is_refused_by_name(cli, write, text, message):
    outcome = cli("analyze", write(text, "m.xml"))
    assert outcome.status == 2
    assert message in outcome.err


def test_a_caputo_model_is_not_exported_as_an_ordinary_one(cli):
    assert "Caputo" in cli("export", "sirv", "--order", 0.9, "-o", "m.xml").err


def test_concentrations_are_not_taken_for_people(write):
    with pytest.raises(rubeola.InputError, match="concentrations"):
        rubeola.outbreak(write(sbml(), "m.xml"), 3, observe="A")
