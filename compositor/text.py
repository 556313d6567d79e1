"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """One line with no control characters, so that a name from a file cannot steer the terminal."""
    return "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in text)
