"""The titles that people give the columns of a parallel text."""

import re
from collections.abc import Sequence

_ROLES = """
    id index no nr key line source src target tgt trg text sentence segment translation original reference ref
    hypothesis input output lang language links align alignment tags score comment note notes
    quelle ziel ausgangstext zieltext übersetzung cible traduction origen destino traducción
    原文 訳文 译文 оригинал перевод
"""
_LANGUAGES = """
    afrikaans albanian amharic arabic armenian basque bengali bulgarian burmese catalan chinese croatian czech danish
    dutch english estonian farsi finnish french georgian german greek gujarati hausa hebrew hindi hungarian icelandic
    indonesian irish italian japanese kannada kazakh khmer korean lao latin latvian lithuanian malay malayalam maltese
    marathi mongolian nepali norwegian pashto persian polish portuguese punjabi romanian russian serbian sinhala slovak
    slovenian somali spanish swahili swedish tagalog tamil telugu thai tibetan tigrinya turkish ukrainian urdu uzbek
    vietnamese welsh xhosa yoruba zulu
    deutsch englisch französisch spanisch français anglais allemand español inglés italiano português nederlands polski
    türkçe русский английский 日本語 英語 中文 英文 한국어 영어 العربية हिन्दी
"""
_WORDS = frozenset(f"{_ROLES} {_LANGUAGES}".split())
SHORT_TITLE = re.compile(r"[\w()-]{1,20}( [\w()-]{1,20})?")
_LANGUAGE_CODE = re.compile(r"[a-z]{2}|[A-Z]{2}|[a-z]{2,3}[-_](?:[A-Z]{2}|[A-Z][a-z]{3})|eng|deu|fra|spa|jpn|zho|rus")


def are_titles(cells: Sequence[str]) -> bool:
    """Whether two cells name a language or a role, as `German` and `source_text` do, and any others are short."""
    cells = [cell.strip(' "') for cell in cells if cell]
    others = [cell for cell in cells if not _is_title(cell)]
    return len(cells) - len(others) >= 2 and all(map(SHORT_TITLE.fullmatch, others))


def role_of_title(title: str) -> str | None:
    """`source` or `target`, if the title says so."""
    words = set(re.findall("[a-z]+", title.lower()))
    if words & {"source", "src"}:
        return "source"
    return "target" if words & {"target", "tgt", "trg", "translation"} else None


def _is_title(cell: str) -> bool:
    if cell == "#" or _LANGUAGE_CODE.fullmatch(cell):
        return True
    words = re.findall(r"[^\s_()\d-]+", cell)
    is_known = [word.lower() in _WORDS for word in words]
    return any(is_known) and all(known or len(word) == 2 for word, known in zip(words, is_known, strict=True))
