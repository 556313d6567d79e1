"""Users' text, made safe to show, and words that several commands say."""

ASSUMED_PANEL = "no panel was chosen, so va is assumed; run `offaxis setup` to find yours, or give --panel"


def printable(text: str) -> str:
    """One line with no control characters, so that a name from a file cannot steer the terminal."""
    return "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in text)
