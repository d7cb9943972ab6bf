"""Outbreaks by the hundred thousand, and the backtest of `country`.

The backtest needs the files that docs/country.md lists, in the folder named by the first argument.
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import best_time, heading, row

import rubeola

SCORED = "NGA PAK IDN COD PHL MYS THA AFG CMR VNM BGD CIV MLI UGA BEN ARE NPL TGO EGY IRN"
FILES = {
    "cases": "who/cases_month.csv",
    "coverage": "who/coverage.csv",
    "births": "worldbank/birth-rate.csv",
    "population": "worldbank/population.csv",
    "campaigns": "who/Summary_MR_SIA.csv",
}

small = rubeola.loads('flows = ["S -> I: 2*S*I/21", "I -> R: I"]\ninitial = { S = 20, I = 1 }')
heading("Outbreaks", "Runs among 21 people", "Time")
row("100,000", f"{best_time(partial(rubeola.outbreak, small, 1000, runs=100_000), 3):.3f} s")

if len(sys.argv) < 2:
    sys.exit(print("\nFor the backtest, give the folder of WHO's and the World Bank's files."))
tables = {name: Path(sys.argv[1]) / path for name, path in FILES.items()}
reported = pd.read_csv(tables["cases"]).set_index(["iso3", "year", "month"]).measles_total.dropna()
logs = np.log1p(reported.clip(lower=0))
heading(
    "Each year from 2018 to 2023, from the cases before it",
    "Country",
    "Error",
    "Held",
    "Last year",
    "Last value",
    "Time",
)
scores = []
for code in SCORED.split():
    began, own, known = time.perf_counter(), [], logs[code]
    # Each January's forecast is made on the way through the data, from what is known by then.
    for month in rubeola.country(code, **tables, last="2023-12").past_forecasts:
        year, key = month.start.year, (month.start.year, month.start.month)
        if year >= 2018 and key in known.index:
            truth, (middle, low, high) = known[key], np.log1p([month.median, *month.interval])
            baselines = (known.get((year - 1, key[1]), np.nan), known.loc[: year - 1].iloc[-1])
            own.append(
                (
                    abs(middle - truth),
                    low <= truth <= high,
                    *(abs(each - truth) for each in baselines),
                )
            )
    scores += own
    row(
        code,
        *(f"{mean:.2f}" for mean in np.nanmean(own, axis=0)),
        f"{time.perf_counter() - began:.1f} s",
    )
row("all", *(f"{mean:.3f}" for mean in np.nanmean(scores, axis=0)), "")
