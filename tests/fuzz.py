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


AGES = CASES / "ages"
INDEXED_TOKENS = [
    *("a", "b", "p", "r", "age", "place", "city", "camp", "S", "I", "C", "T", "pop", "force", "q"),
    *(
        "[",
        "]",
        "[a]",
        "[a, b]",
        "[b, a]",
        "[a, a]",
        "[]",
        "[a = 0]",
        "[a = b]",
        "[p = a]",
        "[5-14]",
    ),
    *("sum", "sum(b, ", "sum(a, 1)", "ageing(a)", "arriving(S[a])", "arriving(q)", "arriving", "t"),
    *(
        "9m",
        "0-4",
        "15+",
        "14-5",
        "99999m",
        "0m",
        "5y",
        "rows",
        "columns",
        "true",
        "false",
        "new(I)",
    ),
    *("0", "1", "-1", "1e308", "1e-320", "1e999", "nan", "99999999999999999999", "0.5", "٣"),
    *(",", "=", "*", "/", "^", "-", "(", ")", '"', " ", "[" * 300, "sum(b, " * 50),
]
# By the heading under which each may stand.
INDEXED_LINES = {
    "": [
        'start_state = "endemic"',
        "order = 0.9",
        'order = { "I[5-14]" = 0.9, S = 0.8 }',
        'infected = ["I"]',
        'infected = ["I[5-14]", "S"]',
        "start_date = 2024-01-01",
    ],
    "[dimensions]": [
        'risk = { index = ["k"], labels = ["low", "high"] }',
        'risk = { index = "k", ages = [0, 1] }',
        f'risk = {{ index = ["k", "l"], labels = {[f"x{k}" for k in range(3000)]} }}',
    ],
    "[parameters]": [
        '"extra[a, b]" = { value = 1, contacts_of = "rows", population = "pop", reciprocal = true }',
        '"extra[a, b]" = { value = [[1]], contacts_of = "columns", ages = [0], population = "pop" }',
        '"extra[a]" = { value = 1, distribution = "uniform(0, 2)", bounds = [0, 2] }',
        '"extra[a]" = { file = "input" }',
        '"extra[a]" = { r0 = 2 }',
        "extra = { r0 = 2 }",
    ],
    "[initial]": [
        '"I[5-14]" = 3',
        '"I[5-14, camp]" = "S[0-4, city]/9"',
        "I = 3",
        '"R[b]" = "R[b]"',
    ],
    "end": [
        '[[change]]\nparameter = "C"\nwhere = { age = "3-9" }\nfrom = 1\nvalue = "0.3*C"',
        '[[change]]\nparameter = "C[5-14,5-14]"\ntable = { 1 = 0.5, 2 = "2*C" }',
        '[[campaign]]\nwhere = { age = ["0-2", "5+"] }\nmove = { S = "R" }\nat = 1\nover = 2\ndoses = 9',
        '[new_infections]\n"I[a]" = "q*S[a]*I[a]"',
        '[outcomes]\ncases = "new(I[1-4])"\nill = "total(sum(a, I[a]))"',
        '[states]\nI = "ill"\n"S[5-14]" = "pupils"',
    ],
}
INDEXED_FLOWS = """time_unit = "week"
flows = [
  "-> S[0-8m, p]: 5",
  "S[a, p] -> I[a, p]: q*S[a, p]*sum(b, C[a, b]*I[b, p])/1000",
  "S[a, p] -> R[p]: [a = 9m]*0.8*arriving(S[a, p])",
  "I[a, p] -> R[p]: I[a, p]",
  "S[a, p] -> S[a, r]: T[p, r]*S[a, p]",
  "S[a, p] ->: 0.01*S[a, p]",
]
[dimensions]
age = { index = ["a", "b"], ages = [0, "9m", 5, 15], ageing = true }
place = { index = ["p", "r"], labels = ["city", "camp"] }
[parameters]
q = { r0 = 3 }
"pop[a]" = [10, 50, 100, 400]
"C[a, b]" = { value = [[2, 1], [1, 3]], contacts_of = "rows", ages = [0, 5], population = "pop" }
"T[p, r]" = { value = [[0, 0.1], [0.2, 0]], contacts_of = "columns" }
[initial]
"S[a, p]" = "pop[a]"
"I[a, p]" = "[p = camp]"
"""
CONTACTS_MODEL = """[dimensions]
age = { index = ["a", "b"], ages = [0, "9m", 5, 10] }
[equations]
"I[a]" = "sum(b, C[a, b]*I[b]/pop[b]) - I[a]"
[parameters]
"pop[a]" = { file = "%s" }
"C[a, b]" = { file = "%s", contacts_of = "rows", population = "pop"%s }
[initial]
"I[a]" = 1
"""
MATRICES = [
    "3,1,0.5\n1,6,2\n0.25,1,4\n",
    "V1,V2,V3\n3,1,0.5\n1,6,2\n0.25,1,4\n",
    ",0-4,5-14,15+\n0-4,3,1,0.5\n5-14,1,6,2\n15+,0.25,1,4\n",
    '"","[0,5)","[5,15)","15+"\n"1",3,1,0.5\n"2",1,6,2\n"3",0.25,1,4\n',
]
POPULATIONS = [
    "age,people\n0-4,500\n5-9,450\n10-14,400\n15+,3000\n",
    "lower.age.limit,population\n0,500\n5,450\n10,400\n15,3000\n",
    ",age,people\n1,0-8m,80\n2,9-59m,420\n3,5-19,1200\n4,20+,2600\nTotal,,4300\n",
]
BANDS = ["0-4", "4-0", "5+", "0+", "<1", "[0,0)", "[5,inf)", "999+", "0-999", "9m", "85 and over"]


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
    return damaged_lines(path.read_text(), chance, TOKENS)


