"""From a syntax tree to an exact SymPy expression, within the limits on size."""

import math
import unicodedata
from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import sympy

from rubeola.errors import Fault, InputError, Place, closest, raise_together
from rubeola.expr import limits
from rubeola.expr.evaluate import TIME, evaluate
from rubeola.expr.functions import BY_CLASS, BY_NAME
from rubeola.expr.indexed import Subscript
from rubeola.expr.syntax import (
    Call,
    ExpressionError,
    Name,
    Node,
    Number,
    Power,
    Product,
    Sum,
    parse,
    walk,
)

Scope = Mapping[str, sympy.Expr]
Functions = Mapping[str, Callable[..., sympy.Expr]]

Special = Callable[[Node, Callable[[Node], sympy.Expr]], sympy.Expr | None]

CONSTANTS: Scope = {"t": TIME, "pi": sympy.pi}
FUNCTIONS: Functions = {name: function.symbolic for name, function in BY_NAME.items()}
_OTHER_SPELLINGS = {"ln": "log", "gamma": "gammafn", "Gamma": "gammafn", "Γ": "gammafn"}
_LARGEST_BITS = 20_000


def symbol(name: str) -> sympy.Symbol:
    """The one symbol for a declared name. No sign is assumed: that is for analysis to check."""
    return sympy.Symbol(name, real=True)


def exact(value: float | Fraction) -> sympy.Rational:
    """The decimal that the user wrote, and not its binary neighbour."""
    fraction = value if isinstance(value, Fraction) else Fraction(repr(float(value)))
    return sympy.Rational(*fraction.as_integer_ratio())


def is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def is_mixed(total: sympy.Expr) -> bool:
    return any(map(is_negative, total.args))


def read_expression(text: str, scope: Scope, source: str) -> sympy.Expr:
    """Read an expression that stands outside any file, such as the value of an option."""

    def problem(fault: ExpressionError) -> Fault:
        place = Place(source, None, text, fault.start, fault.end - fault.start)
        return Fault(fault.what, fault.remedy, place)

    try:
        tree = parse(text)
        raise_together(map(problem, name_faults(tree, scope)))
        return to_sympy(tree, scope)
    except ExpressionError as fault:
        raise InputError(fault.what, fault.remedy, problem(fault).place) from None


def name_faults(
    tree: Node,
    declared: Collection[str],
    functions: Functions = FUNCTIONS,
    indices: Collection[str] = (),
) -> list[ExpressionError]:
    """Every unknown name and misused function in an expression."""
    faults = []
    for node in walk(tree):
        if isinstance(node, Name) and node.name in indices:
            remedy = f"Use it as a subscript, or in an indicator such as [{node.name} = …]."
            faults.append(_fault(node, f"the index `{node.name}` is not a number", remedy))
        elif isinstance(node, Name) and node.name not in declared and node.name not in CONSTANTS:
            remedy = _for_unknown(node.name, declared, functions)
            faults.append(_fault(node, f"unknown name `{node.name}`", remedy))
        elif isinstance(node, Call) and (fault := _call_fault(node, declared, functions)):
            faults.append(fault)
    return faults


def _fault(node: Node, what: str, remedy: str) -> ExpressionError:
    return ExpressionError(what, remedy, node.start, node.end)


def _for_unknown(name: str, declared: Collection[str], functions: Functions) -> str:
    if name in functions:
        return f"`{name}` is a function: write `{name}(…)`."
    if name == "e":
        return "For a power of e write `exp(…)`."
    spelt = {_spelt_out(other): other for other in declared}
    factors = _as_product(name, declared)
    if match := spelt.get(_spelt_out(name)) or closest(name, declared):
        if factors and len(name) > len(match) and len(factors) > len(set(name) - set(match)) > 0:
            return f"did you mean `{'*'.join(factors)}` or `{match}`?"
        return f"did you mean `{match}`?"
    if factors:
        return f"did you mean `{'*'.join(factors)}`?"
    return "Correct it, or declare it under [parameters] or [definitions]."


