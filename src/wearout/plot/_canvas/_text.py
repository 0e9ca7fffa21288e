"""Numbers and users' labels as text on a plot."""


def literal(label: object) -> str:
    """Text that matplotlib shows as given: `$` starts no formula, and `_` hides no legend entry."""
    from matplotlib import rcParams

    text = str(label)
    if rcParams["text.parse_math"]:
        text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def number(value: float, digits: int = 4) -> str:
    """With thousands separated, and an exponent only for the very large or small."""
    if value == 0 or 1e-4 <= abs(value) < 1e7:
        return f"{value + 0.0:,.{max(digits, len(f'{abs(value):.0f}'))}g}"
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}" if exponent else mantissa


def percent(fraction: float) -> str:
    return f"{100 * fraction:.12g}%"


def short(label: object, width: int = 24) -> str:
    """A literal label that fits beside an axis. A long one loses its middle."""
    text, half = str(label), width // 2
    return literal(text if len(text) <= width else f"{text[: half - 1]}…{text[-half:]}")
