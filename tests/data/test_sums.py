"""Several series added up, with each case counted once."""

import numpy as np
import pytest
from support import values, warned


def long_table(series):
    rows = (
        f"{name},{2000 + t},{n}" for name, counts in series.items() for t, n in enumerate(counts)
    )
    return "\n".join(["area,year,cases", *rows])


def districts(seed, count, times):
    chance = np.random.default_rng(seed)
    means = 20 * chance.lognormal(0, 0.7, (count, 1)) * chance.lognormal(0, 0.4, (count, times))
    return {f"D{k}": row for k, row in enumerate(chance.poisson(means))}, chance


@pytest.mark.parametrize(
    ("name", "sums", "named"),
    [
        ("national-row.csv", [40, 54], "not added: Sierra Leone."),
        ("regions-sorted.csv", [44, 44, 20, 27], "not added: Northern, Southern."),
        ("national-row-larger.csv", [191, 245, 302, 222], "but are added: Pakistan."),
    ],
)
def test_totals_among_places(table, name, sums, named):
    cases = table(name, repeats="sum")
    assert (values(cases), named in warned(cases)) == (sums, True)


def test_what_is_taken_for_a_total_can_be_overridden(table):
    every = table("national-row.csv", repeats="all")
    assert (values(every), every.warnings) == ([80, 108], ())
    less = table("national-row-larger.csv", repeats="sum", exclude={"area": "Pakistan"})
    assert (values(less), less.warnings, less.rows.filtered) == ([90, 115, 142, 104], (), 4)


@pytest.mark.parametrize(("count", "times"), [(6, 4), (14, 6), (40, 12), (100, 52)])
@pytest.mark.parametrize("with_nation", [False, True])
def test_regions_in_any_order(table, count, times, with_nation):
    parts, chance = districts(count, count, times)
    rows, regions = [*parts.values()], round(count**0.5)
    series = parts | {f"R{k}": sum(rows[k::regions]) for k in range(regions)}
    series |= {"Land": sum(rows)} if with_nation else {}
    shuffled = {name: series[name] for name in chance.permutation([*series])}
    assert values(table(long_table(shuffled), repeats="sum")) == sum(rows).tolist()


@pytest.mark.parametrize("seed", range(30))
def test_places_that_are_no_totals_are_added_without_a_word(table, seed):
    parts, _ = districts(seed, 4 + seed, 4 + seed % 9)
    parts["City"] = 4 * sum(parts.values()) + seed
    cases = table(long_table(parts), repeats="sum")
    assert (values(cases), cases.warnings) == (sum(parts.values()).tolist(), ())


def test_cases_split_in_two_ways_are_doubted(table):
    parts, chance = districts(0, 30, 24)
    total = sum(parts.values())
    shares = np.array([chance.multinomial(n, np.ones(30) / 30) for n in total]).T
    cases = table(long_table(parts | {f"E{k}": row for k, row in enumerate(shares)}), repeats="sum")
    assert "Every sum is even" in warned(cases)


def test_totals_by_age_and_by_sex(table):
    cells = {("F", "0-4"): 3, ("F", "5+"): 1, ("M", "0-4"): 2, ("M", "5+"): 5}
    cells |= {("F", "All ages"): 4, ("M", "All ages"): 7, ("Both", "0-4"): 5, ("Both", "5+"): 6}
    rows = [
        f"2024,{sex},{age},{n}" for (sex, age), n in (cells | {("Both", "All ages"): 11}).items()
    ]
    assert values(table("\n".join(["year,sex,ages,cases", *rows]), repeats="sum")) == [11]


def test_a_population_that_grows_does_not_split_a_place(table):
    text = "area,year,population,cases\nA,2020,100,3\nB,2020,200,4\nA,2021,110,5\nB,2021,210,1"
    cases = table(text, repeats="sum")
    assert (values(cases), cases.warnings) == ([7, 6], ())


def test_deaths_added_to_cases_and_a_row_given_twice_are_named(table):
    measures = "year,what,n\n2020,Cases,30\n2020,Deaths,1\n2021,Cases,9\n2021,Deaths,0"
    assert "Cases, Deaths" in warned(table(measures, repeats="sum"))
    twice = long_table({"A": [1, 2, 3], "B": [7, 5, 9]}) + "\nB,2001,5"
    assert "B at 2001-01-01, in lines 6, 8" in warned(table(twice, repeats="sum"))


def test_days_with_no_row(table):
    cases = table("sparse-counties.csv", where={"county": "Gaines"}, absent="zero")
    assert (len(cases.periods), str(cases.periods[0].start)) == (28, "2025-02-03")
    assert [value for value in values(cases) if value != 0] == [2, 4, 9, 6, 5]
    weekly = table("sparse-counties.csv", repeats="sum", absent="zero", per="week")
    assert (values(weekly), weekly.warnings) == ([7, 14, 0, 11], ())


