"""Contact matrices and populations, as people get them."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import SHARED, needs_real_files

import rubeola
from rubeola.io.contacts.labels import band

PEOPLE = np.array(
    [900, 800, 700, 650, 600, 500, 450, 400, 300, 200, 1500.0]
)  # of each year, and 10+
EDGES, BANDS = [0, 4, 8], ["[0,4)", "[4,8)", "8+"]
MATRIX = np.array([[3, 1, 2.5], [1.5, 6, 2], [3.5, 1.5, 4]])
YEARS = "age,people\n" + "".join(f"{k}{'+' * (k == 10)},{n:.0f}\n" for k, n in enumerate(PEOPLE))


@pytest.fixture
def read(write):
    def model(matrix, options="", people=YEARS, ages="[0, 2, 6]"):
        write(matrix, "c.csv"), write(people, "p.csv")
        return rubeola.load(
            write(f"""
            dimensions.age = {{ index = ["a", "b"], ages = {ages} }}
            equations."S[a]" = "sum(b, C[a, b])"
            [parameters]
            "pop[a]" = {{ file = "p.csv" }}
            "C[a, b]" = {{ file = "c.csv", population = "pop", {options or 'contacts_of = "rows"'} }}
            """)
        )

    return model


def contacts(model):
    return np.array([x for key, x in model.parameters.items() if key[0] == "C"]).reshape(3, 3)


def by_single_years():
    """Each person's contacts with each year of age, averaged and added up."""
    band, group = np.digitize(np.arange(11), EDGES) - 1, np.digitize(np.arange(11), [0, 2, 6]) - 1
    each = MATRIX[band][:, band] * PEOPLE / np.bincount(band, PEOPLE)[band]
    members = np.eye(3)[group].T
    return (members * PEOPLE) @ each @ members.T / (members @ PEOPLE)[:, None]


def labelled(labels, **options):
    return pd.DataFrame(MATRIX, labels, labels).to_csv(**options)


OWN = f'contacts_of = "rows", ages = {EDGES}'


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (labelled(None, index=False, header=False), OWN),
        (labelled(None), OWN),
        (labelled(["V1", "V2", "V3"], index=False), OWN),
        (labelled(BANDS), ""),
        (labelled(BANDS, index=False), ""),
        (labelled(BANDS, index_label="age.group"), OWN),
        (labelled(["X.0.4.", "X.4.8.", "X8."], index=False), ""),
        (labelled(["0-3", "4-7", "8+"], sep=";", decimal=","), ""),
        (labelled(["0 to 4", "4 to 8", "8 and over"]), ""),
        (labelled(EDGES), ""),
        (pd.DataFrame(MATRIX, BANDS, BANDS).iloc[::-1].to_csv(), ""),
        (pd.DataFrame(MATRIX.T, BANDS, BANDS).to_csv(), 'contacts_of = "columns"'),
    ],
)
def test_a_matrix_is_rebinned_however_it_is_labelled(read, text, options):
    model = read(text, options)
    assert contacts(model) == pytest.approx(by_single_years())
    assert model.warnings == ()


def test_a_reciprocal_matrix_keeps_the_number_of_contacts(read):
    people = np.add.reduceat(PEOPLE, [0, 2, 6])
    totals = people[:, None] * contacts(read(labelled(BANDS), f"{OWN}, reciprocal = true"))
    before = people[:, None] * by_single_years()
    assert totals == pytest.approx((before + before.T) / 2)


@pytest.mark.parametrize(
    "text",
    [
        '"","lower.age.limit","population"\n"1",0,400\n"2",4,800\n"3",8,50',
        "Age,People\n8+,50\n0-3,400\n4-7,800\nTotal,1250",
        "age;n\n<4;400\n4 to 7 years;800\n8 plus;50",
    ],
)
def test_a_population_is_shared_by_width(read, text):
    model = read(labelled(BANDS), people=text)
    assert [*model.parameters.values()][:3] == [200, 600, 450]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"matrix": "1,2\n3,4"}, "has 2 rows, for 3 groups"),
        ({"matrix": "1.5,2,3\n3,4,5"}, "no square matrix"),
        ({"matrix": labelled(BANDS).replace("6.0", "-6")}, "negative"),
        ({"matrix": labelled(BANDS).replace("6.0", "NA")}, "not a number"),
        ({"options": 'contacts_of = "rows", ages = [0, 5, 8]'}, "differs from the labels"),
        ({"ages": "[0, 2, 12]"}, "inside the population's open group"),
        ({"people": "age,n\n0-3,1\n5-7,1\n8+,1"}, "leave a gap"),
        ({"people": "0-3,1\n4-7,1\n8+,1"}, "no header"),
        ({"people": "age,n\n0-3,1\n4-5,1"}, "before the oldest group"),
        ({"people": "age,men,women\n0-3,1,2\n4+,1,2"}, "two columns"),
    ],
)
def test_faults_name_their_parameter(read, given, named):
    with pytest.raises(rubeola.InputError, match=named) as raised:
        read(**{"matrix": labelled(BANDS), **given})
    assert "`C`" in str(raised.value) or "`pop`" in str(raised.value)