def _spelt_out(name: str) -> str:
    """`θ₁` and `theta_1` both give `theta1`."""
    letters = [
        unicodedata.name(char, char).split()[-1].lower() if "Α" <= char <= "ω" else char
        for char in unicodedata.normalize("NFKC", name).replace("_", "")
    ]
    return "".join(letters).replace("lamda", "lambda")


def _as_product(name: str, declared: Collection[str]) -> list[str]:
    """`betaSI` as beta, S and I, taking the longest name that fits each time."""
    factors = []
    rest = name[:40]
    while rest:
        sizes = [size for size in range(len(rest), 0, -1) if rest[:size] in declared]
        if not sizes:
            return []
        factors.append(rest[: sizes[0]])
        rest = rest[sizes[0] :]
    return factors


def _call_fault(
    call: Call, declared: Collection[str], functions: Functions
) -> ExpressionError | None:
    name = call.function.name
    if name in declared or name in CONSTANTS:
        of_time = isinstance(call.arguments[0], Name) and call.arguments[0].name == "t"
        remedy = (
            f"Write `{name}` without `(t)`." if of_time else f"To multiply, write `{name}*(…)`."
        )
        return _fault(call.function, f"`{name}` is a quantity here, not a function", remedy)
    if name not in functions:
        match = _OTHER_SPELLINGS.get(name) or closest(name, functions)
        remedy = f"did you mean `{match}`?" if match else f"Use one of {', '.join(functions)}."
        return _fault(call.function, f"unknown function `{name}`", remedy)
    variadic = name in BY_NAME and BY_NAME[name].variadic
    if variadic and len(call.arguments) < 2:
        return _fault(call, f"`{name}` takes two or more arguments", f"Write `{name}(a, b)`.")
    if not variadic and len(call.arguments) != 1:
        return _fault(call, f"`{name}` takes one argument", f"Write `{name}(x)`.")
    return None


def to_sympy(
    tree: Node,
    scope: Scope,
    functions: Functions = FUNCTIONS,
    states: Collection[sympy.Symbol] = (),
    special: Special | None = None,
) -> sympy.Expr:
    """Build an expression whose names have passed `name_faults`. Some functions refuse `states`.

    `special` builds the nodes that it knows, and gives None for the others.
    """

    def build(node: Node) -> sympy.Expr:
        if special and (built := special(node, build)) is not None:
            _check(node, built)
            return built
        match node:
            case Number():
                return _number(node)
            case Name(name=name):
                return scope[name] if name in scope else CONSTANTS[name]
            case Sum(terms=terms):
                built = sympy.Add(*(build(n) if sign == "+" else -build(n) for sign, n in terms))
            case Product(factors=factors):
                built = sympy.Mul(*(build(n) if op == "*" else divisor(n) for op, n in factors))
            case Power(base=base, exponent=exponent):
                built = _power(node, build(base), build(exponent))
            case Call(function=function, arguments=arguments):
                built = _call(node, functions[function.name], [build(n) for n in arguments])
                row = BY_CLASS.get(built.func)
                if row and not row.takes_states and not built.free_symbols.isdisjoint(states):
                    what = f"`{function.name}` takes only time and parameters, and this depends on a state"
                    raise _fault(node, what, "For a smooth switch on a state, use `tanh`.")
        _check(node, built)
        return built

    def divisor(node: Node) -> sympy.Expr:
        built = build(node)
        if built == 0:
            raise _fault(node, "this divides by zero", "Correct the divisor.")
        return 1 / built

    return build(tree)


def _number(node: Number) -> sympy.Rational:
    digits, _, exponent = node.text.lower().partition("e")
    if len(digits) > limits.NUMBER_DIGITS:
        raise _fault(node, f"this number has over {limits.NUMBER_DIGITS} digits", "Round it.")
    if len(exponent) > 5 or abs(Decimal(node.text).adjusted()) > 300:
        raise _fault(node, "this number is out of range", "Keep it within 1e-300 and 1e300.")
    return sympy.Rational(*Fraction(node.text).as_integer_ratio())


