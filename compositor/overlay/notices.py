"""Notes and warnings about a state that lasts."""

from collections.abc import Callable, Iterable


class Notices:
    """Says each line once, for as long as it stays true. Each call replaces its topic's lines."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self.say = say
        self._notes: dict[str, list[str]] = {}
        self._warnings: dict[str, list[str]] = {}

    def update(self, topic: str, notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
        for held, lines, prefix in ((self._notes, notes, ""), (self._warnings, warnings, "warning: ")):
            before, held[topic] = held.get(topic, []), list(dict.fromkeys(lines))
            for line in held[topic]:
                if line not in before:
                    self.say(prefix + line)

    @property
    def warnings(self) -> list[str]:
        return [line for lines in self._warnings.values() for line in lines]