def test_a_missing_file_is_named(write):
    text = """
        dimensions.age = { index = "a", ages = [0] }
        equations.x = "n[0+]"
        parameters."n[a]".file = "no.csv"
    """
    with pytest.raises(rubeola.InputError, match=r"no\.csv"):
        rubeola.load(write(text))


def test_a_transposed_matrix_is_named(read, edited):
    totals = np.array([[9, 4, 2], [4, 9, 3], [2, 3, 9]]) * 1000
    text = pd.DataFrame(totals / [[100], [400], [2000]], BANDS, BANDS).to_csv()
    people = "age,n\n0-3,100\n4-7,400\n8+,2000"
    assert read(text, people=people).warnings == ()
    assert "may be transposed" in read(text, 'contacts_of = "columns"', people).warnings[0]
    assert "may be transposed" in edited("outbreak", ('"rows"', '"columns"')).warnings[0]


def test_an_export_opens_without_the_files_and_replaces_none(read, tmp_path):
    model = read(labelled(BANDS), 'contacts_of = "columns", reciprocal = true')
    with pytest.raises(rubeola.InputError, match="is an input"):
        rubeola.export(model, tmp_path / "p.csv")
    copy = rubeola.export(model, tmp_path / "copy.toml")
    for name in ("c.csv", "p.csv"):
        (tmp_path / name).unlink()
    assert rubeola.load(copy).parameters == model.parameters


def test_the_real_matrix_and_people_of_pakistan(example, known):
    model, expected = rubeola.load(example("pakistan.toml")), known["pakistan"]
    assert {key: model.parameters[key] for key in expected["parameters"]} == pytest.approx(
        expected["parameters"], rel=1e-8
    )
    assert dict(model.initial) == pytest.approx(expected["endemic"], rel=1e-8)


@needs_real_files
def test_the_tutorial_with_the_real_files(cli, write, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "tutorial-ages.md").read_text()
    cli("new", "own.toml", "--from", "measles-by-age", "--set", "births=6.9e6/365.25")
    own = re.sub(r'(?s)\[parameters\."pop.*(?=\[initial)', "", (tmp_path / "own.toml").read_text())
    text = own + re.findall(r"(?s)```toml\n(.*?)```", page)[0]
    for name in ("ages", "contacts"):
        write((SHARED / "contacts" / f"pakistan-{name}.csv").read_text(), f"{name}.csv")
    model = rubeola.load(write(text))
    assert (round(sum(model.initial.values())), model.warnings) == (249_335_588, ())
    assert (
        "may be transposed" in rubeola.load(write(text.replace('"rows"', '"columns"'))).warnings[0]
    )
    narrow, wide = rubeola.scenarios(model, "two-campaigns").scenarios[1:]
    assert narrow.averted["cases"].value < wide.averted["cases"].value


@pytest.mark.parametrize(
    ("label", "months"),
    [
        ("1 year - 23 months", (12, 24)),
        ("1 yr to 23 mo", (12, 24)),
        ("9 months to 4 years", (9, 60)),
        ("9 meses a 4 años", (9, 60)),
        ("9-11 months", (9, 12)),
        ("5 to 9 years old", (60, 120)),
        ("Aged 15+", (180, math.inf)),
        ("15+ years", (180, math.inf)),
        ("15 years and over", (180, math.inf)),
        ("15 ans et plus", (180, math.inf)),
        (">=15 yrs", (180, math.inf)),
        ("Under 1 year", (0, 12)),
        ("moins de 9 mois", (0, 9)),
        ("1-<5", (12, 60)),
        ("6 M-< 5 Y", (6, 60)),
        ("age_5_9", (60, 120)),
        ("5-9 weeks", None),
    ],
)
def test_a_band_keeps_the_unit_of_each_end(label, months):
    assert band(label) == months