def test_bounds_reach_as_far_as_the_other_places_do(table):
    terry = {"where": {"county": "Terry"}, "absent": "zero"}
    assert len(table("sparse-counties.csv", **terry).periods) == 11
    assert len(table("sparse-counties.csv", **terry, first="2025", last="2025").periods) == 28


@pytest.mark.parametrize(
    ("times", "spacing", "count"),
    [
        (("2024-01-01", "2024-03-01", "2024-06-01"), "month", 6),
        (("2024-01-31", "2024-03-31", "2024-06-30"), "month", 6),
        (("2024-01-03", "2024-01-17", "2024-02-07"), "week", 6),
        (("2024-01-03", "2024-01-05", "2024-01-09"), "day", 7),
        (("2024-W01", "2024-W03", "2024-W06"), "week", 6),
        ((2, 3, 7), "1", 6),
    ],
)
def test_absent_is_zero_but_an_empty_cell_is_not(table, times, spacing, count):
    cases = table("time,cases\n{},4\n{},NA\n{},2".format(*times), absent="zero")
    assert cases.spacing == spacing
    assert [value for value in values(cases) if value != 0] == [4, None, 2]
    assert len(cases.periods) == count


def test_a_place_with_no_row_keeps_its_running_total(table):
    text = "area,month,total\nA,2024-01,5\nB,2024-01,2\nA,2024-02,9\nB,2024-04,8"
    assert values(table(text, repeats="sum", absent="zero", cumulative=True)) == [4, 0, 6]


def test_a_remark_is_not_filled_down_as_a_merged_label_is(table):
    text = "onset,sex,outcome\n2024-01-01,F,died\n2024-01-02,M,\n2024-01-05,M,"
    assert values(table(text, where={"outcome": "died"})) == [1]
    merged = "area,month,n\nA,2024-01,1\n,2024-02,2\nB,2024-01,3\n,2024-02,4"
    assert values(table(merged, where={"month": "2024-02", "area": "B"})) == [4]


def test_a_total_among_rows_with_no_labels(table):
    cases = table(
        "month,cases\n2024-01,12\n2024-01,28\n2024-01,40\n2024-02,39\n2024-02,15\n2024-02,54",
        repeats="sum",
    )
    assert (values(cases), "row 3 of each time" in warned(cases)) == ([40, 54], True)


@pytest.mark.parametrize("share", [0.02, 0.15, 0.6])
def test_regions_that_are_a_little_out(table, share):
    parts, chance = districts(3, 15, 24)
    rows = [*parts.values()]
    series = parts | {f"R{k}": sum(rows[k::3]) + (chance.random(24) < share) for k in range(3)}
    cases = table(
        long_table({name: series[name] for name in chance.permutation([*series])}), repeats="sum"
    )
    assert values(cases) == sum(rows).tolist()


def test_excluding_a_place_does_not_hide_its_total(table):
    parts, _ = districts(1, 4, 6)
    text = long_table(parts | {"Land": sum(parts.values())})
    cases = table(text, repeats="sum", exclude={"area": "D0"})
    assert (values(cases), "Land" in warned(cases)) == (sum([*parts.values()][1:]).tolist(), True)
    assert (
        values(table(text, repeats="sum", exclude={"area": [*parts]}))
        == sum(parts.values()).tolist()
    )


def test_levels_by_their_labels(table):
    assert values(
        table("prov,dist,year,n\nN,,2024,33\nN,A,2024,10\nN,B,2024,21", repeats="sum")
    ) == [31]
    named = table(
        "area,level,year,n\nN,region,2024,38\nA,district,2024,10\nB,district,2024,21", repeats="sum"
    )
    assert "district, region" in warned(named)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Data", "Measles", "Cholera"),
        ("x", "Suspected", "Confirmed"),
        ("x", "Cases", "of which vaccinated"),
        ("Fatalities", 0, 1),
    ],
)
def test_different_measures_are_named(table, heading, first, second):
    text = f"year,{heading},n\n2020,{first},50\n2020,{second},9\n2021,{first},30\n2021,{second},4"
    assert "Different measures" in warned(table(text, repeats="sum", column="n"))


def test_a_total_that_its_parts_do_not_reach_is_offered(table):
    text = "year,Population,n\n2020,All cases,50\n2020,Confirmed,20\n2021,All cases,40\n2021,Confirmed,9"
    assert "do not come to All cases" in warned(table(text, repeats="sum"))


def test_running_totals_with_a_place_missing_once(table):
    text = "area,month,n\nA,2024-01,5\nB,2024-01,200\nA,2024-02,9\nA,2024-03,10\nB,2024-03,230"
    periods = table(text, repeats="sum", cumulative=True).periods
    assert [(p.start.month, p.end.month, p.value) for p in periods] == [(2, 4, 35)]


