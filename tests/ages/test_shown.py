"""Models with dimensions as text, as LaTeX and as the figure of a simulation."""

import csv
import io
import json
import shutil
import subprocess

import numpy as np
import pytest

import rubeola
from rubeola.analysis.explain.model import model_section
from rubeola.results.blocks import Math
from rubeola.results.terminal import as_text
from rubeola.results.typeset import latex


def sir(ages=85, places=0, loss=0):
    """With `loss`, every S drains at a constant rate, and so goes below zero."""
    own, other = ("a, p", "b, p") if places else ("a", "b")
    labels = [f"town{k}" for k in range(places)]
    return rubeola.loads(f"""
        time_unit = "day"
        [dimensions]
        age = {{ index = ["a", "b"], ages = {[*range(ages)]} }}
        {f'place = {{ index = ["p"], labels = {labels} }}' if places else ""}
        [equations]
        "S[{own}]" = "-force[{own}]*S[{own}] - {loss}"
        "I[{own}]" = "force[{own}]*S[{own}] - 0.1*I[{own}]"
        "R[{own}]" = "0.1*I[{own}]"
        [definitions]
        "force[{own}]" = "sum(b, C[a, b]*I[{other}])/1000"
        [parameters]
        "C[a, b]" = {{ contacts_of = "rows", value = {0.3 / ages} }}
        [initial]
        "S[{own}]" = 999
        "I[{own}]" = 1
    """)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C[0-8m,5-14]", r"C_{\text{0–8m},\text{5–14}}"),
        ("beta1[a, camp]", r"\beta_{1,a,\mathrm{camp}}"),
        ("S_star[15+]", r"S_{\text{15+}}^{*}"),
        ("q*sum(b, C[a, b]*I[b])", r"q\,\sum_{b} C_{a,b}\,I_{b}"),
        ("sum(b, I[b] + E[b])", r"\sum_{b} (I_{b} + E_{b})"),
        ("sum(b, I[b])*S[a]", r"\left(\sum_{b} I_{b}\right)\,S_{a}"),
        ("(q*sum(b, I[b]))*k", r"\left(q\,\sum_{b} I_{b}\right)\,k"),
        ("[a = 9m]*arriving(S[a])", r"{[a = \text{9m}]}\,\mathrm{arriving}(S_{a})"),
        ("ageing(a - 1)*S[a-1]", r"\mathrm{ageing}_{a - 1}\,S_{a-1}"),
        ("beta*[S + I]", r"\beta\,(S + I)"),
        (r"S[\bye%]", r"S_{\text{\textbackslash{}bye\%}}"),
    ],
)
def test_typesetting(text, expected):
    assert latex(Math(text)) == expected


def test_flows_become_equations_with_ageing(edited):
    model = edited("outbreak", ("ages = [0, 5, 15, 65]", "ages = [0, 5, 15, 65], ageing = true"))
    line = "dE[a]/dt = force[a]*S[a] - sigma*E[a] + ageing(a - 1)*E[a-1] - ageing(a)*E[a]"
    assert line in as_text([model_section(model)])


def test_flows_between_groups_stay_as_typed(edited):
    model = edited("outbreak", ("flows = [", 'flows = ["R[a] -> R[b]: 0.01*R[a]",'))
    rows = [line.split() for line in as_text([model_section(model)]).splitlines()]
    assert ["R[a]", "R[b]", "0.01*R[a]"] in rows


def test_a_change_and_a_campaign_say_where_they_act(edited):
    more = """
        [[change]]
        parameter = "C"
        where = { age = "5-14" }
        from = 21
        until = 111
        value = "0.3*C"
        [[campaign]]
        move = { S = "R" }
        where = { age = "0-4", place = ["town", "camp"] }
        at = 30
        share = 0.5
    """
    text = " ".join(as_text([model_section(edited("places", more=more))]).split())
    assert "C[a, b] at age 5-14 becomes 0.3*C[a, b] from time 21 until 111." in text
    assert "of S at age 0-4 and place town or camp," in text


def test_a_large_model_is_told_briefly():
    assert len(as_text([model_section(sir())], details=True).splitlines()) < 30


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
@pytest.mark.parametrize("name", ["infants", "places"])
def test_the_export_compiles(name, example, tmp_path):
    path = rubeola.export(example(f"{name}.toml"), tmp_path / "model.tex")
    assert r"\sum_{b}" in path.read_text()
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", path.name]
    run = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, input="", check=False
    )
    assert run.returncode == 0, run.stdout[-1500:]


def test_a_simulation_prints_totals_and_bands():
    rows = [line.split() for line in repr(rubeola.simulate(sir(places=40), 1)).splitlines()]
    starts = {row[0]: row[1] for row in rows if len(row) == 5}
    assert len(rows) < 70
    assert (starts["S"], starts["I"]) == (f"{999 * 85 * 40:,}", f"{85 * 40}")
    assert (starts["5-9"], starts["80+"], starts["town0"]) == ("200", "200", "85")


def test_one_warning_for_a_state_whose_groups_all_go_negative():
    first, *others = rubeola.simulate(sir(loss=100), 12).warnings
    assert first.startswith("S[0] is below zero")
    assert "85 groups of S" in first
    assert not others


def test_csv_and_json_keep_every_key(cli, example):
    path = example("places.toml")
    run = rubeola.simulate(path, 50)
    header, *rows = csv.reader(io.StringIO(cli("simulate", str(path), "--until", "50").out))
    assert header == ["time", *run.states]
    assert "I[5-14,camp]" in header
    assert np.array_equal(np.array(rows, float), run.to_frame().to_numpy())
    printed = cli("simulate", str(path), "--until", "50", "--json").out
    assert printed == json.dumps(run.to_dict()) + "\n"


def test_the_figure_has_totals_and_rates_by_place(example):
    run = rubeola.simulate(example("places.toml"), 200)
    panels = {axes.get_title("left"): axes for axes in rubeola.plot(run).axes}
    assert panels["S"].lines[0].get_ydata()[0] == pytest.approx(42_747)
    infected = sum(run.states[f"{x}[{a},camp]"] for x in "EI" for a in ("0-4", "5-14", "15+"))
    assert panels["camp"].lines[0].get_ydata() == pytest.approx(1000 * infected / 20_000)
    assert panels["camp"].get_ylim() == panels["city"].get_ylim()


def test_a_figure_takes_totals_and_elements(example):
    run = rubeola.simulate(example("places.toml"), 200)
    (axes,) = rubeola.plot(run, states=["I[5-14, camp]"], against="S").axes
    x, y = axes.lines[0].get_data()
    assert x[0] == pytest.approx(42_747)
    assert np.array_equal(y, run.states["I[5-14,camp]"])
    with pytest.raises(rubeola.InputError, match="not a state"):
        rubeola.plot(run, states=["I[nowhere]"])
