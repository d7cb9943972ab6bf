import html
import re

import pytest
from support import ANSWERS, OPEN_SIR, OPEN_VALUES, model

import rubeola

HOSTILE = "<script>alert(1)</script> $\\frac{ \x1b[31m {{ 7*7 }}"


def test_findings_come_first_with_their_caveats(demo):
    opening = demo.read_text().split('<section id="model">')[0]
    for told in ("0.114", "74.1%", "99.8%", "nearly everyone in S", "new cases in each period"):
        assert told in opening


def test_it_needs_no_network(demo):
    page = demo.read_text()
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page)
    )
    assert "<script" not in page
    assert "seed 0" in page


def test_users_text_stays_text(tmp_path):
    values = {**OPEN_VALUES, "beta": {"value": 0.01, "about": HOSTILE}}
    hostile = model(
        OPEN_SIR, values, {"S": 99, "I": 1}, top='name = "<img src=x>"', states={"I": HOSTILE}
    )
    page = rubeola.write_report(hostile, tmp_path / "report.html").read_text()
    for raw in ("<script", "<img src=x", "\x1b"):
        assert raw not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; $\\frac{ \\x1b[31m {{ 7*7 }}" in page


@pytest.mark.parametrize("path", ANSWERS, ids=lambda path: path.stem)
def test_every_case_reads_in_a_terminal_and_a_notebook(path):
    analysis = rubeola.analyze(path)
    assert "Reproduction number" in repr(analysis)
    assert "<math" in analysis._repr_html_()
    assert list(analysis.to_frame()["parameter"]) == list(analysis.elasticities)


def test_a_model_with_no_infection_that_blows_up_still_has_a_report(tmp_path):
    explosive = model({"x": "x^2"}, initial={"x": 1})
    page = rubeola.write_report(explosive, tmp_path / "report.html", until=2).read_text()
    assert "There is no time series" in page


def test_a_relation_in_running_text_can_wrap_at_its_signs(demo):
    (region,) = re.findall("<p>The region (.*?) is invariant", demo.read_text())
    pieces = [html.unescape(re.sub("<.*?>", "", piece)) for piece in region.split("<wbr>")]
    assert [piece[0] for piece in pieces] == ["S", "+", "+", "+", "+", "≤", "="]