@pytest.mark.parametrize("seed", range(4))
def test_a_region_with_one_district(table, seed):
    parts, _ = districts(seed, 3, 12)
    text = long_table(parts | {"R0": parts["D0"] + parts["D1"], "R1": parts["D2"]})
    assert values(table(text, repeats="sum")) == sum(parts.values()).tolist()


@pytest.mark.parametrize("late", ["Land", "D"])
def test_a_level_that_starts_late(table, late):
    parts, _ = districts(2, 5, 12)
    text = long_table(parts | {"Land": sum(parts.values())})
    rows = [
        row
        for row in text.splitlines()
        if not (row.startswith(late) and row.split(",")[1] < "2007")
    ]
    assert values(table("\n".join(rows), repeats="sum")) == sum(parts.values()).tolist()


def test_the_last_merged_label_does_not_take_in_the_grand_total(table):
    text = "Region,District,2021,2022,2023\nN,A,10,20,35\n,B,31,12,8\nS,C,5,7,9\n,D,3,1,4\n,Land,49,40,56"
    assert values(table(text, where={"Region": "S"}, repeats="sum")) == [8, 8, 13]


def test_a_region_is_added_where_its_districts_are_excluded(table):
    parts, _ = districts(5, 4, 8)
    text = long_table(parts | {"N": parts["D0"] + parts["D1"]})
    assert (
        values(table(text, repeats="sum", exclude={"area": ["D0", "D1"]}))
        == sum(parts.values()).tolist()
    )


def test_one_date_a_day_out_is_named(table):
    days = ["01-07", "01-14", "01-22", "01-28", "02-04", "02-18"]
    assert "weekly but for 2024-01-22" in warned(
        table("date,n\n" + "".join(f"2024-{d},3\n" for d in days), absent="zero")
    )


def by_place_and_age(seed, scale, weeks, drop=lambda place, age: False):
    """With a nation and all ages under names that do not say so, and no row for a count of 0."""
    chance = np.random.default_rng(seed)
    means = scale * chance.lognormal(0, 1, (16, 1, 1)) * np.array([1, 2, 1, 0.02])[:, None]
    counts = chance.poisson(means, (16, 4, weeks))
    every = np.concatenate([counts, counts.sum(axis=1, keepdims=True)], axis=1)
    every = np.concatenate([every, every.sum(axis=0, keepdims=True)])
    places, ages = (
        [*(f"P{k}" for k in range(16)), "Land"],
        ["00-14", "15-59", "60+", "unknown", "00+"],
    )
    rows = [
        f"2024-W{week + 1:02},{places[p]},{ages[a]},{n}"
        for (p, a, week), n in np.ndenumerate(every)
        if n and not drop(places[p], ages[a])
    ]
    return "\n".join(["week,region,band,cases", *rows]), counts.sum(axis=(0, 1)).tolist()


@pytest.mark.parametrize(("scale", "weeks"), [(20, 5), (1, 12), (0.1, 50)])
@pytest.mark.parametrize("exclude", [None, {"region": "Land"}, {"region": "Land", "band": "00+"}])
def test_a_table_that_is_split_two_ways(table, scale, weeks, exclude):
    text, totals = by_place_and_age(weeks, scale, weeks)
    cases = table(text, repeats="sum", absent="zero", exclude=exclude)
    assert values(cases) == totals
    assert len(cases.warnings) == 2 - len(exclude or ())


@pytest.mark.parametrize("only_in_all", ["Land", "P3"])
def test_a_place_that_is_given_for_all_ages_alone(table, only_in_all):
    text, totals = by_place_and_age(
        0, 20, 8, lambda place, age: place == only_in_all and age != "00+"
    )
    assert values(table(text, repeats="sum", absent="zero")) == totals


def test_half_of_the_cases_are_no_total(table):
    chance = np.random.default_rng(0)
    sexes = {name: chance.poisson(mean, 12) for name, mean in (("M", 5000), ("F", 4980), ("U", 20))}
    ages = {
        name: chance.poisson(mean, 12)
        for name, mean in (("0-14", 2500), ("15-59", 5000), ("60+", 2500))
    }
    for parts, total in ((sexes, {}), (ages, {}), (ages, {"00+": sum(ages.values())})):
        assert (
            values(table(long_table(parts | total), repeats="sum")) == sum(parts.values()).tolist()
        )


