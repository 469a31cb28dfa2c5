"""The brackets and quotes of each script, and the escapes that tokenisers write for them."""

import html
from collections.abc import Sequence

_PAIRS = (
    "[] {} ［］ ｛｝ 〈〉 \u2329\u232a 《》 「」 『』 【】 〔〕 〖〗 〘〙 〚〛 ｢｣ ｟｠ "
    "⟨⟩ ⟪⟫ ⟦⟧ ⁅⁆ ﹙﹚ ﹛﹜ ﹝﹞ ﹁﹂ ﹃﹄ ︵︶ ༺༻ ༼༽ ᚛᚜ ¿? ¡!"
)
#: Each mark that only opens, and the marks that close it. Chinese and Japanese text mixes the two widths of round
#: brackets, and Arabic's ornate ones are typed in either order.
BRACKETS = {pair[0]: pair[1] for pair in _PAIRS.split()} | {
    "(": ")）",
    "（": ")）",
    "〝": "〞〟",
    "\ufd3f": "\ufd3e",
    "\ufd3e": "\ufd3f",
}
CLOSING_BRACKETS = frozenset("".join(BRACKETS.values()))

#: Each quote that may open, and those that may then close. One mark may do both: “ opens in English and closes in
#: German, « opens in French and closes in German, and ” does both in Swedish.
QUOTES = {
    '"': '"”“',
    "“": '”"“',
    "„": '“”"',
    "‟": "”",
    "”": "”",
    "＂": "＂",
    "'": "'’",
    "‘": "’'",
    "‚": "‘’'",
    "`": "'",
    "«": "»",
    "»": "«",
    "‹": "›",
    "›": "‹",
}
QUOTE_MARKS = frozenset([*QUOTES, *"".join(QUOTES.values())])

_TREEBANK = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}", "``": "“", "''": "”"}
_TREEBANK |= {escape.lower(): mark for escape, mark in _TREEBANK.items()}


def plain_marks(words: Sequence[str]) -> list[str]:
    """The words, with the Penn Treebank's escapes and entities such as Moses's `&quot;` undone."""
    if "&" in "".join(words):
        words = [html.unescape(word) or word for word in words]
    return [_TREEBANK.get(word, word) for word in words]
