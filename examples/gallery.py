"""The pages that the four scripts write to out/papers. Run this file to make them all."""

import runpy
from html import escape
from pathlib import Path

import pandas
from matplotlib.figure import Figure

import rubeola

PAPERS = {
    "memon_2020": "Memon, Qureshi and Memon (2020): a leaky vaccine in Pakistan",
    "peter_2023": "Peter et al. (2023): two doses in Nigeria",
    "ameen_2017": "Ameen (2017): fractional SIR with treatment",
    "bashir_2019": "Bashir et al. (2019): fractional SIRV by four methods",
}
FOLDER = Path("out/papers")
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 46rem; margin: 2rem auto }
h2 { font-size: 1.05rem; margin: 2.2rem 0 .4rem } img { max-width: 100% } a { color: #0072b2 }
table { border-collapse: collapse; font-size: .9rem } tr { border-bottom: 1px solid #e6e9ee }
th, td { padding: .2rem .7rem; text-align: left; overflow-wrap: break-word }
"""


def write_page(name: str, title: str, parts: list[str]) -> None:
    head = f"<!doctype html><html lang=en><meta charset=utf-8><title>{escape(title)}</title>"
    FOLDER.mkdir(parents=True, exist_ok=True)
    path = FOLDER / f"{name}.html"
    lines = [head, f"<style>{STYLE}</style><h1>{escape(title)}</h1>", *parts]
    path.write_text("\n".join(lines), encoding="utf-8")
    print(f"Wrote {path}")


class Page:
    """One paper's figures and tables, each also saved as a file of its own."""

    def __init__(self, paper: str) -> None:
        self.paper = paper
        self.parts: list[str] = []
        (FOLDER / paper).mkdir(parents=True, exist_ok=True)

    def _add(self, caption: str, ending: str) -> str:
        self.parts.append(f"<h2>{escape(caption)}</h2>")
        words = "".join(c if c.isascii() and c.isalnum() else " " for c in caption.lower())
        return f"{self.paper}/{len(self.parts) // 2:02}-{'-'.join(words.split()[:6])}.{ending}"

    def figure(self, caption: str, figure: Figure) -> None:
        name = self._add(caption, "png")
        figure.savefig(FOLDER / name, dpi=130)
        self.parts.append(f'<img src="{name}" alt="{escape(caption)}">')

    def table(self, caption: str, rows: pandas.DataFrame | list[dict[str, object]]) -> None:
        table = pandas.DataFrame(rows)
        table.to_csv(FOLDER / self._add(caption, "csv"), index=False)
        shown = table.map(
            lambda x: f"{x:.7g}".replace("-", "−") if isinstance(x, float) and x == x else x
        )
        self.parts.append(shown.fillna("").to_html(index=False, border=0))

    def claims(self, check: rubeola.Check) -> None:
        table = check.to_frame().drop(columns="reason")
        table["printed"] = [text if len(text) < 24 else "a formula" for text in table["printed"]]
        self.table("Printed claims", table)

    def proofs(self, analyses: dict[str, rubeola.Analysis]) -> None:
        rows: list[dict[str, object]] = [
            {"case": case, "equilibrium": rest.kind, "stable": rest.stable}
            | {"global": rest.global_, "scope or reason": rest.global_reason}
            for case, analysis in analyses.items()
            for rest in analysis.equilibria
        ]
        self.table("Stability", rows)

    def write(self) -> None:
        write_page(self.paper, PAPERS[self.paper], self.parts)


if __name__ == "__main__":
    for paper in PAPERS:
        runpy.run_path(str(Path(__file__).with_name(f"{paper}.py")))
    links = [f'<p><a href="{name}.html">{escape(title)}</a>' for name, title in PAPERS.items()]
    write_page("index", "Four papers, recomputed", links)
