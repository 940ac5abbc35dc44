"""Mathematics typed for a terminal, set with real exponents. HTML and ReportLab share the tags."""

import re

_NUMBER = r"[-−]?\d+(?:\.\d+)?"
_EXPONENT = re.compile(rf"\^(?:\(([^()<>]*)\)|({_NUMBER}|[-−]?\w+(?:'|′|&#39;)?))")
_NUMERIC_EXPONENT = re.compile(rf"(?<=\))\^({_NUMBER})")
# Only the field's own symbols: a user's specimen may well be called A_1.
_SYMBOL = re.compile(r"(?<![\w./-])(T(?=_[NS])|[SN](?=_[Dk]))_(\w)(?![\w-]|\.\w)")
_GREEK = re.compile(r"(?<=[σετγ])(f|a|m|max|min|ar|eq|p|pa|Mf|Ff)\b")
_SIGNS = {" x ": " × ", " - ": " − ", "^-": "^−", "(-": "(−", "<=": "≤", ">=": "≥"}


def with_signs(equation: str) -> str:
    """An equation with the signs that ASCII stands in for."""
    for typed, sign in _SIGNS.items():
        equation = equation.replace(typed, sign)
    return equation


def equation_markup(escaped: str) -> str:
    """Raise the exponents of an equation, which is already escaped, and lower a log's base."""
    raised = _EXPONENT.sub(lambda found: f"<sup>{found[1] or found[2]}</sup>", escaped)
    lowered = _GREEK.sub(r"<sub>\1</sub>", symbol_markup(raised))
    return re.sub(r"\blog10\b", "log<sub>10</sub>", lowered)


def symbol_markup(escaped: str) -> str:
    """Lower the index of T_N, T_S, S_D and N_k."""
    return _SYMBOL.sub(r"\1<sub>\2</sub>", escaped)


def sentence_markup(escaped: str) -> str:
    """Raise only what follows a bracket, as in (2N)^-0.1: a sentence may quote a user's names."""
    return _NUMERIC_EXPONENT.sub(r"<sup>\1</sup>", symbol_markup(escaped))
