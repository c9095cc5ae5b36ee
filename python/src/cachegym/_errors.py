"""The package's one exception."""


class CachegymError(RuntimeError):
    """A server's refusal, or a lost connection.

    `code` is the server's, or "CONNECTION_LOST".
    """

    def __init__(self, message: str, code: str = "CONNECTION_LOST") -> None:
        super().__init__(message)
        self.code = code
