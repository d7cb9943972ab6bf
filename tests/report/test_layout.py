"""The page in a real browser: nothing spills sideways, whatever the font or the names."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import matplotlib as mpl
import pytest
from support import model

import rubeola

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="no browser is installed")

MEASURE = """<script>addEventListener("load", () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
    all("details").forEach(each => each.open = true);
    const box = each => each.getBoundingClientRect();
    const scrolls = each => frame.contentWindow.getComputedStyle(each).overflowX == "auto";
    found[frame.name] = {
      spills: all("html, nav, main, section, div, p, ul, dl, dt, dd, h1, h2, h3")
        .filter(each => each.scrollWidth > each.clientWidth + 1 && !scrolls(each))
        .map(each => each.tagName + " " + each.textContent.trim().slice(0, 40)),
      drawn: all("img").every(image => image.naturalWidth > 100),
      stacked: all("mfrac").some(m => box(m.children[0]).bottom + 1 < box(m.children[1]).bottom),
      fonts: [...page.fonts].map(font => font.status)};
  }
  document.title = JSON.stringify(found);
})</script>"""


def in_a_wide_font(page):
    """Matplotlib's boldest font, enlarged, so that the test is the same on every machine."""
    font = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSerif-Bold.ttf").read_bytes()
    source = f"url(data:font/ttf;base64,{base64.b64encode(font).decode()})"
    style = f"@font-face {{ font-family: wide; src: {source}; size-adjust: 160% }}"
    style += "* { font-family: wide !important }"
    page = page.replace("img-src data:;", "img-src data:; font-src data:;")
    return page.replace("</style>", f"{style}</style>")


@pytest.fixture(scope="module")
def long_names(tmp_path_factory):
    word = "Masernschutzimpfung" * 4
    losses = " + ".join(f"loss{k}" for k in range(8))
    loaded = model(
        {
            f"S{word}": f"L - {word}*S{word}*I - mu*S{word}",
            "I": f"{word}*S{word}*I - ({losses} + mu)*I",
        },
        {"L": 2, word: {"value": 0.01, "about": word}, "mu": 0.02}
        | {f"loss{k}": 0.05 for k in range(8)},
        {f"S{word}": 99, "I": 1},
        top=f'name = "{word}"\nabout = "{word}"\nsource = "{word}"',
    )
    return rubeola.write_report(loaded, tmp_path_factory.mktemp("long") / "report.html", until=50)


def measured(pages, width, folder):
    frames = []
    for name, page in pages.items():
        (folder / f"{name}.html").write_text(page, encoding="utf-8")
        frames.append(f'<iframe name={name} src="{name}.html" width={width} height=900></iframe>')
    (folder / "frames.html").write_text("".join(frames) + MEASURE)
    quiet = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    flags = ["headless", "allow-file-access-from-files", "disable-sync", *quiet.split()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    flags += [f"user-data-dir={folder / 'profile'}", "dump-dom"]
    command = [BROWSER, *(f"--{flag}" for flag in flags), (folder / "frames.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(html.unescape(re.search("<title>(.*)</title>", shown)[1]))


@pytest.mark.parametrize("width", [360, 1300])
def test_in_a_browser(demo, long_names, tmp_path, width):
    pages = {"demo": demo.read_text("utf-8"), "long": long_names.read_text("utf-8")}
    pages |= {f"{name}-wide": in_a_wide_font(page) for name, page in pages.items()}
    sound = {"spills": [], "drawn": True, "stacked": True}
    assert measured(pages, width, tmp_path) == {
        name: {**sound, "fonts": ["loaded"] if name.endswith("wide") else []} for name in pages
    }
