"""Peter et al. (2023). The assumptions are in docs/papers.md."""

import numpy as np
from gallery import Page

import rubeola

page, model = Page("peter_2023"), rubeola.load("two-dose")
endemic = model.with_values(alpha=1e-5)
ranked = ["theta", "delta", "gamma", "sigma1", "beta", "alpha", "epsilon"]
sampling = {"params": ranked, "spread": 0.2, "sampling": "saltelli", "samples": 1024}

page.claims(rubeola.check(model, "peter-2023"))
page.proofs({"Table 2": rubeola.analyze(model), "alpha = 1e-5": rubeola.analyze(endemic)})

page.figure("Fig. 2: R0 < 1", rubeola.plot(rubeola.simulate(model, 40, every=0.1)))
page.figure(
    "Fig. 3: R0 > 1, at alpha = 1e-5", rubeola.plot(rubeola.simulate(endemic, 60, every=0.1))
)

prcc = rubeola.sensitivity(model, "R0", **sampling)
page.figure("Fig. 4: PRCC of R0", rubeola.plot(prcc))
page.table("PRCC of R0 (printed for alpha: 0.88)", prcc.to_frame().round(3))

for name in (name for name in ranked if name != "alpha"):
    values = np.linspace(0.01, 1, 80)
    grid = {name: values, "alpha": np.linspace(0, 1e-5, 80)}
    page.figure(f"Fig. 5: R0 over {name} and alpha", rubeola.plot(rubeola.sweep(model, vary=grid)))

printed = {
    "V1": ("sigma1", -0.99994),
    "V2": ("sigma1", 0.64932),
    "E": ("alpha", 0.84982),
    "I": ("gamma", -0.92559),
    "H": ("delta", -0.4463),
    "R": ("theta", 0.67734),
}
for case, each, until in (("R0 < 1", model, 30), ("R0 > 1", endemic, 100)):
    courses = rubeola.sensitivity(each, "states", until=until, **sampling)
    page.figure(f"Fig. 6: PRCC over time, {case}", rubeola.plot(courses))
    rows = []
    for state, (name, value) in printed.items():
        last = {key: round(curve[-1], 3) for key, curve in courses.over_time[state].items()}
        first = max(last, key=lambda key: abs(last[key]))
        rows.append(
            {"state": state, "printed": name, "printed PRCC": value, "its PRCC here": last[name]}
            | {"largest here": first, "PRCC": last[first]}
        )
    page.table(f"Table 3: what matters most at week {until}, {case}", rows)

diagrams = [
    ("V1", "sigma1", [0.7, 0.8, 0.9, 1]),
    ("V2", "sigma1", [0.7, 0.8, 0.9, 1]),
    ("E", "alpha", [2e-6, 6e-6, 8e-6, 1.2e-5]),
    ("I", "gamma", [0.3, 0.5, 0.8, 1.5]),
    ("H", "delta", [0, 0.2, 0.4, 2]),
    ("R", "theta", [0.5, 1, 2, 3]),
]
for number, (state, name, values) in enumerate(diagrams, 7):
    branches = rubeola.analyze(endemic, vary=name, range=(values[0], values[-1]))
    page.figure(f"Fig. {number}a: {state} at equilibrium", rubeola.plot(branches, states=[state]))
    until = 20_000 if state == "R" else 100  # R settles over a lifetime
    family = rubeola.sweep(endemic, state, vary={name: values}, until=until)
    page.figure(f"Fig. {number}b: {state} over time", rubeola.plot(family))
page.write()
