"""What a model file with dimensions may say, and what is refused."""

import pytest

import rubeola
from rubeola.model.dimensions import age_label, read_ages

FORCE = "q*sum(b, C[a, b]*I[b]/N[b])"
AGES = 'ages = [0, "9m", 5]'
CAMPAIGN = '[[campaign]]\nmove = {{ S = "R" }}\nat = 1\nshare = 1\nwhere = {{ {} }}'


@pytest.mark.parametrize(
    ("text", "months", "label"),
    [
        ("9m-14y", (9, 180), "9-179m"),
        ("9-59m", (9, 60), "9-59m"),
        ("60-179m", (60, 180), "5-14"),
        ("7", (84, 96), "7"),
        ("9m", (9, 10), "9m"),
        ("9m+", (9, float("inf")), "9m+"),
        ("15+", (180, float("inf")), "15+"),
    ],
)
def test_ranges_and_labels(text, months, label):
    assert (read_ages(text), age_label(months)) == (months, label)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        (FORCE, "q*sum(b, C[a, b]*I/N[b])", "`I` takes 1 subscript"),
        (FORCE, "q*sum(b, C[a]*I[b])", "`C` takes 2 subscripts"),
        (FORCE, "q[a]", "`q` takes no subscripts"),
        (FORCE, "q*C[a, b]", "`b` is not bound"),
        (FORCE, "q*sum(a, I[a])", "`a` is bound twice"),
        (FORCE, "q*sum(z, I[a])", "`z` is not an index"),
        (FORCE, "q*sum(I[a])", "arguments that `sum` takes"),
        (FORCE, "q*a", "`a` is not a number"),
        (FORCE, "q*I[0-4]", "`0-4` is no index or label"),
        ("[a = 9m]*c", "[a = 10m]*c", "no group begins at `10m`"),
        ('"N[a]" =', '"N[a, a]" =', "`a` is bound twice"),
        ('"N[a]" =', '"N[5+]" =', "`5+` is a label"),
        ('"N[a]" =', "N[a] =", "in quotes"),
        ("births = 60", "births = 60\nb = 1", "`b` is both an index and a declared name"),
        ("births = 60", 'births = 60\n"C[b, a]" = 1', "`C` is given twice"),
        (AGES, 'ages = [0, 5, "9m"]', "`ages` must rise"),
        (AGES, "ages = [0, 0.3, 5]", "`ages` has `0.3`"),
        (AGES, 'labels = ["x", "x", "y"]', "`ageing` needs `ages`"),
        (", ageing = true", "", "`ageing = true`"),
        ('time_unit = "day"', "", "`time_unit`"),
        ('contacts_of = "rows", ', "", "contacts_of"),
        ('contacts_of = "rows"', 'contacts_of = "rows", reciprocal = true', "`population`"),
        ("[0.1, 0.8, 12]]", "[0.1, 0.8]]", "`C` has 2 values for the 3 groups"),
        ("[0.1, 0.8, 12]]", "[0.1, -0.8, 12]]", "`C[5+,9-59m]` is -0.8"),
        ("[15000, 15000, 45000]", "[15000, 15000]", "`S` has 2 values"),
        ("[15000, 15000, 45000]", "[15000, -1, 45000]", "starts at -1, for [9-59m]"),
        ('"I[a]" = "20*', 'I = "20*', "`I` has no subscripts here"),
        ('"I[a]" = "20*[a = 9m]"', '"I[a]" = "N[a]/2"', "circular"),
        ("q = 0.125", "q = { r0 = 15, bounds = [0, 0.01] }", "`r0` of 15"),
        ("gamma = 0.125", "gamma = { r0 = 15, value = 1 }", "`r0`"),
        ("time_unit", 'infected = ["I[5+]"]\ntime_unit', "only some of `I`"),
        ("time_unit", 'order = { "I[5+]" = 0.9 }\ntime_unit', "all the groups of `I`"),
        ("time_unit", 'start_state = "steady"\ntime_unit', "`start_state`"),
        (
            "[vaccination]",
            CAMPAIGN.format('age = "14-5"') + "\n[vaccination]",
            "`14-5` is backwards",
        ),
        (
            "[vaccination]",
            CAMPAIGN.format('age = "9m-14y"') + "\n[vaccination]",
            "`9m-14y` cuts the group 5+",
        ),
        ("[vaccination]", CAMPAIGN.format('age = ["0-2", "2-4"]') + "\n[vaccination]", "overlap"),
        (
            "[vaccination]",
            CAMPAIGN.format('place = "x"') + "\n[vaccination]",
            "`where` names `place`",
        ),
        (
            "[vaccination]",
            '[[change]]\nparameter = "c"\nvalue = 1\nwhere.age = "5+"\n[vaccination]',
            "`where`",
        ),
        ("[vaccination]", '[outcomes]\ncases = "total(N)"\n[vaccination]', "`N` takes 1 subscript"),
    ],
)
def test_faults_are_named(edited, old, new, named):
    with pytest.raises(rubeola.InputError) as raised:
        edited("infants", (old, new))
    assert named in str(raised.value)


