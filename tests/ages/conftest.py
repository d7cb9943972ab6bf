import json

import pytest
from support import CASES, SHARED

import rubeola

FOLDER = CASES / "ages"


@pytest.fixture
def known():
    """Answers from NumPy and SciPy alone."""
    return json.loads((FOLDER / "known.json").read_text())


@pytest.fixture
def example():
    """The path of a file in tests/cases/ages, or of one that reads the real contacts."""

    def path(name):
        if not name.startswith("pakistan"):
            return FOLDER / name
        if not SHARED.is_dir():
            pytest.skip("the real files are not distributed")
        return SHARED.parent / "cases" / "ages" / name

    return path


@pytest.fixture
def edited(example):
    """An example's model, with each pair of texts replaced and `more` at its end."""

    def model(name, *pairs, top="", more=""):
        text = example(f"{name}.toml").read_text()
        for old, new in pairs:
            assert old in text
            text = text.replace(old, new, 1)
        return rubeola.loads(f"{top}\n{text}\n{more}")

    return model
