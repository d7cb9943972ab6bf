"""Outbreaks by the hundred thousand."""

from functools import partial

from measure import best_time, heading, row

import rubeola

small = rubeola.loads('flows = ["S -> I: 2*S*I/21", "I -> R: I"]\ninitial = { S = 20, I = 1 }')
heading("Outbreaks", "Runs among 21 people", "Time")
row("100,000", f"{best_time(partial(rubeola.outbreak, small, 1000, runs=100_000), 3):.3f} s")
