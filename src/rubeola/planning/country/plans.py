"""The plans file."""

import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rubeola.errors import InputError
from rubeola.expr.evaluate import Floats
from rubeola.files import PathLike
from rubeola.io.toml.expressions import is_number
from rubeola.io.toml.file import Key, TomlFile
from rubeola.model.dimensions import read_ages
from rubeola.planning.country.cohorts import LIFE, PROTECTED, Campaign, Programme
from rubeola.planning.country.months import TEN_YEARS, first_day, month_of

AGES, COVERAGE = "9-59m", 0.9  # of a campaign that does not say
COST = {"campaign": 1.0, "routine": 1.0}
FATALITY = (0.0303, 0.0163, 0.0084, 0.0067)
FATALITY_EDGES = (0, 12, 60, 120)  # months
_MOST_PLANS = 20
_MOST_COST = 1e9


@dataclass(frozen=True)
class Plan:
    name: str
    campaigns: list[Campaign]
    routine: Mapping[str, Mapping[int, float]]  # for each dose, its coverage from each month on

    def applied(self, programme: Programme) -> Programme:
        months, doses = np.array(programme.months), dict[str, Floats]()
        for kind, steps in self.routine.items():
            doses[kind] = getattr(programme, kind).copy()
            for month in sorted(steps):
                doses[kind][months >= max(month, programme.now + 1)] = steps[month]
        return replace(programme.with_campaigns(self.campaigns), **doses)  # type: ignore[arg-type]


@dataclass(frozen=True)
class PlanFile:
    plans: list[Plan]
    cost: Mapping[str, float]  # of a dose
    fatality: tuple[float, ...]
    given: frozenset[str]  # those of the two that the file has
    path: Path
    warnings: list[str]


def campaign_ages(text: str) -> tuple[int, int]:
    """In months, up to but not including the second."""
    if not (ages := read_ages("".join(text.lower().split()))):
        raise InputError(f"`{text}` is not a range of ages", "Write 9-59m, 9m-14y or 5-9y.")
    if ages[0] >= min(ages[1], LIFE):
        raise InputError(f"the range `{text}` is backwards", "Put the younger age first.")
    if not re.search("[my]", text.lower()) and ages[1] / 12 in (24, 36, 48, 60):
        what = f"the range `{text}` would be in years, and looks like months"
        raise InputError(what, f"Write {text.strip()}m or {text.strip()}y.")
    if ages[1] <= PROTECTED:
        what = f"the range `{text}` has only children under six months, who count as protected"
        raise InputError(what, "Give older ages, as in 6-59m.")
    return int(ages[0]), int(min(ages[1], LIFE))


def read_plans(source: PathLike, now: int) -> PlanFile:
    """`now` is the last month of cases."""
    file = TomlFile.read(path := Path(source))
    file.allow_only((), ("format", "cost", "fatality", "plan"))
    file.allow_only(("cost",), COST)
    cost = {
        kind: _number(file, ("cost", kind), _MOST_COST, "an amount of money")
        for kind in file.get(("cost",), dict, {})
    }
    entries = file.raw(("plan",))
    if not isinstance(entries, list) or not 0 < len(entries) <= _MOST_PLANS:
        remedy = f'Give from 1 to {_MOST_PLANS}, each as [[plan]] with name = "…".'
        file.complain(("plan",), "the file has no list of plans", remedy)
        entries = []
    plans = [_plan(file, ("plan", index), now) for index in range(len(entries))]
    for index, plan in enumerate(plans):
        if plan.name in [other.name for other in plans[:index]]:
            what = f"the name `{plan.name}` is taken"
            file.complain(("plan", index, "name"), what, "Choose another.")
    fatality = _fatality(file)
    file.finish()
    given = frozenset(key for key in ("cost", "fatality") if file.raw((key,)) is not None)
    return PlanFile(plans, COST | cost, fatality, given, path, file.warnings)


