"""Seeded damage to valid input, under caps on time and memory: `python tests/fuzz.py KIND FIRST COUNT`.

Each input must end in a result, or in an error that has a remedy. The seeds that do not are printed.
"""

import io
import json
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
import zipfile
from pathlib import Path

from support import CASES, model_text

import rubeola
from rubeola.io import library

SECONDS, BYTES = 30, 4 * 2**30
NUMBERS = [
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "1e-320",
    "1e308",
    "1e999",
    "99999999999999999999",
    ".5",
    "1.",
    "nan",
    "inf",
    "1,5",
    "٣",
]
TOKENS = [
    *NUMBERS,
    *[
        "S",
        "I",
        "R",
        "a",
        "b",
        "t",
        "pi",
        "β",
        "θ₁",
        "lambda",
        "exp",
        "log",
        "sqrt",
        "sin",
        "min",
        "max",
        "abs",
        "gammafn",
        "new",
        "total",
        "__import__",
    ],
    *[
        "+",
        "-",
        "*",
        "/",
        "^",
        "**",
        "(",
        ")",
        "(",
        ")",
        ",",
        "−",
        "·",
        "×",
        ";",
        "=",
        "[",
        "]",
        "{",
        "}",
        "\\",
        "'",
        "%",
        "!",
        "_",
        ".",
        "#",
        ":",
        "->",
    ],
    *(" ", "\t", "\u200b", "\x00", "\x1b[2J", "²", "(" * 300, "^9" * 30, "-" * 500, "*S" * 400),
]
ENTRIES = [
    *NUMBERS,
    "[]",
    "{}",
    '""',
    "true",
    "2020-02-02",
    '["S", 1]',
    "{ value = 0 }",
    "[[1, 2]]",
]
CELLS = [
    *NUMBERS,
    *[
        "NA",
        "-",
        "Total",
        "Jan",
        "W53",
        "2020W53",
        "2019-02-30",
        "9999-12-31",
        "0001-01-01",
        "1000-01",
        "2022/23",
        "201913",
        "45000",
    ],
    *(
        "",
        '"',
        "01/02/03",
        "Oct-23",
        "1 234",
        "1.234",
        "=1+1",
        "\x00",
        "week",
        "year",
        "cases",
        "9" * 400,
    ),
]
TABLES = [
    "month,cases\n2019-01,5\n2019-02,7\n2019-03,\n2019-05,9\n",
    "Title,,\nyear,week,cases\n2020,52,1\n2020,53,2\n2021,1,3\nTotal,,6\n",
    "place,Year,Nov,Dec,Jan\nA,2022/23,1,2,3\nB,2022/23,4,5,6\nTotal,2022/23,5,7,9\n",
    "id,onset,age\n1,13/01/2024,3\n2,13/01/2024,4\n3,20/01/2024,\n",
    "t,I\n0,1\n0.5,2.5\n1,4\n2,3\n",
    "start,end,n\n2024-01-01,2024-01-07,3\n2024-01-08,2024-01-14,4\n",
    "country,2018,2019,2020\nA,1,2,3\n",
    ",2023,,2024\nx,Nov,Dec,Jan\nA,1,2,3\n",
    *(path.read_text() for path in sorted(CASES.glob("tables/*.csv"))),
]
OPTIONS = {
    "per": ["day", "week", "month", "year"],
    "repeats": ["sum", "sum", "all", "last"],
    "absent": ["zero"],
    "marks": ["start", "end"],
    "cumulative": [True],
    "dates": ["day-first"],
    "weeks": ["mmwr"],
    "column": ["#2", "#3"],
    "time": ["#1", "#1,#2"],
    "first": ["2019", "1", "9999"],
    "last": ["2024-03", "3"],
}
RARE_OPTIONS = {
    "count_rows": [True],
    "restart": ["year", "never"],
    "header": [0, 1, 2],
    "layout": ["long", "wide"],
    "exclude": [{"#1": "A"}, {"#2": ["2024-01"]}],
    "where": [{"#1": "A"}, {"#1": "Gaines"}],
}

OPERATORS = (
    "plus minus times divide power root log ln exp and or xor not implies eq neq gt leq floor"
)
SBML_DAMAGE = [
    (r"(?<=<ci>)[^<]+", ["t", "S", "a", "beta", "town", "rule", "infection", "step", ""]),
    (r"(?<=>) -?[\d.]+ (?=<)", NUMBERS),
    (r"<\w+/>", [f"<{name}/>" for name in OPERATORS.split()]),
    (r"<(ci|cn|csymbol)[ >][^<]*</\w+>", ["", "<true/>", "<piecewise/>", "<pi/>", "<infinity/>"]),
    (r'(?<==")[^"]*(?=")', [*NUMBERS, "true", "false", "t", "pi", ""]),
    (r' \w+="[^"]*"', [""]),
    (r"(?s)<(math|piece|otherwise|trigger|delay|eventAssignment|kineticLaw)\b.*?</\1>", [""]),
    (r"(?<=&quot;: )[^,{}\[\]]+", ["null", "[]", "{}", "-1", "true", "&quot;t&quot;"]),
]


def formula(chance, depth=4):
    if depth == 0 or chance.random() < 0.2:
        return chance.choice(
            ["S", "I", "a", "b", "S", "I", "t", "0", "1", "2", "0.5", "1e-200", "1e200"]
        )
    left, right = formula(chance, depth - 1), formula(chance, depth - 1)
    function = chance.choice(["exp", "log", "sqrt", "abs", "sin", "gammafn", "-"])
    binary = f"({left}{chance.choice('+-*/^*-')}{right})"
    return chance.choice([*[binary] * 5, f"{function}({left})", f"max({left}, {right})"])


