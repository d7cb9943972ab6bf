"""A scenario against the baseline: outcomes, doses, what is averted, intervals and searches."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from crosscheck import dates
from crosscheck.features import number, some_campaign, some_change, some_count
from crosscheck.reference import Solution, elapsed, is_valid, tolerance_for
from crosscheck.spec import Campaign, Observation
from crosscheck.trial import solver_options
from crosscheck.writer import schedule_text, section

DISTRIBUTIONS = {
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "loguniform": stats.loguniform,
    "triangular": lambda low, mode, high: stats.triang(
        (mode - low) / (high - low), low, high - low
    ),
    "normal": stats.norm,
    "lognormal": lambda median, sd: stats.lognorm(sd, scale=median),
}
# The 2.5% point of 400 draws lies between the first two of these, but for one time in 100,000.
PROBABILITIES = np.array([0.001, 0.085, 0.5, 0.915, 0.999])


@dataclass
class Scenario:
    settings: dict = field(default_factory=dict)
    changes: list = field(default_factory=list)
    campaigns: list = field(default_factory=list)

    def applied_to(self, spec):
        changed = spec.in_scenario(self.settings)
        changed.changes += self.changes
        changed.campaigns += self.campaigns
        return changed


@dataclass
class Question:
    until: object
    outcomes: dict[str, Observation]

    def answer(self, spec):
        end = elapsed(spec, self.until)
        solution = Solution(spec, end, self.outcomes.values())
        counted = {name: solution.value(count, end) for name, count in self.outcomes.items()}
        return counted | {"doses": solution.doses}

    def ask(self, trial, scenario, **search):
        written = {
            name: str(count) for name, count in self.outcomes.items() if not count.infections
        }
        head = {"name": "Another way", "set": scenario.settings or None, **search}
        text = section("[outcomes]", written) + section("[[scenario]]", head)
        text += schedule_text(scenario.changes, scenario.campaigns, "scenario.")
        options = solver_options(trial.spec)
        if isinstance(self.until, float | int) and trial.rng("until").random() < 0.5:
            options["until"] = elapsed(trial.spec, self.until)
        else:
            text = section("", {"until": self.until}) + text
        return trial.call("scenarios", trial.model, trial.write("plans.toml", text), **options)


def some_question(spec, rng):
    until = spec.start_time + spec.span
    if spec.start_date and rng.random() < 0.4:
        until = dates.roughly_after(spec.start_date, spec.span, spec.time_unit)
    by_default = spec.has_infection and rng.random() < 0.6
    cases = Observation(infections=True) if by_default else Observation(new="I")
    return Question(until, {"cases": cases, "other": some_count(spec, rng)})


def drawn_from(spec, rng, some):
    """A change or campaign that needs no parameter which the model lacks."""
    while True:
        scratch = spec.copy()
        made = some(scratch, rng)
        if scratch.parameters.keys() == spec.parameters.keys():
            return made


def some_scenario(spec, rng):
    scenario = Scenario()
    if rng.random() < 0.5:
        name = rng.choice([name for name in spec.parameters if name != "n"])
        value = rng.choice([f"0.9*{name}", 0.9 * spec.values[name]])
        scenario.settings |= spec.some_setting(name, value, rng)
    if rng.random() < 0.35:
        rules = [40, "0.05*n"] if "n" in spec.parameters else [40]
        rule = rng.choice(rules)
        scenario.settings |= spec.some_setting(rng.choice(["I", "R"]), rule, rng)
    if rng.random() < 0.5:
        scenario.changes.append(drawn_from(spec, rng, some_change))
    if not spec.order and rng.random() < 0.5:
        scenario.campaigns.append(drawn_from(spec, rng, some_campaign))
    return scenario


def check_outcomes(trial, row, right, tolerance):
    for name, value in right.items():
        got = row.outcomes[name].value if name in row.outcomes else 0
        trial.compare(f"{name} of {row.name!r}", got, value, tolerance)


def check_values(trial, result, question, scenario):
    spec, (first, second) = trial.spec, result.scenarios
    baseline, other = question.answer(spec), question.answer(scenario.applied_to(spec))
    tolerance = tolerance_for(spec)
    check_outcomes(trial, first, baseline, tolerance)
    check_outcomes(trial, second, other, tolerance)
    for name in question.outcomes:
        averted, slack = baseline[name] - other[name], tolerance * (baseline[name] + other[name])
        trial.compare(f"{name} averted", second.averted[name].value, averted, 0, slack)
    if scenario.campaigns:
        extra, slack = other["doses"] - baseline["doses"], tolerance * (1 + other["doses"])
        trial.compare("extra doses", second.extra_doses.value, extra, 0, slack)


def quantile_specs(spec, name):
    """The model at some quantiles of its valid draws, and the share of draws that are not valid."""
    kind, *arguments = spec.parameters[name].distribution
    law = DISTRIBUTIONS[kind](*arguments)
    grid = np.linspace(*law.cdf(spec.parameters[name].bounds), 41).clip(1e-6, 1 - 1e-6)

    def passes(probability):
        return is_valid(spec.with_values({name: float(law.ppf(probability))}))

    low, high = grid[0], grid[-1]
    if not passes(high):  # Only large values fail.
        bad, high = high, low
        for _ in range(20):
            middle = (high + bad) / 2
            high, bad = (middle, bad) if passes(middle) else (high, middle)
    values = law.ppf(low + (high - low) * PROBABILITIES)
    return [spec.with_values({name: float(value)}) for value in values], grid[-1] - high


def check_intervals(trial, result, question, scenario, name):
    """Where an outcome is monotone in the one uncertain parameter, it has that one's quantiles."""
    # The scenario's campaigns may fail draws that the baseline would pass.
    specs, invalid = quantile_specs(trial.spec, name)
    if not all(is_valid(scenario.applied_to(spec)) for spec in specs):
        return
    if invalid > 0.03:
        named = any("efficacy" in warning and "draws" in warning for warning in result.warnings)
        trial.require(named, "no warning names the draws that failed")
    answers = [question.answer(scenario.applied_to(spec)) for spec in specs]
    for outcome in question.outcomes:
        values = np.array([answer[outcome] for answer in answers])
        slack = 10 * tolerance_for(trial.spec) * values.max() + 1e-6
        if np.all(np.diff(values) >= 0) or np.all(np.diff(values) <= 0):
            values.sort()
            interval = result.scenarios[1].outcomes[outcome].interval
            middles = [values[:2].mean(), values[3:].mean()]
            room = np.array([np.ptp(values[:2]), np.ptp(values[3:])]) / 2 + slack
            trial.compare(
                f"the interval of {outcome}, give or take {room}", interval, middles, 0, room
            )