def _power(node: Node, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    # SymPy works a power of numbers out at once, so its size has to be judged beforehand.
    if exponent.is_number and abs(evaluate(exponent, {})) > limits.EXPONENT:
        raise _exponent_fault(node)
    # Once a state is put to 0, any number in the exponent may be all that is left of it.
    if any(abs(part) > 1e6 for part in exponent.atoms(sympy.Rational)):
        raise _exponent_fault(node)
    number = base.as_coeff_Mul()[0]
    if exponent.is_Rational and not exponent.is_Integer and _bits(number) + _bits(exponent) > 200:
        power = sympy.Pow(base, exponent, evaluate=False)
        value = evaluate(power, {}) if base.is_number else math.nan
        return exact(value) if math.isfinite(value) else power
    return base**exponent


def _call(node: Node, function: Callable[..., sympy.Expr], args: list[sympy.Expr]) -> sympy.Expr:
    if function is sympy.sqrt:
        return _power(node, args[0], sympy.S.Half)
    if function in (sympy.gamma, sympy.exp):
        # Left alone, SymPy multiplies out gammafn(1e9) and exp(1e9*log(2)).
        built = function(*args, evaluate=False)
        if built.is_number or any(_blows_up(term) for term in sympy.Add.make_args(args[0])):
            _check_constant(node, function(args[0].xreplace(_zeros(args[0])), evaluate=False))
    return function(*args)


def _blows_up(term: sympy.Expr) -> bool:
    return bool(term.has(sympy.log) and term.is_number)


def _zeros(expression: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    return {term: sympy.S.Zero for term in sympy.Add.make_args(expression) if not term.is_number}


def _exponent_fault(node: Node) -> ExpressionError:
    return _fault(
        node,
        f"an exponent here is beyond the limit of {limits.EXPONENT}",
        "Use a smaller one. Write a large number as in `1e200`.",
    )


def _bits(number: sympy.Expr) -> int:
    return int(max(number.p.bit_length(), number.q.bit_length())) if number.is_Rational else 0


def _check(node: Node, built: sympy.Expr) -> None:
    parts, depth, constant = _measure(built)
    if parts > limits.EXPRESSION_PARTS or depth > limits.EXPRESSION_DEPTH:
        raise _fault(
            node,
            f"with its definitions written out, this has more than {limits.EXPRESSION_PARTS:,} "
            f"parts or {limits.EXPRESSION_DEPTH} levels",
            "Simplify it.",
        )
    for factor in sympy.Mul.make_args(built):
        if factor.is_Pow and factor.exp.is_Rational and abs(factor.exp) > limits.EXPONENT:
            raise _exponent_fault(node)
        if _bits(factor) > _LARGEST_BITS:
            raise _fault(node, "a number here has too many digits", "Round it.")
    if constant or built.has(sympy.I, sympy.zoo, sympy.nan):
        _check_constant(node, built)


def _check_constant(node: Node, built: sympy.Expr) -> None:
    value = math.nan if built.has(sympy.I, sympy.zoo, sympy.nan) else evaluate(built, {})
    if not math.isfinite(value) or (built.func is sympy.exp and value == 0):
        raise _fault(
            node,
            "this is not a real number within range",
            "Look for a root or logarithm of a negative number, or an overflow.",
        )


def size_of(expression: sympy.Expr) -> tuple[int, int]:
    """Its parts and its depth, as the limits count them."""
    return _measure(expression)[:2]


@lru_cache(maxsize=50_000)
def _measure(expression: sympy.Expr) -> tuple[int, int, bool]:
    """Parts, depth and constancy. Shared parts count each time but are visited once."""
    inner = [_measure(argument) for argument in expression.args]
    return (
        1 + sum(parts for parts, _, _ in inner),
        1 + max((depth for _, depth, _ in inner), default=0),
        not (expression.is_Symbol or isinstance(expression, Subscript))
        and all(constant for _, _, constant in inner),
    )


def read_number(given: float | str, source: str) -> float:
    """A number, or arithmetic on numbers, from an option or an argument. NaN if it is neither."""
    if isinstance(given, str):
        if given.strip().lstrip("+-").lower() in ("nan", "inf", "infinity"):
            return float(given)
        expression = read_expression(given, {}, source)
        return math.nan if expression.has(TIME) else evaluate(expression, {})
    try:
        return float(given)
    except (TypeError, ValueError, OverflowError):
        return math.nan
