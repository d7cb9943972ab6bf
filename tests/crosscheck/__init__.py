"""A random cross-check of rubeola against a plain SciPy reference.

A seed gives a small model, a route by which it reaches the product, and a command to run on it.
From tests/, `python -m crosscheck FIRST COUNT` runs any number of seeds. Those from 1,000,000 on
have ages and places, a parameter by its R0, or an endemic start.

| Module | Its job | To add |
|---|---|---|
| `spec`, `dates` | a model as plain data | |
| `features` | build one at random | a feature: a function and a row of `FEATURES` |
| `groups` | the same for ages and places, with their unrolling | a feature, in `groups.features` |
| `writer` | spell it as a file | a spelling: a function and a row of `SPELLINGS` |
| `reference`, `integrators`, `expressions` | the right answers, from the manual alone | |
| `routes` | what befalls a model before the command | a step: a function and rows of `ROUTES` |
| `commands` | ask the product, and compare | a command: a module and a row of `COMMANDS` |
| `trial`, `runner` | keep the record of one seed, and judge it | |

Only `trial`, `routes`, `commands` and `runner` touch the product, and only by its public names.
"""