def test_without_dimensions_the_new_words_are_plain_names():
    model = rubeola.loads(
        'equations.x = "-[sum + ageing]*x"\nparameters = { sum = 1, ageing = 1 }\ninitial.x = 1'
    )
    assert rubeola.simulate(model, 1).states["x"][-1] == pytest.approx(0.1353352832)
    with pytest.raises(rubeola.InputError, match=r"\[dimensions\]"):
        rubeola.loads('equations."x[a]" = "1"')


def test_a_model_beyond_the_limit_is_refused_before_it_is_built():
    labels = [f"p{k}" for k in range(5000)]
    with pytest.raises(rubeola.InputError, match="500,000 states, and the limit is 20,000"):
        rubeola.loads(f"""
            dimensions.age = {{ index = "a", ages = {[*range(100)]} }}
            dimensions.place = {{ index = "p", labels = {labels} }}
            equations."S[a, p]" = "0"
        """)


def test_the_three_ways_to_set_a_parameter(example):
    model = rubeola.load(example("outbreak.toml"))

    def immune(setting):
        return [x for key, x in model.with_values(setting).parameters.items() if "immune" in key]

    assert immune({"immune[ 5 - 14 ]": 0.95}) == [0.6, 0.95, 0.93, 0.99]
    assert (
        immune({"immune": "[0, 1/2, 0.9, 1]"})
        == immune({"immune": [0, 0.5, 0.9, 1]})
        == [0, 0.5, 0.9, 1]
    )
    assert immune({"immune": "1/2"}) == [0.5] * 4
    for setting, named in (
        ({"immune": [1, 1]}, "2 values"),
        ({"immune": 95}, "percentage"),
        ({"immune[0-14]": 1}, "no parameter"),
        ({"I": 3}, "could be their total"),
    ):
        with pytest.raises(rubeola.InputError, match=named):
            model.with_values(setting)


def test_one_initial_value_is_set_and_those_that_read_it_follow(edited, tmp_path):
    typed = edited("outbreak", ('"R[a]" = "immune', '"I[0-4]" = "2*q/0.12"\n"R[a]" = "immune'))
    model = typed.with_values({"I[65+]": 7})
    for each in (model, rubeola.load(rubeola.export(model, tmp_path / "m.toml"))):
        start = each.initial
        assert [start[key] for key in each.infected[4:]] == pytest.approx([2, 5, 0, 7])
        assert (start["S[0-4]"], start["S[65+]"]) == pytest.approx((2398, 173))


def test_a_gain_from_other_places_that_no_loss_matches_is_named():
    model = rubeola.loads("""
        dimensions.place = { index = ["p", "r"], labels = ["x", "y"] }
        equations."I[p]" = "k*sum(r, I[r]) - 3*k*I[p]"
        parameters.k = 1
        initial."I[p]" = [1, 0]
    """)
    found = rubeola.sweep(model, "new(I)@1", vary={"k": [1, 2]})
    assert found.values["new(I)@1"].tolist() == [0, 0]
    assert "people who move" in " ".join(found.warnings)
