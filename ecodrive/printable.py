"""Text from a wire or a log, made safe to show."""


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal obeys or that reorders its neighbours."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