def damaged(text, chance, pieces, words=r"\w+|\W"):
    parts = re.findall(words, text)
    for _ in range(chance.choice([0, 1, 1, 2, 4])):
        at = chance.randrange(len(parts))
        parts[at] = chance.choice(
            ["", parts[at] * 2, chance.choice(parts), *chance.sample(pieces, 3)]
        )
    return "".join(parts)


def damaged_file(path, chance):
    lines = [line for line in path.read_text().splitlines() if line and line[0] != "#"]
    for _ in range(chance.choice([1, 1, 1, 2])):
        at = chance.randrange(len(lines))
        key = lines[at].partition("=")[0]
        swapped = [
            f"{key}= {chance.choice(ENTRIES)}",
            f"{key}={chance.choice(lines).partition('=')[2]}",
        ]
        lines[at] = chance.choice(
            ["x = 1", chance.choice(lines), damaged(lines[at], chance, TOKENS), *swapped]
        )
    return "\n".join(line for line in lines if line != "x = 1")


def used(model, chance):
    return [rubeola.simulate(model, 5) if chance.random() < 0.4 else rubeola.analyze(model)]


def expressions(chance, file):
    rate = formula(chance, chance.randint(1, 4))
    rate = chance.choice([rate, f"I*{rate}", f"I*{rate}", damaged(rate, chance, TOKENS)])
    equations = {"S": "1 - a*S*I - S", "I": f"a*S*I - b*I + {rate}"}
    file.write_text(model_text(equations, {"a": 3, "b": 2}, {"S": 1, "I": 0.1}))
    return used(rubeola.load(file), chance)


def models(chance, file):
    paths = [*library.entries("models").values(), *sorted(CASES.glob("format-1/model*.toml"))]
    file.write_text(damaged_file(chance.choice(paths), chance))
    return used(rubeola.load(file), chance)


def tables(chance, file):
    text = damaged(chance.choice(TABLES), chance, [*CELLS, ",", "\n"], r"[^,\n]+|[,\n]")
    content = text.replace(",", chance.choice(",,;\t")).encode(chance.choice(["utf-8", "utf-16"]))
    if chance.random() < 0.1:
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.csv", content)
        content = bytearray(packed.getvalue())
        content[chance.randrange(len(content))] ^= chance.choice([0, 1, 8, 255])
    file.write_bytes(content[: chance.choice([None] * 9 + [chance.randrange(len(content))])])
    options = {key: chance.choice(some) for key, some in OPTIONS.items() if chance.random() < 0.15}
    options |= {
        key: chance.choice(some) for key, some in RARE_OPTIONS.items() if chance.random() < 0.04
    }
    rows = (cases := rubeola.read_cases(file, **options)).rows
    assert (
        rows.used + rows.filtered + sum(len(each.rows) for each in rows.left_out) == rows.total
    ), options
    return [cases]


def countries(chance, file):
    folder = CASES / "tables" / "country"
    path = chance.choice(sorted(folder.glob("*.csv")))
    text = damaged(path.read_text(encoding="utf-8"), chance, [*CELLS, ",", "\n"], r"[^,\n]+|[,\n]")
    file.write_text(text, encoding="utf-8")
    given = {
        name: folder / f"{name}.csv"
        for name in ("cases", "coverage", "births", "population", "campaigns")
    }
    return [rubeola.country("XAA", **given | {path.stem.partition("-")[0]: file}, horizon=1)]


def claims(chance, file):
    file.write_text(damaged_file(library.entries("claims")["ameen-2017"], chance))
    return [rubeola.check("sir-treatment", file)]


def scenarios(chance, file):
    file.write_text(damaged_file(CASES / "format-1" / "scenarios.toml", chance))
    return [rubeola.scenarios(CASES / "format-1" / "model.toml", file)]


def sbml(chance, file):
    import sbml_timelines  # which needs libSBML

    path = file.with_suffix(".xml")
    sample = chance.choice(sorted(CASES.glob("sbml/*.*ml")))
    if sample.suffix == ".toml":
        sample = rubeola.export(sample, path)
    text = sbml_timelines.generate(chance).xml() if chance.random() < 0.4 else sample.read_text()
    # Mostly in names, numbers and operators, so that the file stays XML and gets past libSBML.
    for _ in range(chance.choice([1, 1, 2, 3])):
        pattern, pieces = chance.choice(SBML_DAMAGE)
        if found := list(re.finditer(pattern, text)):
            spot = chance.choice(found)
            other = chance.choice([chance.choice(found)[0], chance.choice(pieces)])
            text = text[: spot.start()] + other + text[spot.end() :]
    for each in (file, path):
        each.write_text(text)
    model = rubeola.load(path)
    rubeola.load(rubeola.export(model, file.with_name(chance.choice(["out.toml", "out.xml"]))))
    return [rubeola.simulate(model, 12)]


KINDS = {
    kind.__name__: kind
    for kind in (expressions, models, sbml, tables, countries, claims, scenarios)
}


class TooSlow(BaseException):
    pass


def give_up(*_):
    raise TooSlow


def main(kind, first, count):
    resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
    signal.signal(signal.SIGALRM, give_up)
    results = faults = 0
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "input"
        for seed in range(first, first + count):
            signal.alarm(SECONDS)
            try:
                for result in KINDS[kind](random.Random(seed), file):
                    json.dumps([result.to_dict(), repr(result)], allow_nan=False)
                results += 1
            except (Exception, TooSlow) as error:
                if not all(
                    each.remedy for each in getattr(error, "problems", [])
                ) or not isinstance(error, rubeola.RubeolaError):
                    faults += 1
                    print(f"seed {seed}: {file.read_bytes()[-300:]}\n{traceback.format_exc()}")
    print(f"{results} of {count} gave a result")
    return bool(faults) or not results


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
