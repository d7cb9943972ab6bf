"""The backtests of `country`: a year's cases, the chance of an outbreak, and surges.

It needs the files that docs/country.md lists, in the folder named by its argument. The baselines are
worked out here, from the same files.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from functools import cache
from multiprocessing import Pool
from pathlib import Path

import numpy as np
import pandas as pd
from measure import command, heading, row
from scipy import optimize, special, stats

import rubeola
from rubeola.planning.country import following, history, outlook, settings, stepping
from rubeola.planning.country.backtest import Record

SCORED = "NGA PAK IDN COD PHL MYS THA AFG CMR VNM BGD CIV MLI UGA BEN ARE NPL TGO EGY IRN".split()  # noqa: SIM905
YEARS = range(2018, 2024)
FILES = {
    "cases": "who/cases_month.csv",
    "coverage": "who/coverage.csv",
    "births": "worldbank/birth-rate.csv",
    "population": "worldbank/population.csv",
    "campaigns": "who/Summary_MR_SIA.csv",
}
BASELINES = ("autoregression", "last value", "susceptibles", "last year")


@cache
def opened():
    """The parts of `country` are called here, as it would follow a country anew for each month."""
    model = rubeola.load("country")
    own = settings.read_settings(model)
    return history.Files(**tables()), stepping.Stepper(model, own), own


def tables():
    return {name: Path(sys.argv[1]) / path for name, path in FILES.items()}


def baselines(logs, unprotected):
    """For the twelve months after `logs`. `unprotected` has the births left so, and runs on."""
    places, known = np.arange(len(logs)), np.isfinite(logs)
    logs = np.interp(places, places[known], logs[known])
    seasons = np.eye(12)[np.arange(len(logs) + 12) % 12]
    # Cases are scaled so that they use up the unprotected births, and the rest builds up.
    scale = unprotected[: len(logs)].sum() / (np.expm1(logs).sum() + 1)
    surplus = np.cumsum(unprotected[: len(logs)] - scale * np.expm1(logs)) / unprotected.mean()

    def regression(weight):
        terms = np.column_stack([seasons[1 : len(logs)], logs[:-1], weight * surplus[:-1]])
        fitted, level, stock, ahead = np.linalg.lstsq(terms, logs[1:])[0], logs[-1], surplus[-1], []
        for month in range(len(logs), len(logs) + 12):
            level = np.clip(fitted @ [*seasons[month], level, weight * stock], 0, logs.max() + 3)
            stock += (unprotected[month] - scale * np.expm1(level)) / unprotected.mean()
            ahead.append(level)
        return np.array(ahead)

    found = regression(0), np.full(12, logs[-1]), regression(1), logs[-12:]
    return dict(zip(BASELINES, found, strict=True))


def backtest(code):
    """Three tables: of months, of years and of the months after a surge."""
    files, stepper, own = opened()
    known = history.read_history(code, files, "2024-03", "independent", True)
    followed, programme = following.Followed(known, stepper, own, 0), known.programme
    record = outlook.backtested(followed)
    reported = pd.read_csv(tables()["cases"]).query("iso3 == @code")
    counts = np.full(len(known.counts) + 24, np.nan)
    places = 12 * reported.year + reported.month - 1 - known.first
    inside = places.between(0, len(counts) - 1)
    counts[places[inside]] = reported.measles_total[inside].clip(lower=0)
    logs, first = np.log1p(counts), known.first - programme.months.start
    unprotected = (programme.births * (1 - 0.85 * programme.first_dose))[first:]
    months, years, surges = [], [], []
    for year in YEARS:
        if (place := 12 * year - known.first) < 36:
            continue
        threshold, span = 20e-6 * known.population[first + place - 1], slice(place, place + 12)
        chance = followed.outbreak(place, followed.forecast(place, 12)[0]).chance
        last = np.log((np.nansum(counts[place - 12 : place]) + 1) / threshold)
        years.append((code, year, chance, last, np.nansum(counts[span]) >= threshold))
        others = baselines(logs[:place], unprotected[: place + 12]).values()
        months += scores(code, logs[span], record.bands[:, span], *others)
    for place in range(12 * YEARS.start - known.first + 1, 12 * YEARS.stop - known.first + 1):
        if place >= 36 and np.isfinite(logs[place - 1]) and followed.surges(place):
            bands = before(followed, place).band(place, followed.forecast(place, 3)[1], True)
            surges += scores(code, logs[place : place + 3], bands, np.full(3, logs[place - 1]))
    return months, years, surges


def before(followed, place):
    """The record of past forecasts as it stood then, which sets the width of the intervals."""
    record = Record(np.log1p(followed.history.counts), followed.settings.widening)
    for start in januaries(followed):
        if start < place:
            record.add(start, januaries(followed)[start], False)
    return record


@cache
def januaries(followed):
    places = range(36, followed.now - 12)
    return {
        k: followed.forecast(k, 12)[1] for k in places if (followed.history.first + k) % 12 == 0
    }


def scores(code, truth, bands, *others):
    middle, low, high = bands
    columns = [
        abs(middle - truth),
        (low <= truth) & (truth <= high),
        *(abs(x - truth) for x in others),
    ]
    return [(code, *each) for each in zip(*columns, strict=True) if np.isfinite(each[0])]


def errors(title, rows, names):
    table = pd.DataFrame(rows, columns=["country", "rubeola", "held", *names])
    heading(title, "Country", "Months", *table.columns[1:])
    parts = sorted(table.groupby("country"), key=lambda pair: -pair[1].rubeola.mean())
    for code, part in (("all", table), *parts):
        row(code, len(part), *(f"{part[name].mean():.3f}" for name in table.columns[1:]))


def logistic(table):
    """Fitted to the very years that it is scored on, which favours it."""
    terms = np.column_stack([np.ones(len(table)), table["last"]])

    def loss(weights):
        return (np.logaddexp(0, terms @ weights) - table.outbreak * (terms @ weights)).sum()

    return special.expit(terms @ optimize.minimize(loss, [0, 0]).x)


def chances(rows):
    table = pd.DataFrame(rows, columns=["country", "year", "rubeola", "last", "outbreak"])
    table = table.assign(logistic=logistic(table))
    heading(
        f"{table.outbreak.sum()} outbreaks in {len(table)} years", "Chance", "Brier", "AUC", "Worst"
    )
    for name in ("rubeola", "logistic"):
        yes, no = table[name][table.outbreak], table[name][~table.outbreak]
        squares = (table[name] - table.outbreak) ** 2
        worst = squares.groupby(table.country).mean().nlargest(3)
        area = stats.mannwhitneyu(yes, no).statistic / len(yes) / len(no)
        named = ", ".join(f"{code} {score:.2f}" for code, score in worst.items())
        row(name, f"{squares.mean():.3f}", f"{area:.3f}", named)


def commands():
    heading("Whole commands", "command", "seconds", "MB")
    files = [part for name, path in tables().items() for part in (f"--{name}", path)]
    plans = Path(__file__).parents[1] / "tests" / "cases" / "plans.toml"
    for name, more in (("country", ()), ("with five plans", ("--plans", plans))):
        seconds, memory = command("country", "PAK", *files, "--to", "2023-12", *more, runs=1)
        row(name, f"{seconds:.1f}", f"{memory:.0f}")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(print("For the backtests, give the folder of WHO's and the World Bank's files."))
    commands()
    with Pool() as pool:
        found = pool.map(backtest, SCORED, 1)
    by_month, by_year, by_surge = ([row for each in found for row in each[k]] for k in range(3))
    errors("Each year from 2018 to 2023, from the cases before it", by_month, BASELINES)
    chances(by_year)
    errors("The three months after each surge", by_surge, ["last value"])
