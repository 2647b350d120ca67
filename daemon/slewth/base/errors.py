"""The one error that users are meant to see."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause."""


def one_line(text: object, limit: int = 500) -> str:
    """Outside text made safe for a log line or a terminal: printable, and of bounded length."""
    flat = " ".join(str(text)[: 4 * limit].split())
    printable = "".join(char if char.isprintable() else "?" for char in flat)
    return printable if len(printable) <= limit else printable[: limit - 3] + "..."
