"""Ameen (2017). The assumptions are in docs/papers.md."""

from gallery import Page

import rubeola

page, model = Page("ameen_2017"), rubeola.load("sir-treatment")
cases = {"R0 > 1": model, "R0 < 1": model.with_values(mu1=1, mu2=1)}
spans = {"R0 > 1": 100, "R0 < 1": 20}

page.claims(rubeola.check(model, "ameen-2017"))
page.proofs({case: rubeola.analyze(each) for case, each in cases.items()})

fractional = rubeola.analyze(model, order=0.8)
page.figure("Fig. 1: the stability wedge at order 0.8, for R0 > 1", rubeola.plot(fractional))
roots = fractional.equilibria[1].eigenvalues
page.table(
    "Eigenvalues at the endemic state", [{"real": z.real, "imaginary": z.imag} for z in roots]
)

runs = {
    case: {
        f"order {order}": rubeola.simulate(
            each, spans[case], every=0.1, order=order, method="rectangle", step=0.1
        )
        for order in (1, 0.9, 0.8, 0.7)
    }
    for case, each in cases.items()
}
page.figure("Fig. 2: R0 > 1", rubeola.plot(runs["R0 > 1"]))
for part, case in zip("ab", cases, strict=True):
    page.figure(
        f"Fig. 3{part}: I against S, {case}", rubeola.plot(runs[case], states=["I"], against="S")
    )
page.figure("Fig. 4: R0 < 1", rubeola.plot(runs["R0 < 1"]))

methods = rubeola.compare_methods(model, 100, order=0.9, step=0.1).to_frame()
page.table(
    "The error of the rectangle rule at h = 0.1 and order 0.9",
    methods.query("converges").iloc[:, [0, 2, 3]],
)
page.write()
