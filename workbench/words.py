"""Small helpers for the sentences of messages and derivations."""


def counted(count: object, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "zero"), counted(3, "zero")
    ('1 zero', '3 zeros')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def text_if(condition: object, text: str) -> str:
    """The text if the condition holds, and otherwise nothing."""
    return text if condition else ""
