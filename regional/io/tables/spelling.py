"""Words compared without regard to how they were typed."""

import unicodedata


def folded(text: str) -> str:
    """In lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("−", "-"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()
