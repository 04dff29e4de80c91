"""Rate expressions: Fortran arithmetic on a list of allowed names, read into a formula."""

import math
import re
from collections.abc import Callable, Mapping

from echmerit.chemistry.expression import (
    Expression,
    Term,
    as_expression,
    concentration,
    exp,
    log,
    log10,
    maximum,
    minimum,
    sqrt,
    symbol,
    walk,
)
from echmerit.core.errors import suggest

PHOTOLYSIS_LABELS = (
    "NO2", "NO3", "HONO", "HNO3", "HNO4", "N2O5", "O3_O3P", "O3_O1D", "H2O2", "HCHO_RAD",
    "HCHO_MOL", "BR2", "BRO", "HOBR", "BRNO3_BR", "BRNO3_BRO", "CHBR3", "CL2", "CL2O2", "OCLO",
    "HOCL", "CLNO2", "CLNO3_CL", "CLNO3_CLO", "BRCL", "BRNO2", "I2", "IO", "HOI", "BRNO3",
    "CLNO3", "CH3CHO", "CH3OOH", "ACETONE", "MGLY", "MACR", "PAN", "PAN_NO2", "PAN_NO3",
    "IC3H7ONO2",
)  # fmt: skip

TEMP, PRESS, AIR, WATER_VAPOUR = (symbol(name) for name in ("TEMP", "PRESS", "M", "H2O"))

# The gases that a mechanism may hold fixed [cm-3].
FIXED_GASES = {
    "M": AIR,
    "O2": 0.21 * AIR,
    "N2": 0.79 * AIR,
    "H2": 5.8e-7 * AIR,
    "H2O": WATER_VAPOUR,
}
CONDITIONS = {
    "TEMP": TEMP,  # K
    "PRESS": PRESS,  # Pa
    "CAIR": AIR,
    "C_M": AIR,
    "AEROSOL_AREA": symbol("AEROSOL_AREA"),  # cm2 cm-3
    "COARSE_AREA": symbol("COARSE_AREA"),  # cm2 cm-3, of coarse sea salt
    "PI": as_expression(math.pi),
    **FIXED_GASES,
}


def _arrhenius(a: Expression, b: Term, c: Term) -> Expression:
    return a * exp((0.0 - b) * (1.0 / TEMP)) * (TEMP / 300.0) ** c


def _falloff(low: Expression, high: Expression, broadening: Term) -> Expression:
    ratio = low / high
    return low / (1.0 + ratio) * as_expression(broadening) ** (1.0 / (1.0 + log10(ratio) ** 2))


def _pressure_branch(direct: Expression, high: Expression, low: Expression) -> Expression:
    return direct + low / (1.0 + low / high)


# Keyed by upper-case name. All but TROE and VANT_HOFF are KPP's, with its signs.
FUNCTIONS: dict[str, Callable[..., Expression]] = {
    "EXP": exp,
    "DEXP": exp,
    "LOG": log,
    "LOG10": log10,
    "SQRT": sqrt,
    "MIN": minimum,
    "MAX": maximum,
    "ABS": lambda x: maximum(x, -x),
    "DBLE": lambda x: x,
    "ARR": _arrhenius,
    "ARR_ABC": _arrhenius,
    "ARR_AB": lambda a, b: _arrhenius(a, b, 0.0),
    "ARR_AC": lambda a, c: _arrhenius(a, 0.0, c),
    "ARR2": lambda a, b: _arrhenius(a, -b, 0.0),
    "EP2": lambda a0, c0, a2, c2, a3, c3: _pressure_branch(
        _arrhenius(a0, c0, 0.0), _arrhenius(a2, c2, 0.0), _arrhenius(a3, c3, 0.0) * AIR
    ),
    "EP3": lambda a1, c1, a2, c2: _arrhenius(a1, c1, 0.0) + _arrhenius(a2, c2, 0.0) * AIR,
    "FALL": lambda a0, b0, c0, a1, b1, c1, broadening: _falloff(
        _arrhenius(a0, b0, c0) * AIR, _arrhenius(a1, b1, c1), broadening
    ),
    "K_3RD": lambda t, air, k0, n, kinf, m, broadening: _falloff(
        k0 * (300.0 / t) ** n * air, kinf * (300.0 / t) ** m, broadening
    ),
    "K_ARR": lambda k298, slope, t: k298 * exp(slope * (1.0 / t - 1.0 / 298.15)),
    "TROE": lambda k0, n, kinf, m: _falloff(
        _arrhenius(k0, 0.0, n) * AIR, _arrhenius(kinf, 0.0, m), 0.6
    ),
    "VANT_HOFF": lambda k298, slope: k298 * exp(slope * (1.0 / TEMP - 1.0 / 298.15)),
}

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?)(?:_\w+)?|(?P<other>\w+|\*\*|\S))",
    re.IGNORECASE | re.ASCII,
)


