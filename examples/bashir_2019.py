"""Bashir et al. (2019). The assumptions are in docs/papers.md."""

from gallery import Page

import rubeola

page, model = Page("bashir_2019"), rubeola.load("sirv")
cases = {"disease-free": model.with_values(mu1=1, mu2=1), "endemic": model}
spans = {"disease-free": 20, "endemic": 100}
methods = ["generalized-euler", "piecewise-constant", "grunwald-letnikov-printed", "abm"]

page.claims(rubeola.check(model, "bashir-2019"))
page.proofs({case: rubeola.analyze(each) for case, each in cases.items()})

for method in methods:
    for case, each in cases.items():
        runs = {
            f"order {order}": rubeola.simulate(
                each, spans[case], every=0.1, order=order, method=method, step=0.1
            )
            for order in (1, 0.95, 0.9, 0.85)
        }
        page.figure(f"Figs. 2–33: {method}, {case}", rubeola.plot(runs))

together = rubeola.compare_methods(model, 100, order=0.85, step=0.1)
page.figure("The methods together: endemic, order 0.85", rubeola.plot(together, states=["S", "I"]))
for case, each in cases.items():
    timed = rubeola.compare_methods(each, 20_000, order=0.9, step=0.1)
    page.table(
        f"Run time, and time to come within 1% of the {case} state, at order 0.9",
        timed.to_frame()[["method", "converges", "seconds", "settling_time"]].round(3),
    )

decay = rubeola.loads('[equations]\ny = "-y"\n[initial]\ny = 1')
rows = [{"method": "adaptive", "any h": rubeola.simulate(decay, 1, order=0.8).states["y"][-1]}]
for method in [*methods, "grunwald-letnikov"]:
    ends = {
        h: rubeola.simulate(decay, 1, order=0.8, method=method, step=h) for h in (0.1, 0.01, 0.001)
    }
    rows.append({"method": method} | {f"h = {h}": run.states["y"][-1] for h, run in ends.items()})
page.table("Which methods converge: y(1) for D^0.8 y = −y, y(0) = 1", rows)
page.write()
