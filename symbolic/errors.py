"""The exceptions that epiderive raises on purpose."""


class EpideriveError(Exception):
    """The root of every error that epiderive raises on purpose."""


class InputError(EpideriveError, ValueError):
    """Bad input: where it is, what is wrong, and what to do about it."""

    def __init__(self, cause: str, *, file: str | None = None, line: int | None = None, remedy: str = "") -> None:
        super().__init__(cause)
        self.cause, self.file, self.line, self.remedy = cause, file, line, remedy

    def at(self, file: str | None, line: int | None = None) -> "InputError":
        """Fill in the place, where the code that raised the error did not know it."""
        self.file, self.line = self.file or file, self.line or line
        return self

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text


class TooLarge(EpideriveError):
    """A step went past its bound on size or time. The caller records that and carries on."""
