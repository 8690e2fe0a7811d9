"""Whether a statement's result has rows of its own."""

__all__ = ["ResultKind"]


class ResultKind:
    SUCCESS = 0
    SUCCESS_WITH_CONTENT = 1
