"""What a user asked for, and cannot have, is named."""

import rubeola

MODEL = """
flows = ["S -> I: beta*(S/1000)^k*I", "I -> R: 0.2*I"]
parameters = { beta = 0.5, v = 0.1, k = 1.2 }
initial = { S = "990*(1 - v)", I = 10 }
"""


def test_a_scenario_that_changes_what_only_the_start_reads(write):
    plans = write('until = 50\n[[scenario]]\nchange = [{ parameter = "v", from = 5, value = 0.5 }]')
    found = rubeola.scenarios(rubeola.loads(MODEL), plans)
    assert any("the change of v has no effect" in warning for warning in found.warnings)


def test_a_fit_says_why_it_has_no_r0(write):
    data = write("t,I\n5,30\n10,110\n15,200\n20,180\n25,110", "cases.csv")
    found = rubeola.fit(rubeola.loads(MODEL), data, observe="I", free=["beta", "k"], starts=1)
    assert any("R0 is left out" in warning for warning in found.warnings)


def test_traced_contacts_who_go_back_are_named_among_the_cases(write):
    flows = ["S -> I: 0.3*S*I/1000", "S -> Q: 0.2*S*I/1000", "Q -> I: 0.1*Q", "I -> R: 0.1*I"]
    for more, is_named in ((["Q -> S: 0.2*Q"], True), (["I -> S: 0.1*I"], False)):
        model = rubeola.loads(f"flows = {flows + more}\ninitial = {{ S = 990, I = 10 }}")
        found = rubeola.scenarios(model, write("until = 9\n[[scenario]]"))
        assert any("back to S" in warning for warning in found.warnings) == is_named
