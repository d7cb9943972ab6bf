import pytest

import rubeola
from rubeola import InputError
from rubeola.data.cases import timeline


def periods(path):
    return [tuple(p.values()) for p in rubeola.read_cases(path).to_dict()["periods"]]


def test_pakistan():
    found = periods("pakistan-2019")
    assert [value for _, _, value in found] == [237, 252, 397, 399, 276, 168, 70, 28, 23, 19]
    assert found[-1][:2] == ("2019-10-01", "2019-11-01")


def test_each_calendar_month_is_one_unit():
    assert timeline(rubeola.read_cases("pakistan-2019"), "month").levels == list(range(10))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,n\n2,5\n4,NA\n6,7", [(0, 2, 5), (2, 4, None), (4, 6, 7)]),
        ("t;n\n0;5\n1;6", [(0, 1, 5), (1, 2, 6)]),
        ("2,6\n1,5", [(0, 1, 5), (1, 2, 6)]),
        (
            "year,n\n2019,5\n2020,6",
            [("2019-01-01", "2020-01-01", 5), ("2020-01-01", "2021-01-01", 6)],
        ),
    ],
)
def test_periods(write, text, expected):
    assert periods(write(text, "cases.csv")) == expected


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("t,n\n1,5\n2,many", "line 3"),
        ("t,n\n1,5\n1,6", "twice"),
        ("t,a,b\n1,2,3\n2,3,4", "--column"),
        ("", "empty"),
    ],
)
def test_refusals(write, text, told):
    with pytest.raises(InputError, match=told):
        rubeola.read_cases(write(text, "cases.csv"))
