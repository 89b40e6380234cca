"""What a reader had to decide for itself, held back until the file has been read."""

from collections import Counter

from knapcut._model.formats.source import Source


class Doubts:
    """One warning for each topic, at its first line. A reading that fails warns of nothing."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.first: dict[str, tuple[int, str]] = {}
        self.counts = Counter[str]()

    def add(self, topic: str, message: str, line: int | None = None) -> None:
        self.first.setdefault(topic, (line or self.source.line, message))
        self.counts[topic] += 1

    def warn(self) -> None:
        for topic, (line, message) in self.first.items():
            more = self.counts[topic] - 1
            with self.source.at_line(line):
                self.source.warn(message + (f" (and {more} more like it)" if more else ""))
