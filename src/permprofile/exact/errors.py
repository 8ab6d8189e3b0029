"""The error for a result that fails its own check."""


class ExactnessError(RuntimeError):
    """A result failed its own check. Faulty memory, a damaged installation or a bug is to blame."""

    def __init__(self, detail: str = "the equations contradict each other") -> None:
        super().__init__(detail)

    def __str__(self) -> str:
        return f"no counts are returned, because a check failed: {self.args[0]}"
