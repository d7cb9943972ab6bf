"""Each attribute and element of levels 1 to 3 that alters the mathematics is honoured or refused."""

import math

import pytest
from support import CASES

import rubeola

libsbml = pytest.importorskip("libsbml")

from sbml_files import Event, assert_runs_as, inflows, mathml, without_annotations  # noqa: E402

LEVEL_1 = (CASES / "sbml/half-level1.xml").read_text()
LEVEL_2 = (CASES / "sbml/half-level2.xml").read_text()
LEVEL_2_1 = LEVEL_2.replace("level2/version4", "level2").replace('version="4"', 'version="1"')
LEVEL_3 = inflows({"X": "a"}, {"a": 3, "b": 2})
HALF = (
    '<math xmlns="http://www.w3.org/1998/Math/MathML"><cn type="rational"> 1 <sep/> 2 </cn></math>'
)
RECOVERED = 100 * (1 - math.exp(-1))


def edited(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def with_rate(content):
    return edited(LEVEL_3, "<ci> a </ci>", content)


def with_reference(**more):
    text = inflows({"X": "a"}, {"a": 3, "n": 1}, **more)
    declared = next(line for line in text.splitlines() if '<parameter id="n"' in line)
    reference = 'stoichiometry="1" constant="true"', 'id="n" stoichiometry="2" constant="false"'
    return edited(text, declared, "", *reference)


def with_package(name, required):
    space = f"http://www.sbml.org/sbml/level3/version1/{name}/version1"
    declaration = f'<sbml xmlns:{name}="{space}" {name}:required="{required}" '
    return edited(
        LEVEL_3,
        "<sbml ",
        declaration,
        "version2",
        "version1",
        'version="2"',
        'version="1"',
        'reversible="false"',
        'reversible="false" fast="false"',
    )


def level_1_rule(rule):
    return edited(
        LEVEL_1, "<listOfReactions>", f"<listOfRules>{rule}</listOfRules><listOfReactions>"
    )


# Each with one state's value at time 10.
HONOURED = {
    "level 1 logarithm": (edited(LEVEL_1, "* I", "* I * log(exp(1))"), "C", RECOVERED / 2),
    "level 1 pi": (edited(LEVEL_1, "gamma", "Pi"), "C", RECOVERED / 2),
    "level 1 scalar rule": (
        level_1_rule('<parameterRule name="gamma" formula="0.2"/>'),
        "I",
        100 * math.exp(-2),
    ),
    "level 1 rate rule": (
        level_1_rule('<parameterRule name="gamma" formula="0.02" type="rate"/>'),
        "I",
        100 * math.exp(-2),
    ),
    "stoichiometryMath": (edited(LEVEL_2, HALF, mathml("3*gamma")), "C", 0.3 * RECOVERED),
    "stoichiometry over time": (edited(LEVEL_2, HALF, mathml("exp(gamma*time)")), "C", 100),
    "usual units": (
        edited(LEVEL_2_1, "<kineticLaw>", '<kineticLaw timeUnits="second">'),
        "C",
        RECOVERED / 2,
    ),
    "no dimensions": (
        edited(LEVEL_2, 'size="1"', 'spatialDimensions="0"', ' hasOnlySubstanceUnits="true"', ""),
        "C",
        RECOVERED / 2,
    ),
    "stoichiometry read": (edited(with_reference(), "<ci> a </ci>", "<ci> n </ci>"), "X", 40),
    "stoichiometry at the start": (with_reference(initial={"n": "a + 1"}), "X", 120),
    "stoichiometry by a rule": (with_reference(rules={"n": "time"}), "X", 150),
    "stoichiometry by an event": (with_reference(events=[Event("time > 5", {"n": 4})]), "X", 90),
    "model's factor": (edited(LEVEL_3, '<model id="m"', '<model conversionFactor="b"'), "X", 60),
    "species' factor": (
        edited(
            LEVEL_3,
            '<model id="m"',
            '<model conversionFactor="b"',
            "<species id",
            '<species conversionFactor="a" id',
        ),
        "X",
        90,
    ),
    "layout": (with_package("layout", "false"), "X", 30),
    "no formula at the start": (
        edited(inflows({"X": "a"}, {"a": 3}, initial={"a": 7}), mathml(7), ""),
        "X",
        30,
    ),
    "no trigger": (
        edited(
            inflows({"X": "a"}, {"a": 3}, [Event("time > 1", {"a": 7})]), mathml("time > 1"), ""
        ),
        "X",
        30,
    ),
    "e-notation": (with_rate('<cn type="e-notation"> 2.5 <sep/> -1 </cn>'), "X", 2.5),
    "rational": (
        with_rate('<apply><power/><cn type="rational">-1<sep/>2</cn><cn>2</cn></apply>'),
        "X",
        2.5,
    ),
    "empty operators": (
        with_rate("<apply><plus/><apply><times/></apply><apply><plus/></apply></apply>"),
        "X",
        10,
    ),
    "long sum": (with_rate(f"<apply><plus/>{'<ci>a</ci>' * 500}</apply>"), "X", 15000),
    "reserved names": (
        inflows({"X": "t*t_*step*piecewise(1, time > 5, 0)"}, {"t": 2, "t_": 3, "step": 5}),
        "X",
        150,
    ),
    "names of helpers": (
        inflows({"X": "piecewise(last_switch, time > 5, 0)"}, {"last_switch": 2}),
        "X",
        10,
    ),
    "local names": (
        edited(
            inflows({"X": "a*to_X_a"}, {"a": 3, "to_X_a": 2}),
            "</kineticLaw>",
            '<listOfLocalParameters><localParameter id="a" value="5"/></listOfLocalParameters></kineticLaw>',
        ),
        "X",
        100,
    ),
}


@pytest.mark.parametrize("name", HONOURED)
def test_what_is_honoured(name, write):
    text, state, right = HONOURED[name]
    assert rubeola.simulate(write(text, "m.xml"), 10).states[state][-1] == pytest.approx(right)


@pytest.mark.parametrize(
    "rate",
    [
        "root(3, a) + log(b, a) + log10(a) + sqrt(a)",
        "tan(a) + sec(a) + csc(a) + cot(a)",
        "sinh(a) + cosh(a) + tanh(a) + sech(a) + csch(a) + coth(a)",
        "factorial(a) - -b^2 + avogadro/1e23 + exponentiale*pi",
        "max(a, b, time) - min(a, time) + abs(time - 4)",
        "piecewise(1, xor(a > 1, b > 1, time > 4), 0) + piecewise(1, a != b, 0)",
    ],
)
def test_operators(rate, write):
    text = inflows({"X": rate}, {"a": 3, "b": 2})
    assert_runs_as(write(text, "m.xml"), text, 10)


def test_an_event_on_a_boundary_species_sets_its_concentration(write):
    species = (
        '<species id="a" compartment="town" initialAmount="8" hasOnlySubstanceUnits="false" '
        'boundaryCondition="true" constant="false"/></listOfSpecies>'
    )
    text = inflows({"X": "a"}, {"b": 2}, [Event("time > 4", {"a": "a + 1"})])
    text = edited(text, "</listOfSpecies>", species, 'size="1"', 'size="4"')
    assert rubeola.simulate(write(text, "m.xml"), 10).states["X"][-1] == pytest.approx(8 + 18)
    assert_runs_as(write(text, "m.xml"), text, 10)


def test_a_parameter_named_step_keeps_its_name_where_it_can(write):
    assert "step" in rubeola.load(write(inflows({"X": "step"}, {"step": 1}), "m.xml")).parameters


CONSTRAINT = f"<listOfConstraints><constraint>{mathml('X < 1')}</constraint></listOfConstraints>"
REFUSED = [
    (edited(LEVEL_2, 'version="4"', 'version="x"'), "level, version and namespace"),
    (edited(LEVEL_1, "gamma * I", "massi(I, gamma)"), "`massi`"),
    (
        level_1_rule('<compartmentVolumeRule compartment="town" formula="1" type="rate"/>'),
        "size changes",
    ),
    (level_1_rule('<speciesConcentrationRule species="I" formula="1"/>'), "a rule and a reaction"),
    (edited(LEVEL_2_1, "<kineticLaw>", '<kineticLaw timeUnits="dimensionless">'), "timeUnits"),
    (edited(LEVEL_2_1, "<kineticLaw>", '<kineticLaw substanceUnits="item">'), "substanceUnits"),
    (
        edited(LEVEL_2_1, '<species id="I"', '<species spatialSizeUnits="metre" id="I"'),
        "spatialSizeUnits",
    ),
    (edited(LEVEL_2, 'reversible="false"', 'fast="true"'), "fast reactions"),
    (edited(LEVEL_3, "<listOfReactions>", f"{CONSTRAINT}<listOfReactions>"), "constraints"),
    (edited(LEVEL_3, 'stoichiometry="1"', ""), "no stoichiometry"),
    (edited(LEVEL_3, 'value="3"', ""), "no value"),
    (edited(LEVEL_3, 'id="b"', 'id="a"'), "two elements named `a`"),
    (edited(LEVEL_3, mathml("a"), ""), "no kinetic law"),
    (edited(inflows({"X": "a"}, {}, rules={"a": 7}), mathml(7), ""), "rule with no formula"),
    (inflows({"X": "a"}, {}, initial={"a": "b", "b": "a"}), "circ"),
    (inflows({"X": "to_X"}, {"a": 1}), "circle"),
    (inflows({"X": "t"}, {"a": 1}), "`t`, which is not declared"),
    (inflows({"X": "rateOf(X)"}, {"a": 1}), "rateOf"),
    (inflows({"X": "floor(time)"}, {"a": 1}), "floor"),
    (edited(with_rate("<infinity/>"), 'id="b"', 'id="inf"'), "the number inf"),
    (with_rate("<cn>1,5</cn>"), "`1,5` is not a number"),
    (with_rate('<cn type="integer">1.5</cn>'), "not a number of the type integer"),
    (with_rate('<cn type="integer" base="2">101</cn>'), "`base`"),
    (with_rate("<apply><log/><cn>3</cn><logbase><cn>2</cn></logbase></apply>"), "logbase"),
    (
        with_rate("<apply><divide/><cn>3</cn><cn>2</cn><cn>5</cn></apply>"),
        "3 operands|not valid SBML",
    ),
    (
        with_rate(
            "<piecewise><otherwise><cn>1</cn></otherwise><piece><cn>2</cn><true/></piece></piecewise>"
        ),
        "otherwise",
    ),
    *((with_package(name, "true"), "package") for name in ("comp", "qual", "distrib", "arrays")),
    (with_package("fbc", "false"), "package `fbc`"),
]


@pytest.mark.parametrize(("text", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_what_is_refused(text, message, write):
    with pytest.raises(rubeola.InputError, match=message):
        rubeola.load(write(text, "m.xml"))


def test_an_initial_assignment_follows_a_state_that_is_set(write):
    text = inflows({"X": "a*N"}, {"a": 3}, initial={"N": "X + 1"})
    model = rubeola.load(write(text, "m.xml"))
    assert rubeola.simulate(model.with_values(X=4), 2).states["X"][-1] == pytest.approx(
        4 + 2 * 3 * 5
    )
    plan = 'until = 2\n[outcomes]\ncases = "X"\n[[scenario]]\nset = { X = 4 }'
    found = rubeola.scenarios(model, write(plan, "plan.toml")).to_dict()["scenarios"]
    assert [each["outcomes"]["cases"]["value"] for each in found] == pytest.approx([6, 34])
    by_formula = inflows({"X": "N"}, {"a": 3}, initial={"X": "2*a", "N": "X"})
    with pytest.raises(rubeola.InputError, match="an initial assignment reads too"):
        rubeola.load(write(by_formula, "f.xml")).with_values(X=4)


@pytest.mark.parametrize(
    ("more", "reader"),
    [
        ({"initial": {"b": "2*a"}}, "initial assignment to `b`"),
        ({"events": [Event("time > 1", {"b": "a"})], "initial": {"b": "1"}}, "by an event"),
        ({"rules": {"b": "piecewise(1, time > a, 0)"}}, "time of an event or a switch"),
    ],
)
def test_a_scenario_cannot_change_what_is_read_once(write, more, reader):
    model = write(inflows({"X": "b"}, {"a": 3}, **more), "m.xml")
    plan = 'until = 9\n[outcomes]\ncases = "X"\n[[scenario]]\n[[scenario.change]]\nparameter = "a"\nvalue = 5'
    with pytest.raises(rubeola.InputError, match=reader):
        rubeola.scenarios(model, write(plan, "plan.toml"))


def as_read_and_exported(path):
    copies = (rubeola.export(path, path.with_name(f"copy.{ending}")) for ending in ("toml", "xml"))
    return [*map(rubeola.load, (path, *copies))]


@pytest.mark.parametrize(
    "text",
    [
        edited(LEVEL_3, 'stoichiometry="1"', 'stoichiometry="2"'),
        edited(LEVEL_3, "<model", '<model conversionFactor="b"'),
    ],
)
def test_runs_with_chance_refuse_a_reaction_that_moves_two(write, text):
    for model in as_read_and_exported(write(text, "m.xml")):
        with pytest.raises(rubeola.InputError, match="moves several"):
            rubeola.outbreak(model, 5, observe="X")


def test_an_export_still_follows_a_state_that_is_set(write):
    for model in as_read_and_exported(
        write(inflows({"X": "N"}, {}, initial={"N": "X + 1"}), "m.xml")
    ):
        assert rubeola.simulate(model.with_values(X=4), 2).states["X"][-1] == pytest.approx(
            4 + 2 * 5
        )


def test_a_switch_is_not_moved_from_under_a_formula_of_time(write):
    text = inflows({"X": "b"}, {"a": 3}, rules={"b": "piecewise(1, time < a, exp(a - time))"})
    for model in as_read_and_exported(write(text, "m.xml")):
        with pytest.raises(rubeola.InputError, match="would not follow"):
            rubeola.outbreak(model, 9, observe="X", sooner=1)


def test_a_reversible_reaction_is_two_flows(write, tmp_path):
    equations = (
        'flows = ["S -> I: 0.5*S*I/1000 - 0.3*I", "I -> R: 0.05*I"]\ninitial = { S = 999, I = 1 }'
    )
    text = without_annotations(
        rubeola.export(rubeola.loads(equations), tmp_path / "a.xml").read_text()
    )
    document = libsbml.readSBMLFromString(text)
    model = document.getModel()
    while model.getNumReactions() > 2:
        model.removeReaction(1)
    model.getReaction(0).setReversible(True)
    model.getReaction(0).getKineticLaw().setMath(libsbml.parseL3Formula("0.5*S*I/1000 - 0.3*I"))
    assert [each.getReactant(0).getSpecies() for each in model.getListOfReactions()] == ["S", "I"]
    found = rubeola.analyze(write(libsbml.writeSBMLToString(document), "m.xml"))
    assert found.r0.value == pytest.approx(0.5 / 0.35)


@pytest.mark.parametrize("switch", ["0", "-2", "a - 3"])
def test_a_start_that_is_moved_to_before_a_switch(write, switch):
    text = inflows(
        {"X": "k*piecewise(3, time < T, 1)".replace("T", f"({switch})")}, {"k": 1, "a": 3}
    )
    at = {"0": 0, "-2": -2, "a - 3": 0}[switch]
    rows = "".join(f"{t},{2 * (3 * (at + 5) + t - at)}\n" for t in (1, 2, 3))
    found = rubeola.fit(
        write(text, "m.xml"),
        write("t,X\n" + rows, "d.csv"),
        observe="X",
        free=["k"],
        noise="least-squares",
        origin=-5,
    )
    assert found.estimates["k"].value == pytest.approx(2, rel=1e-6)


def test_an_event_that_reads_its_own_parameter_or_the_time(write):
    model = write(inflows({"X": "a"}, {"a": 3}, [Event("time > 4", {"a": "a + time"})]), "m.xml")
    plan = 'until = 9\n[outcomes]\ncases = "X"\n[[scenario]]\n[[scenario.change]]\nparameter = "a"\nvalue = 5'
    with pytest.raises(rubeola.InputError, match="by an event"):
        rubeola.scenarios(model, write(plan, "plan.toml"))
    with pytest.raises(rubeola.InputError, match="would not follow"):
        rubeola.outbreak(model, 9, observe="X", sooner=1)


def altered(write, tmp_path, alter):
    """An SIR model, with what `alter` does to it by libSBML."""
    text = 'flows = ["S -> I: b*S*I/1000", "I -> R: 0.2*I"]\nparameters = { b = 0.5 }\n'
    text += "initial = { S = 990, I = 10 }"
    exported = rubeola.export(rubeola.loads(text), tmp_path / "a.xml").read_text()
    document = libsbml.readSBMLFromString(without_annotations(exported))
    alter(document.getModel())
    return as_read_and_exported(write(libsbml.writeSBMLToString(document), "m.xml"))


def test_a_parameter_with_a_rate_rule_is_no_count_of_people(write, tmp_path):
    def alter(model):
        model.getParameter("b").setConstant(False)
        rule = model.createRateRule()
        rule.setVariable("b")
        rule.setMath(libsbml.parseL3Formula("0.1*(0.1 - b)"))

    for model in altered(write, tmp_path, alter):
        with pytest.raises(rubeola.InputError, match="`b` is a parameter with a rate rule"):
            rubeola.outbreak(model, 9)
        assert any("comes to rest" in warning for warning in rubeola.analyze(model).warnings)


def test_runs_with_chance_refuse_a_reaction_that_uses_up_two_species(write, tmp_path):
    def alter(model):
        model.getReaction(1).addReactant(model.getSpecies("S"), 1)

    for model in altered(write, tmp_path, alter):
        with pytest.raises(rubeola.InputError, match="moves several"):
            rubeola.outbreak(model, 9)


def test_concentrations_are_named_in_a_fit_and_refused_in_a_campaign(write, tmp_path):
    def alter(model):
        model.getCompartment(0).setSize(5)
        for species in model.getListOfSpecies():
            species.setHasOnlySubstanceUnits(False)

    model, *_ = altered(write, tmp_path, alter)
    fit = rubeola.fit(
        model, write("t,n\n1,2\n2,3\n3,3", "d.csv"), observe="I", free=["b"], noise="least-squares"
    )
    assert any("no number of people" in warning for warning in fit.warnings)
    plan = 'until = 9\n[[scenario]]\n[[scenario.campaign]]\nmove = { S = "R" }\nat = 1\nshare = 0.5'
    with pytest.raises(rubeola.InputError, match="is a concentration"):
        rubeola.scenarios(model, write(plan, "plan.toml"))


def test_sampling_a_flag_is_named(write):
    text = inflows({"X": "a"}, {"a": 3, "on": 1}, [Event("time >= 2 && on == 1", {"a": "5"})])
    found = rubeola.sensitivity(write(text, "m.xml"), "X", until=9, samples=64)
    assert any("on is compared for equality" in warning for warning in found.warnings)


def test_a_condition_makes_no_share_of_a_parameter(write):
    text = inflows({"X": "piecewise(a, a < 1, a^2)"}, {"a": 0.7})
    found = rubeola.sensitivity(
        write(text, "m.xml"), "X", until=1, ranges={"a": (0.5, 2)}, samples=64
    )
    assert not [warning for warning in found.warnings if "kept within" in warning]


def test_runs_with_chance_warn_of_a_stoichiometry_that_can_be_set(write):
    path = write(edited(LEVEL_3, "<model", '<model conversionFactor="b"'), "m.xml")
    document = libsbml.readSBML(str(path))
    document.getModel().getParameter("b").setValue(1)
    for model in as_read_and_exported(write(libsbml.writeSBMLToString(document), "m.xml")):
        found = rubeola.outbreak(model.with_values(b=3), 1, runs=2, observe=model.states[0])
        assert any("gives the stoichiometry" in warning for warning in found.warnings)


def test_a_function_of_a_fraction_is_exported(tmp_path):
    model = rubeola.loads('flows = ["A -> B: exp(-0.5)*A"]\ninitial = { A = 1 }')
    copy = rubeola.load(rubeola.export(model, tmp_path / "m.xml"))
    assert rubeola.simulate(copy, 1).states["A"][-1] == pytest.approx(0.5452392119)


def test_a_flag_in_a_trigger_cannot_be_changed_by_a_scenario(write):
    event = Event("on == 1 && time >= 4", {"a": "1"})
    model = write(inflows({"X": "a"}, {"a": 3, "on": 0}, [event]), "m.xml")
    plan = (
        'until = 9\noutcomes.cases = "X"\n[[scenario]]\nchange = [{ parameter = "on", value = 1 }]'
    )
    with pytest.raises(rubeola.InputError, match="by an event"):
        rubeola.scenarios(model, write(plan, "plan.toml"))


def test_a_window_between_two_events_keeps_its_length_when_it_is_moved(write):
    events = [Event("time >= opens", {"a": "100"}), Event("time >= closes", {"a": "0"})]
    model = write(inflows({"X": "a"}, {"a": 0, "opens": 2, "closes": 12}, events), "m.xml")
    found = rubeola.outbreak(model, 20, observe="X", sooner=7, runs=50)
    assert found.sooner.mean == pytest.approx(1000, rel=0.03)
    assert any("at t = 2 and 12" in warning for warning in found.warnings)


def test_an_event_is_moved_whole_where_its_parameter_is_also_set_at_the_start(write):
    events = [Event("time > 0", {"a": "100"}), Event("time > 10", {"a": "0", "b": "0"})]
    model = write(inflows({"X": "a + b"}, {"a": 0, "b": 100}, events), "m.xml")
    found = rubeola.outbreak(model, 20, observe="X", sooner=7, runs=50)
    assert found.sooner.mean == pytest.approx(600, rel=0.03)
