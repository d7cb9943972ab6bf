import os
import re
import shutil
import subprocess

import pytest
from support import ANSWERS, OPEN_SIR, OPEN_VALUES, model

import rubeola

HOSTILE = "<script>alert(1)</script> $\\frac{ \x1b[31m {{ 7*7 }}"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    fit = rubeola.fit("sveir", "pakistan-2019")
    return rubeola.write_report("sveir", tmp_path_factory.mktemp("demo") / "report.html", fit=fit)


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


MEASURE = """<script>addEventListener("load", () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  document.title = JSON.stringify({
    spills: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    drawn: all("img").filter(image => image.naturalWidth > 100).length == all("img").length,
    stacked: all("mfrac").some(m => m.children[0].getBoundingClientRect().bottom + 1
                                    < m.children[1].getBoundingClientRect().bottom)});
})</script>"""


@pytest.mark.parametrize("width", [360, 1300])
def test_in_a_browser(demo, tmp_path, width):
    browser = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if browser is None:
        pytest.skip("no browser is installed")
    frame = tmp_path / "frame.html"
    frame.write_text(
        f'<iframe src="{demo.as_uri()}" width="{width}" height="900"></iframe>{MEASURE}'
    )
    quiet = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags = ["headless", "allow-file-access-from-files", "disable-sync", *quiet.split()]
    flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"user-data-dir={tmp_path / 'profile'}", "dump-dom"]
    command = [browser, *(f"--{flag}" for flag in flags), frame.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert '<title>{"spills":false,"drawn":true,"stacked":true}</title>' in shown
