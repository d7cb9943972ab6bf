"""Files of people and of contacts, as spreadsheets and people leave them."""

import pytest

import rubeola

PEOPLE = "age,people\n0-4,500\n5+,4000\n"
BARE = "3.5,1\n0.25,6\n"
LABELLED = ",0-4,5+\n0-4,3.5,1\n5+,0.25,6\n"
TITLES = "Census of 2020\nSource: a ministry,,\n\n"


@pytest.fixture
def read(write):
    def values(people=PEOPLE, contacts=BARE):
        write(people, "p.csv"), write(contacts, "c.csv")
        text = """
            dimensions.age = { index = ["a", "b"], ages = [0, 5] }
            equations."S[a]" = "sum(b, C[a, b]*pop[b])"
            [parameters]
            "pop[a]" = { file = "p.csv" }
            "C[a, b]" = { file = "c.csv", contacts_of = "rows" }
            """
        return [*rubeola.load(write(text)).parameters.values()]

    return values


@pytest.mark.parametrize(
    "files",
    [
        {"people": TITLES + PEOPLE},
        {"people": "people,age\n500,0-4\n4000,5+\n"},
        {"people": TITLES + "x\n0-4,500\n5+,4000\n"},
        {"contacts": TITLES + LABELLED},
        {"contacts": "Contacts a day\n3.5,1\n0.25,6\n"},
    ],
)
def test_titles_and_the_order_of_columns_change_nothing(read, files):
    assert read(**files) == [500, 4000, 3.5, 1, 0.25, 6]


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"people": "age,people\n0-4,\n5+,4000\n"}, "line 2: this row has only one cell"),
        ({"contacts": "NA,1\n0.25,6\n"}, "line 1: `NA` is not a number"),
        ({"contacts": LABELLED.replace("3.5", "")}, "line 2: a cell is empty"),
        ({"contacts": LABELLED + "Total,3.75,7\n"}, "line 4: this row has totals"),
    ],
)
def test_the_cell_at_fault_is_named(read, files, complaint):
    with pytest.raises(rubeola.InputError, match=complaint):
        read(**files)


def test_a_move_between_states_with_their_subscripts_in_another_order_says_so():
    with pytest.raises(rubeola.InputError, match=r"(?s)S\[a, p\].*V\[p, a\].*the same order"):
        rubeola.loads("""
            dimensions.age = { index = ["a"], ages = [0, 5] }
            dimensions.place = { index = ["p"], labels = ["city", "camp"] }
            equations = { "S[a, p]" = "0", "V[p, a]" = "0" }
            campaign = [{ move = { S = "V" }, at = 1, share = 0.5 }]
            """)
