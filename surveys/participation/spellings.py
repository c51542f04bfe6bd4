"""Finding a name however it is typed. static/citizens/finder.js does the same on a map."""

import unicodedata

# These have no accent that could be taken off.
PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ı": "i"})
# How people write these on a keyboard that lacks them.
WRITTEN_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


def searchable(words: str) -> str:
    """The form in which names are compared and sorted: without case or accents."""
    letters = unicodedata.normalize("NFKD", words.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).translate(PLAIN_LETTERS)


def spellings(words: str) -> list[str]:
    """The searchable forms: "Müller" is "muller", and also "mueller"."""
    written_out = unicodedata.normalize("NFC", words.casefold()).translate(WRITTEN_OUT)
    return list(dict.fromkeys([searchable(words), searchable(written_out)]))


def search_text(words: str) -> str:
    """What a search looks through. It sorts as `searchable` does."""
    return "\n".join(spellings(words))


class Search:
    """The words that someone typed, all of which must be found."""

    def __init__(self, typed: str) -> None:
        self.words = [spellings(word) for word in typed.split()]

    def finds(self, text: str) -> bool:
        """`text` comes from `search_text`."""
        return all(any(spelling in text for spelling in word) for word in self.words)
