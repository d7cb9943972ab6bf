"""Sizes beyond which input is refused at once. `docs/model-file.md` lists them for users."""

FILE_BYTES = 1_000_000
STATES = 200
NAMES = 5_000
# These three count each group of a model with dimensions.
UNROLLED_STATES = 20_000
UNROLLED_PARAMETERS = 1_100_000
UNROLLED_TERMS = 20_000_000  # of any one sum, for all values of its other indices
NESTING = 40
EXPONENT = 100
NUMBER_DIGITS = 100
# These two hold for an expression with its definitions written out.
EXPRESSION_PARTS = 20_000
EXPRESSION_DEPTH = 100
CHANGES = 1_000
EVENTS = 200  # campaigns or breakpoints
TABLE_ROWS = 2_000
PROBLEMS = 100  # reading stops after this many in one file
