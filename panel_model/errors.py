"""The one exception that users are meant to see."""


class OffaxisError(Exception):
    """Bad input or a missing facility. The message is one line: the cause, then the remedy."""


class ContentError(OffaxisError):
    """A fault in a file's content. `blaming` adds the file's name."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