def check_comparison(trial, rng, question):
    spec = trial.spec
    scenario = some_scenario(spec, rng)
    result = question.ask(trial, scenario)
    check_values(trial, result, question, scenario)
    for name, parameter in spec.parameters.items():
        if parameter.distribution:
            check_intervals(trial, result, question, scenario, name)


def check_least(trial, rng, question):
    """The target is what a hidden value achieves, so the least value is no greater."""
    spec = trial.spec
    campaign = replace(
        drawn_from(spec, rng, some_campaign), move={"S": "V"}, among=None, doses=None
    )
    find = rng.choice(["coverage", *sorted(spec.parameters.keys() & {"cover", "protection"})])

    def scenario_at(value):
        if find == "coverage":
            return Scenario(campaigns=[replace(campaign, share=value)])
        return Scenario({find: value})

    def answer_at(value):
        return question.answer(scenario_at(value).applied_to(spec))

    hidden = rng.choice([0.75, 0.9])
    baseline, most = question.answer(spec)["cases"], 1.001 * answer_at(hidden)["cases"]
    if most > 0.99 * baseline:
        check_comparison(trial, rng, question)
        return
    target = rng.choice([{"cases": most}, {"averted": 1 - most / baseline}])
    asked = scenario_at(1) if find == "coverage" else Scenario()
    row = question.ask(trial, asked, find=find, target=target).scenarios[1]
    least = row.search.least and row.search.least.value
    trial.require(
        least is not None and least <= hidden, f"the least is {least}, but {hidden} will do"
    )
    right = answer_at(least)
    trial.compare(f"cases at the least value, {least}", right["cases"], most, 1e-3)
    check_outcomes(trial, row, right, 1e-3)


def check_best_month(trial, rng, question):
    spec = trial.spec
    first = dates.first_of_month(spec.start_date, 1)
    campaign = Campaign({"S": "V"}, first, share=number(rng, 0.3, 0.9))
    row = question.ask(trial, Scenario(campaigns=[campaign]), find="month").scenarios[1]
    options = [replace(campaign, at=dates.first_of_month(first, later)) for later in range(12)]
    cases = [
        question.answer(Scenario(campaigns=[one]).applied_to(spec))["cases"] for one in options
    ]
    trial.compare("cases in the best month", row.outcomes["cases"].value, min(cases), 1e-5)


def check(trial, rng):
    spec = trial.spec
    kinds = [check_comparison] * 4
    if not spec.order:
        kinds.append(check_least)
        if spec.start_date and spec.time_unit in ("month", "year"):
            kinds += [check_best_month] * 2
    rng.choice(kinds)(trial, rng, some_question(spec, rng))
