"""A noise density as users write it."""


def density_from(written: object) -> float:
    """From ``0.7`` or ``70%``. A bare 70 is refused, since 1 could then mean two things."""
    text = str(written).strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise ValueError(f"cannot read the noise density {text!r}; write 0.7 or 70%") from None
    density = round(number / 100, 12) if text.endswith("%") else number
    if not 0 <= density < 1:
        meant = f"; for {number:g} % write {number / 100:g} or {number:g}%" * (1 <= number < 100)
        raise ValueError(f"the noise density must be at least 0 and below 1, not {text}{meant}")
    return density