class _Reader:
    """Recursive descent with Fortran's precedence. Every number is real, so 1/2 is 0.5."""

    def __init__(
        self, text: str, names: Mapping[str, Expression], species: Mapping[str, str]
    ) -> None:
        self._names, self._species = names, species
        self._tokens: list[str | float] = [
            float(match["number"].lower().replace("d", "e")) if match["number"] else match["other"]
            for match in _TOKEN.finditer(text)
        ][::-1]

    def whole(self) -> Expression:
        result = self._sum()
        if self._tokens:
            raise ValueError(
                f"'{self._tokens[-1]}' is out of place; is an operator or a ';' missing before it?"
            )
        return result

    def _accept(self, *wanted: str) -> str:
        return str(self._tokens.pop()) if self._tokens and self._tokens[-1] in wanted else ""

    def _expect(self, wanted: str) -> None:
        if not self._accept(wanted):
            raise ValueError(f"a '{wanted}' is missing")

    def _sum(self) -> Expression:
        result = self._product()
        while sign := self._accept("+", "-"):
            result = result + self._product() if sign == "+" else result - self._product()
        return result

    def _product(self) -> Expression:
        result = self._power()
        while sign := self._accept("*", "/"):
            result = result * self._power() if sign == "*" else result / self._power()
        return result

    def _power(self) -> Expression:
        if sign := self._accept("+", "-"):
            return self._power() if sign == "+" else -self._power()
        base = self._atom()
        return base ** self._power() if self._accept("**", "^") else base

    def _atom(self) -> Expression:
        if not self._tokens:
            raise ValueError("the expression ends too early")
        token = self._tokens.pop()
        if isinstance(token, float):
            return as_expression(token)
        if token == "(":
            inner = self._sum()
            self._expect(")")
            return inner
        if not token.isidentifier():
            raise ValueError(f"'{token}' is out of place")
        if self._accept("("):
            return self._call(token)
        if token.upper() not in self._names:
            raise ValueError(f"the name '{token}' is not known. {suggest(token, self._names)}")
        return self._names[token.upper()]

    def _call(self, name: str) -> Expression:
        if name.upper() in ("J", "C"):
            word = str(self._tokens.pop()) if self._tokens else ""
            self._expect(")")
            return self._photolysis(word) if name.upper() == "J" else self._concentration(word)
        if name.upper() not in FUNCTIONS:
            known = [*FUNCTIONS, "J", "C"]
            raise ValueError(f"the function '{name}' is not known. {suggest(name, known)}")
        arguments = [self._sum()]
        while self._accept(","):
            arguments.append(self._sum())
        self._expect(")")
        function = FUNCTIONS[name.upper()]
        if len(arguments) != (count := function.__code__.co_argcount):
            raise ValueError(f"{name} takes {count} argument(s), not {len(arguments)}")
        return function(*arguments)

    def _photolysis(self, label: str) -> Expression:
        if label.upper() not in PHOTOLYSIS_LABELS:
            raise ValueError(f"J({label}) is not computed. {suggest(label, PHOTOLYSIS_LABELS)}")
        return symbol(f"J:{label.upper()}")

    def _concentration(self, index: str) -> Expression:
        name = index.upper().removeprefix("IND_")
        if name not in self._species:
            raise ValueError(f"C({index}) names no declared species; write C(ind_NAME)")
        return concentration(self._species[name])


def parse_rate(
    text: str, names: Mapping[str, Expression] = CONDITIONS, species: Mapping[str, str] = {}
) -> Expression:
    """Return a rate's formula, or raise ValueError. Both tables are keyed by upper-case name."""
    try:
        formula = _Reader(text, names, species).whole()
    except RecursionError:
        raise ValueError("the expression is nested too deeply; split it up") from None
    numbers = [node.value for node in walk([formula]) if node.operation == "number"]
    if not all(map(math.isfinite, numbers)):
        raise ValueError("the expression is not finite; look for a division by zero")
    return formula