def damaged_lines(text, chance, tokens):
    lines = [line for line in text.splitlines() if line and line[0] != "#"]
    for _ in range(chance.choice([1, 1, 1, 2])):
        at = chance.randrange(len(lines))
        key = lines[at].partition("=")[0]
        swapped = [
            f"{key}= {chance.choice(ENTRIES)}",
            f"{key}={chance.choice(lines).partition('=')[2]}",
        ]
        lines[at] = chance.choice(
            ["x = 1", chance.choice(lines), damaged(lines[at], chance, tokens), *swapped]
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


def plans(chance, file):
    from rubeola.planning.country.plans import read_plans

    file.write_text(damaged_file(CASES / "plans.toml", chance))
    read_plans(file, 12 * 2023 + 11)
    return []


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


def with_groups(text, chance):
    """Mostly within a line, so that the file stays TOML."""
    if chance.random() < 0.25:
        return damaged_lines(text, chance, TOKENS)
    lines = [line for line in text.splitlines() if not line.startswith(("#", "name", "about"))]
    at = chance.choice([at for at, line in enumerate(lines) if re.search("=|->", line)])
    lines[at] = damaged(lines[at], chance, INDEXED_TOKENS, r"[\w.]+|\W")
    return "\n".join(lines)


def ages(chance, file):
    names = ("infants", "outbreak", "places", "seasonal", "finalsize")
    text = chance.choice([INDEXED_FLOWS, *((AGES / f"{x}.toml").read_text() for x in names)])
    for heading in chance.sample([*INDEXED_LINES], chance.choice([0, 1, 1, 2])):
        line = chance.choice(INDEXED_LINES[heading])
        after = text.replace(f"{heading}\n", f"{heading}\n{line}\n", 1)
        text = {"": f"{line}\n{text}", "end": f"{text}\n{line}"}.get(heading, after)
    file.write_text(with_groups(text, chance))
    model = rubeola.load(file)
    if chance.random() < 0.2:
        setting = chance.choice([*model.parameters, *model.states, "C", "pop", "I"])
        value = chance.choice(["0.5", "[1, 2, 3]", "[[1, 2], [3, 4]]"])
        key, value = (damaged(each, chance, INDEXED_TOKENS) for each in (setting, value))
        model = model.with_values({key: value})
    rubeola.load(rubeola.export(model, file.with_name("out.toml")))
    return used(model, chance)


def wheres(chance, file):
    text = (AGES / "places-scenarios.toml").read_text().replace("730", "40")
    file.write_text(with_groups(text, chance))
    return [rubeola.scenarios(AGES / "places.toml", file)]


def contacts(chance, file):
    texts, which = [chance.choice(POPULATIONS), chance.choice(MATRICES)], chance.randrange(2)
    own_ages = ", ages = [0, 5, 15]" if "15+" not in texts[1] or chance.random() < 0.2 else ""
    texts[which] = damaged(texts[which], chance, [*CELLS, *BANDS, ",", "\n"], r"[^,\n]+|[,\n]")
    paths = [file.with_name("other.csv")] * 2
    paths[which] = file
    for path, text in zip(paths, texts, strict=True):
        content = text.encode(chance.choice(["utf-8", "utf-8", "utf-16"]))
        path.write_bytes(content[: chance.choice([None] * 19 + [chance.randrange(len(content))])])
    options = own_ages + chance.choice(["", ", reciprocal = true"])
    model = file.with_name("model.toml")
    model.write_text(CONTACTS_MODEL % (*(path.name for path in paths), options))
    json.dumps(dict(rubeola.load(model).parameters), allow_nan=False)
    return []


KINDS = {
    kind.__name__: kind
    for kind in (
        expressions,
        models,
        sbml,
        tables,
        countries,
        plans,
        claims,
        scenarios,
        ages,
        wheres,
        contacts,
    )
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
