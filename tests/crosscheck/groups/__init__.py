"""Models with ages and places, and the plain models that they mean.

| Module | Its job |
|---|---|
| `dimensions`, `spec` | such a model as plain data |
| `features`, `contacts`, `choosing` | build one at random, with its matrices and its choices of groups |
| `writer` | spell it as a file |
| `unrolling` | write each line out for each group, which gives `reference` a plain spec |
| `steady` | R0 and the endemic state of a plain spec |
"""
