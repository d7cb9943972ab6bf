"""Memon, Qureshi and Memon (2020). The assumptions are in docs/papers.md."""

import numpy as np
from gallery import Page
from matplotlib.figure import Figure

import rubeola

page, model = Page("memon_2020"), rubeola.load("sveir")
analysis, endemic = rubeola.analyze(model), model.with_values(beta=3e-6)

page.claims(rubeola.check(model, "memon-2020"))
page.proofs({"Table 2": analysis, "beta = 3e-6": rubeola.analyze(endemic)})

# The derivative of the paper's L1 = alpha*E + (alpha + mu)*I, where everyone is susceptible.
rates = model.parameters
everyone = model.with_values(S=rates["Pi"] / rates["mu"] - 1000, E=0, I=1000)
run = rubeola.simulate(everyone, 12, every=0.05)
l1 = rates["alpha"] * run.states["E"] + (rates["alpha"] + rates["mu"]) * run.states["I"]
page.table(
    "Eq. 3.10: L1 rises from S near Π/μ, although R0 < 1",
    [{"R0": analysis.r0.value, "L1 at the start": l1[0], "largest L1": l1.max()}],
)

best = rubeola.fit(model, "pakistan-2019")
curves = {"Table 2": model, "least squares": best.model}
figure, rows = Figure(figsize=(6.8, 4.6), layout="constrained"), []
above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
above.plot(best.observed, "ko", label="reported")
for (label, each), colour, dash in zip(
    curves.items(), ("#0072b2", "#d55e00"), ("-", "--"), strict=True
):
    run = rubeola.simulate(each, 9, every=0.1)
    errors = best.observed - run.states["I"][::10]
    above.plot(run.time, run.states["I"], dash, color=colour, label=label)
    below.plot(errors, "o" + dash, color=colour)
    quality = {"SSE": errors @ errors, "mean relative error": np.mean(abs(errors) / best.observed)}
    rows.append(
        {"values": label} | {name: each.parameters[name] for name in best.estimates} | quality
    )
above.set(ylabel="Cases")
above.legend()
below.axhline(0, color="grey", linewidth=0.8)
below.set(xlabel="Months from January 2019", ylabel="Residual (cases)")
page.table("Table 2: the fit (printed mean relative error 0.14685)", rows)
page.figure("Figs. 2 and 3: the fit and its residuals", figure)
freed = rubeola.fit(model, "pakistan-2019", free=[*best.estimates, "E0"], profile=True)
page.figure("With E(0) free too, the data do not fix the four rates", rubeola.plot(freed))

per_beta = analysis.herd_immunity.r0_unvaccinated / rates["beta"]
rows = []
for tau in (0.95, 0.97, 0.99):
    cells = {r0: model.with_values(tau=tau, beta=r0 / per_beta) for r0 in range(12, 19)}
    herds = {r0: rubeola.analyze(each).herd_immunity for r0, each in cells.items()}
    rows.append(
        {"τ": tau} | {f"R0 = {r0}": round(100 * h.critical_coverage, 1) for r0, h in herds.items()}
    )
page.table("Table 3: critical coverage (%)", rows)
page.table("Table 4: elasticities of R0", analysis.to_frame().query("elasticity != 0"))

families = {
    "xi": [0.58306, 0.65, 0.75, 0.85],
    "beta": [1.60056e-7, 1.4e-7, 1.2e-7, 1e-7],
    "tau": [0.9, 0.93, 0.97, 1],
    "delta": [9.3408, 10, 11, 12],
    "alpha": [0.92373, 1, 1.1, 1.2],
}
for number, (name, values) in enumerate(families.items(), 4):
    family = rubeola.sweep(model, "I", vary={name: values}, until=12)
    page.figure(f"Fig. {number}: I as {name} varies", rubeola.plot(family))

maps = [("tau", 0, 1, 1e-7), ("xi", 0, 0.01, 1e-7), ("delta", 0.5, 1, 1e-7), ("alpha", 0, 1, 1e-6)]
for number, (name, low, high, beta) in enumerate(maps, 9):
    grid = {name: np.linspace(low, high, 101), "beta": np.linspace(0, beta, 101)}
    page.figure(
        f"Fig. {number}: R0 over {name} and beta", rubeola.plot(rubeola.sweep(model, vary=grid))
    )

for part, name in (("a", "xi"), ("b", "tau")):
    curve = rubeola.sweep(model, vary={name: np.linspace(0.2, 1, 81)})
    page.figure(f"Fig. 13{part}: R0 against {name}", rubeola.plot(curve))
page.write()
