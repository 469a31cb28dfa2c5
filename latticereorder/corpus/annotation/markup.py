"""What is one token in raw text though ICU would cut it up: addresses, tags, placeholders and entities."""

import re
from collections.abc import Iterator
from html.entities import html5

#: An address ends before an escaped quote or bracket, and before the scripts that would follow it without a space.
_IN_URL = r"[!#-'*-;=?-Z^-z~\u00c0-\u0dff]"
_URL = (
    r"(?<![a-zA-Z0-9])(?:(?i:https?|ftp)://|www\.)"
    rf"(?:(?!&(?:quot|[lg]t);){_IN_URL}|\({_IN_URL}*\))*(?:[\w/=](?<={_IN_URL})|\({_IN_URL}*\))"
)
_MAIL = r"(?<![a-zA-Z0-9\u00c0-\u024f._%+-])[a-zA-Z0-9][a-zA-Z0-9._%+-]{0,63}@(?:[a-zA-Z0-9-]+\.)+[a-zA-Z]{2,}"

_NAME = r"[a-zA-Z0-9_][a-zA-Z0-9_:.-]*+"
_SPACE = r"[\s␣]"
_VALUE = rf"""{_SPACE}*+={_SPACE}*+(?:"[^"<]*+"|'[^'<]*+'|[^\s␣"'<>]++)"""
#: Some attribute must have a value, or else `a<b and c>d` would hold a tag.
_ATTRIBUTES = rf"(?=[^<>=]*+=)(?:{_SPACE}++{_NAME}(?:{_VALUE})?)++"
_TAG = rf"</?{_NAME}(?:{_ATTRIBUTES})?{_SPACE}?/?>|<!--.{{0,200}}?-->"

_PLACEHOLDERS = (
    r"[$#%]?\{\{[^{}]{1,80}\}\}\}?|\{\{\{[^{}]{1,80}\}\}\}|\{%[^{}]{1,80}%\}|<%[^<>]{1,80}%>",  # Templates
    r"[$#%]?\{[$a-zA-Z0-9_.]*(?:[:!][^\s{}]{1,20}|, ?(?:number|date|time)[^{}]{0,20})?\}",  # Python, Java, shells
    r"%[A-Z_][A-Z0-9_]+%|(?<![a-zA-Z0-9])\$(?:[a-z_][a-zA-Z0-9_]+|[A-Z_]{4}[A-Z0-9_]*)",  # Variables
    r"%(?:\([a-zA-Z0-9_]+\)|[0-9]+\$)[-+#0-9.*]*(?:ll?|h|z)?[a-zA-Z@]",  # printf, by name or position
    # After a number it is a per cent sign, as in `5%ig`.
    r"(?<![0-9])%[-+#]?[0-9*]*(?:\.[0-9*]+)?(?:ll?|h|z)?(?:[@sd]|[SiufFeEgGxXocpr](?![^\W\d_\u0e00-\uffff]))",
    r"(?<![0-9])%L?[1-9](?![0-9]|[.,][0-9]|['’]\w)",  # Qt. Turkish writes `%5'i` and `%50` for shares.
    r"｟[^｟｠]{1,200}｠",  # OpenNMT
)
_ENTITY = r"&(?:#[0-9]{1,7};|#[xX][0-9a-fA-F]{1,6};|(?P<entity>[a-zA-Z][a-zA-Z0-9]{1,31};))"
#: Ethiopic's word separator is also typed twice for a full stop, and as the colon in a time.
_ETHIOPIC = r"፡፡|(?<![0-9])[0-9]{1,3}(?:፡[0-9]+)+"

_SIGN = re.compile(r"[<{%$&@｟፡]|://|www\.")
_WHOLE = "|".join([_URL, _MAIL, _TAG, *_PLACEHOLDERS, _ENTITY, _ETHIOPIC])


def whole_tokens(text: str) -> Iterator[tuple[int, int]]:
    """The start and end of each stretch that must not be cut."""
    if _SIGN.search(text):  # Most lines have none, and then the long pattern is never compiled.
        for match in re.finditer(_WHOLE, text):
            if match["entity"] is None or match["entity"] in html5:
                yield match.span()
