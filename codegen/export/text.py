"""Makes the user's titles and descriptions harmless in a comment or in XML."""

import unicodedata


def one_line(text: str) -> str:
    """`text` without line breaks, control characters or marks that change the direction of writing."""
    visible = "".join(" " if unicodedata.category(letter)[0] in "CZ" else letter for letter in text)
    return " ".join(visible.split())
