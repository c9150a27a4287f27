"""What a service raises. Forms and commands show these to the user; anything else is a bug."""


class Refusal(Exception):
    """Something that cannot be done. The message names the cause, in the user's language."""

    def __init__(self, message: object, *, field: str | None = None) -> None:
        super().__init__(str(message))
        self.field = field


class NeedsConfirmation(Exception):
    """Something doubtful. The same call with `confirmed=True` goes through."""

    def __init__(self, *warnings: object) -> None:
        self.warnings = [str(warning) for warning in warnings]
        super().__init__(" ".join(self.warnings))
