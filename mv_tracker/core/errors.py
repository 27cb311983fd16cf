"""The one exception that stands for a user's mistake and not for ours, and what it must hide."""

import re

# These go by shape alone, since a URL in a message is often there because it is malformed.
_SECRETS = (
    (re.compile(r"(:/*)\S+@"), r"\1***@"),
    (re.compile(r"(:/+[^\s@/:]+:)[^@\n]{1,64}@"), r"\1***@"),  # a password with spaces
    (
        re.compile(
            r"""(?i)((?:pass(?:word|wd|phrase)?|pwd?|token|secret|auth|[-_?&]key|signature)\s?=\s?)"""
            r"""(\\?".*?"|\\?'.*?'|\S+)"""
        ),
        r"\1***",
    ),
)


def redacted(text: str) -> str:
    """Text without passwords: those before a URL's host, in its query, or in a GStreamer string."""
    for pattern, replacement in _SECRETS:
        text = pattern.sub(replacement, text)
    return text


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause, and no password."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(redacted(each) if isinstance(each, str) else each for each in args))
