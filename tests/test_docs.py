"""The examples in the README and the manual run as printed."""

import re
import shlex
from pathlib import Path

import pytest

import rubeola

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def named_files(page):
    """The blocks whose first line names the file to save them as."""
    texts = blocks(page, "toml") + blocks(page, "text")
    return {named[1]: text for text in texts if (named := re.match(r"# (\S+\.\w+)\n", text))}


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_print_what_their_comments_say(page, cli, write, capsys):
    for name, text in named_files(page).items():
        write(text, name)
    code = "\n".join(blocks(page, "python"))
    exec(code, {})  # noqa: S102 (the project's own text)
    printed = capsys.readouterr().out
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.MULTILINE)
    assert promised
    for line in promised:
        assert line.rstrip("…") in printed


@pytest.mark.parametrize(
    "name", ["tutorial-paper", "tutorial-analyst", "tutorial-ages", "sensitivity"]
)
def test_commands_run(name, cli, write):
    page = ROOT / "docs" / f"{name}.md"
    for file, text in named_files(page).items():
        write(text, file)
    lines = [
        line
        for line in "".join(blocks(page, "sh")).splitlines()
        if "# with WHO's files" not in line
    ]
    assert lines
    for line in lines:
        outcome = cli(*shlex.split(line, comments=True)[1:])
        assert outcome.status == ("# exits with 1" in line), outcome.err


def test_the_examples_of_the_other_files_are_read(write):
    (claims,), (plans,) = (
        blocks(ROOT / "docs" / page, "toml") for page in ("claims-file.md", "planning.md")
    )
    assert rubeola.check("sveir", write(claims, "c.toml")).refuted == ()
    assert rubeola.scenarios("seir", write(plans, "s.toml")).scenarios[2].search.least


def test_whole_model_files_load():
    texts = [text for page in PAGES for text in blocks(page, "toml") if "[equations]" in text]
    assert texts
    for text in texts:
        assert rubeola.loads(text).warnings == ()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