def _number(file: TomlFile, key: Key, most: float, kind: str) -> float:
    if is_number(found := file.raw(key)) and 0 <= found <= most:
        return float(found)
    remedy = "Give one from 0 to 1, as in 0.9 for 90%." if most == 1 else "Give a number from 0 up."
    remedy = "Write it as a number, with no quotes." if isinstance(found, str) else remedy
    file.complain(key, f"`{found}` is not {kind}", remedy)
    return math.nan


def _share(file: TomlFile, key: Key) -> float:
    return _number(file, key, 1, "a share")


def _fatality(file: TomlFile) -> tuple[float, ...]:
    if (listed := file.get(key := ("fatality",), list)) is None:
        return FATALITY
    if len(listed) != len(FATALITY):
        remedy = "Give four: for those under 1, from 1 to 4, from 5 to 9, and of 10 and over."
        file.complain(key, f"`fatality` has {len(listed)} values", remedy)
    return tuple(_share(file, (*key, index)) for index in range(len(listed)))


def _plan(file: TomlFile, key: Key, now: int) -> Plan:
    file.get(key, dict)
    file.allow_only(key, ("name", "campaign", "mcv1", "mcv2"), ("cost", "fatality"))
    doses = {"first_dose": (*key, "mcv1"), "second_dose": (*key, "mcv2")}
    routine = {
        kind: _routine(file, at, now) for kind, at in doses.items() if file.raw(at) is not None
    }
    if isinstance(file.raw(at := (*key, "campaign")), dict):
        file.complain(
            at, "a plan has a list of campaigns", "Write [[plan.campaign]].", of_name=True
        )
    count = len(listed) if isinstance(listed := file.raw(at), list) else 0
    if not isinstance(listed, dict):
        file.get(at, list)
    campaigns = [_campaign(file, (*at, index), now) for index in range(count)]
    name = file.get((*key, "name"), str) or f"Plan {int(key[1]) + 1}"
    return Plan(name, campaigns, routine)


def _within(now: int) -> str:
    return f"from {first_day(now + 1):%Y-%m} to {first_day(now + TEN_YEARS):%Y-%m}"


def _routine(file: TomlFile, key: Key, now: int) -> dict[int, float]:
    if not isinstance(table := file.raw(key), dict):
        return {now + 1: _share(file, key)}
    steps = {}
    for year in table:
        if re.fullmatch(r"(19|[2-9]\d)\d\d", year, re.ASCII) and 12 * int(year) <= now + TEN_YEARS:
            steps[12 * int(year)] = _share(file, (*key, year))
        else:
            what = f"`{year}` is not a year by the end of the ten"
            file.complain((*key, year), what, f"The plans run {_within(now)}.", of_name=True)
    return steps


def _campaign(file: TomlFile, key: Key, now: int) -> Campaign:
    file.get(key, dict)
    file.allow_only(key, ("month", "ages", "coverage"), ("cost", "fatality"))
    ages = (0, 0)
    try:
        ages = campaign_ages(file.get((*key, "ages"), str, AGES))
    except InputError as error:
        file.complain((*key, "ages"), error.problems[0].what, error.problems[0].remedy)
    has_coverage = file.raw((*key, "coverage")) is not None
    coverage = _share(file, (*key, "coverage")) if has_coverage else COVERAGE
    return Campaign(_month(file, key, now), ages, coverage=coverage)


def _month(file: TomlFile, campaign: Key, now: int) -> int:
    given = file.raw(key := (*campaign, "month"))
    if isinstance(given, datetime.date):
        month = month_of(given)
    elif found := re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])(?:-\d\d)?", str(given).strip(), re.ASCII):
        month = 12 * int(found[1]) + int(found[2]) - 1
    else:
        what = "this campaign has no month" if given is None else f"`{given}` is not a month"
        remedy = f'Write month = "{first_day(now + 4):%Y-%m}".'
        file.complain(campaign if given is None else key, what, remedy)
        return now
    if not now < month <= now + TEN_YEARS:
        file.complain(key, f"`{given}` is outside the ten years", f"Choose a month {_within(now)}.")
    return month
