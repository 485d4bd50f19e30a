"""What the package raises."""


class Error(RuntimeError):
    """Something went wrong with a device."""


class StartError(Error):
    """The server did not start. The message is its own."""


class Refused(Error):
    """The device refused a request, and nothing changed."""

    def __init__(self, tag: str, message: str, path: str | None = None) -> None:
        super().__init__(tag, message, path)
        self.tag, self.message, self.path = tag, message, path

    def __str__(self) -> str:
        return f"{self.tag}{f' at {self.path}' if self.path else ''}: {self.message}"