@pytest.mark.parametrize("with_totals", [False, True])
def test_the_same_cases_split_three_ways(table, with_totals):
    chance, rows, totals = np.random.default_rng(0), [], [78, 89, 121, 95, 60]
    for year, total in enumerate(totals, 2020):
        for way, names in (("Age", ["0-17", "18-49", "50+"]), ("Sex", "MF"), ("Home", "ABC")):
            counts = dict(
                zip(names, chance.multinomial(total, np.ones(len(names)) / len(names)), strict=True)
            )
            rows += [
                f"{year},{way},{k},{n}"
                for k, n in (counts | ({"Total": total} if with_totals else {})).items()
            ]
    cases = table("\n".join(["year,way,group,cases", *rows]), repeats="sum")
    assert (values(cases), "same cases as Age" in warned(cases)) == (totals, True)


@pytest.mark.parametrize(
    ("bands", "overlap"),
    [
        (["<1", "0-4", "5+"], True),
        (["0-64", "65+", "85+"], True),
        (["0-<6 months", "0-4 years", "5-17 years"], True),
        (["<1", "1-4", "5+"], False),
        (["0-5", "5-10", "10 and over"], False),
        (["0-8m", "9-59m", "5-14"], False),
    ],
)
def test_ages_that_overlap_are_named(table, bands, overlap):
    text = long_table({band: [3 + 9 * k] for k, band in enumerate(bands)})
    assert ("overlap" in warned(table(text, repeats="sum"))) == overlap


SPARSE = "area,year,cases\nA,2000,2\nB,2000,3\nTotal,2000,5\n{}A,2002,1\nB,2002,6\nTotal,2002,7"


@pytest.mark.parametrize(
    ("middle", "options", "expected"),
    [
        ("A,2001,4\nTotal,2001,4\n", {"absent": "zero"}, 0),
        ("A,2001,4\nTotal,2001,4\n", {}, None),
        ("Total,2001,4\n", {"absent": "zero"}, None),
        ("Total,2001,0\n", {}, 0),
    ],
)
def test_excluded_cases_do_not_come_back_in_a_total(table, middle, options, expected):
    cases = table(SPARSE.format(middle), repeats="sum", exclude={"area": "A"}, **options)
    assert values(cases) == [3, expected, 6]


def test_a_total_that_is_counted_for_want_of_parts_is_named(table):
    cases = table(SPARSE.format("Total,2001,4\n"), repeats="sum")
    assert values(cases) == [5, 4, 7]
    assert "counted where its parts have no rows: line 5" in warned(cases)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    "exclude", [{"age": "0-14"}, {"region": "R0"}, {"region": "R1", "age": "60+"}]
)
def test_exclusions_from_a_sparse_table_split_two_ways(table, seed, exclude):
    counts = np.random.default_rng(seed).poisson(0.5, (40, 4, 3))
    regions, ages, rows = ["R0", "R1", "R2", "R3"], ["0-14", "15-59", "60+"], []
    for year, cells in enumerate(counts, 1980):
        for region, by_age in zip([*regions, "Nation"], [*cells, cells.sum(axis=0)], strict=True):
            pairs = zip([*ages, "0+"], [*by_age, by_age.sum()], strict=True)
            rows += [f"{year},{region},{age},{n}" for age, n in pairs if n]
    text = "\n".join(["year,region,age,cases", *rows])
    cases = table(text, repeats="sum", absent="zero", exclude=exclude, first=1980, last=2019)
    wanted = counts[:, [r != exclude.get("region") for r in regions]]
    wanted = wanted[:, :, [age != exclude.get("age") for age in ages]]
    assert values(cases) == wanted.sum(axis=(1, 2)).tolist()
    assert "overlap" not in warned(cases)


def test_of_ages_that_overlap_the_total_is_the_one_to_leave_out(table):
    cases = table(long_table({"0-14": [3], "0+": [12]}), repeats="sum")
    assert "The ages 0+ and 0-14 overlap" in warned(cases)


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_state_above_its_one_city_is_named(table, blank):
    rows = (
        f"OHIO,{city},{2000 + t},{n}"
        for city, counts in ((blank, [37, 27, 51]), ("CLEVELAND", [12, 9, 11]))
        for t, n in enumerate(counts)
    )
    cases = table("\n".join(["state,city,year,cases", *rows]), repeats="sum")
    assert "may be totals" in warned(cases)


@pytest.mark.parametrize(
    ("bounds", "first", "expected"),
    [({}, 4, [4, 1, 2]), ({"first": "2020-03-01", "last": "2020-03-09"}, 2, [0, 0, 4, 1, 2, 0])],
)
def test_running_totals_of_a_place_that_joins_late(table, bounds, first, expected):
    rows = [f"2020-03-0{day},King,{3 * day}" for day in range(1, 8)]
    rows += [f"2020-03-0{day},Pierce,{n}" for day, n in ((4, 4), (5, 5), (6, 7))]
    text = "\n".join(["date,county,cases", *rows])
    cases = table(text, cumulative=True, where={"county": "Pierce"}, absent="zero", **bounds)
    assert (cases.periods[0].start.day, values(cases)) == (first, expected)
