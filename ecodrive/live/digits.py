"""Numbers five rows high, to be read from the passenger seat."""

_CHARACTERS = "0123456789-"
_ROWS = (
    "### .#. ### ### #.# ### ### ### ### ### ...",
    "#.# ##. ..# ..# #.# #.. #.. ..# #.# #.# ...",
    "#.# .#. ### ### ### ### ### ..# ### ### ###",
    "#.# .#. #.. ..# ..# ..# #.# ..# #.# ..# ...",
    "### ### ### ### ..# ### ### ..# ### ### ...",
)


def large(value: float | None) -> str:
    """The nearest whole number that three characters can hold, or dashes if it is not known."""
    characters = "--" if value is None else str(max(-99, min(round(value), 999)))
    columns = [_CHARACTERS.index(character) for character in characters]
    rows = (".".join(row.split()[column] for column in columns) for row in _ROWS)
    return "\n".join(row.replace("#", "██").replace(".", "  ") for row in rows)
