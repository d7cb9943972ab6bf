"""A list that is set as text, as on the command line."""

import pytest

import rubeola


@pytest.mark.parametrize("text", ["[2, 3, 0.5]", " [max(1, 2), 3, 1/2,] "])
def test_each_entry_is_arithmetic(edited, text):
    values = edited("places").with_values(crowding=text).values_set
    assert [*values.values()] == [2, 3, 0.5]


@pytest.mark.parametrize("text", ["[1,,2,3]", "[,1,2,3]", "[1,2,3", "[1,2,3]]", "[1[2]]"])
def test_a_gap_or_a_stray_bracket_is_refused(edited, text):
    with pytest.raises(rubeola.InputError, match="is no list"):
        edited("places").with_values(crowding=text)


def test_a_list_for_one_element_is_refused_as_that(edited):
    with pytest.raises(rubeola.InputError, match="is one number, and this is a list"):
        edited("places").with_values({"crowding[camp]": [1]})
