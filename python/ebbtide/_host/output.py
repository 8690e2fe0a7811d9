"""What `print()` sinks have produced and not yet written."""

import sys

#: A firing that prints more than this is written as it goes.
_MOST_LINES_HELD = 65_536


class HeldLines:
    def __init__(self) -> None:
        self._lines: list[str] = []

    def add(self, line: str) -> None:
        self._lines.append(line)
        if len(self._lines) >= _MOST_LINES_HELD:
            self.flush()

    def flush(self) -> None:
        lines, self._lines = self._lines, []
        if lines:
            sys.stdout.write("\n".join(lines) + "\n")
        # The user's own prints go out too, so that a slow job shows them as it runs.
        sys.stdout.flush()
