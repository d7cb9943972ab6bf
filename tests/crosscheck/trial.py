"""The record of one seed: the files written, the calls made, and the comparisons."""

import random
from pathlib import Path

import numpy as np

import rubeola
from crosscheck.groups.spec import Grouped
from crosscheck.groups.writer import grouped_text
from crosscheck.writer import model_text


class DisagreementError(Exception):
    """The product answered, and the answer is not the reference's."""


def solver_options(spec):
    """Hundreds of Caputo solves are slow at a tolerance far finer than the reference's."""
    return {"rtol": 1e-5} if spec.order else {}


class Trial:
    """`spec` and `model` are the same model, as the reference and as the product hold it."""

    def __init__(self, seed, spec, folder):
        self.seed, self.spec, self.folder = seed, spec, Path(folder)
        self.model = None
        self.log, self.warnings = [], []

    def rng(self, purpose):
        return random.Random(f"{self.seed} {purpose}")

    def write(self, name, text):
        self.log.append(f"--- {name}\n{text.strip()}\n---")
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def load(self):
        is_grouped = isinstance(self.spec, Grouped)
        for name, text in self.spec.files.items() if is_grouped else ():
            self.write(name, text)
        text = (grouped_text if is_grouped else model_text)(self.spec)
        self.model = self.call("load", self.write("model.toml", text))
        for name in self.spec.files if is_grouped else ():
            (self.folder / name).unlink()  # No export, fit or pickle may need it again.

    def call(self, name, *arguments, **options):
        def show(value):
            if isinstance(value, rubeola.Model):
                return "model"
            return repr(value.name if isinstance(value, Path) else value)

        shown = [*map(show, arguments), *(f"{key}={show(value)}" for key, value in options.items())]
        self.log.append(f"rubeola.{name}({', '.join(shown)})")
        result = getattr(rubeola, name)(*arguments, **options)
        self.warnings = list(getattr(result, "warnings", ()))
        return result

    def require(self, holds, complaint):
        if not holds:
            raise DisagreementError(complaint)

    def compare(self, what, got, right, tolerance, slack=1e-6):
        """Values agree relative to their size, or to a hundredth of the largest. None is null."""
        got, right = np.array(got, dtype=float), np.array(right, dtype=float)
        sizes = np.nan_to_num(np.abs(right))
        allowed = tolerance * np.maximum(sizes, sizes.max() / 100) + slack
        agree = got.shape == right.shape and np.all(
            (np.abs(got - right) <= allowed) | (np.isnan(got) & np.isnan(right))
        )
        self.require(agree, f"{what}\n  got   {got.tolist()}\n  right {right.tolist()}")
