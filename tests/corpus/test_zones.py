"""Pairs of brackets, quotes and tags."""

import random
from itertools import combinations

import pytest

from latticereorder.corpus.annotation.paired_marks import BRACKETS, CLOSING_BRACKETS, QUOTE_MARKS
from latticereorder.corpus.annotation.zones import zones_of

ZONES = {
    "a ( b [ c ] d ) e": ["( b [ c ] d )", "[ c ]"],
    "「 猫 『 が 』 」 （ a ) 【 b 】": ["「 猫 『 が 』 」", "『 が 』", "（ a )", "【 b 】"],
    "¿ a ? \ufd3f b \ufd3e ༼ c ༽": ["¿ a ?", "\ufd3f b \ufd3e", "༼ c ༽"],
    "„ a “ und „ b ‚ c ‘ “ x": ["„ a “", "„ b ‚ c ‘ “", "‚ c ‘"],
    'x „ a " und “ b ” y': ['„ a "', "“ b ”"],
    "x ” a ” och ” b ” y": ["” a ”", "” b ”"],
    "x » a « und » b « y": ["» a «", "» b «"],
    "x « a » et « b ‹ c › » y": ["« a »", "« b ‹ c › »", "‹ c ›"],
    'he said , " a , " and " b . "': ['" a , "', '" b . "'],
    '" Sie sagte " Ja " . "': ['" Sie sagte " Ja " . "', '" Ja "'],
    '" Apollo 13 " und 2008 " x " y': ['" Apollo 13 "', '" x "'],
    "such as ' kings ' and ' queens ' .": ["' kings '", "' queens '"],
    "it ’ s ‘ ok ’ , the letter ' s ' is": ["‘ ok ’", "' s '"],
    'ein 27 " Monitor ist " gut " .': ['" gut "'],
    "`` a -LRB- b -RRB- '' &quot; c &#91; d &#93; &quot;": [
        "`` a -LRB- b -RRB- ''",
        "-LRB- b -RRB-",
        "&quot; c &#91; d &#93; &quot;",
        "&#91; d &#93;",
    ],
    "1 ) x ( see 2 ) above ) y": ["( see 2 ) above )"],
    "( page 3 ) and 2 ) b": ["( page 3 )"],
    '( a " b ) c "': ['( a " b )'],
    '<B> a <br> <i␣id="1"> ( b </i> ) <x/> </b>': ['<B> a <br> <i␣id="1"> ( b </i> ) <x/> </b>', '<i␣id="1"> ( b </i>'],
    "&lt;b&gt; a &lt;/b&gt;": ["&lt;b&gt; a &lt;/b&gt;"],
    "< b > a < / b >": ["< b > a < / b >", "< b >", "< b", "< / b >", "< / b", "< /"],
}


@pytest.mark.parametrize("text", ZONES)
def test_zones(text):
    words = text.split()
    assert [" ".join(words[start:end]) for start, end in zones_of(words)] == ZONES[text]


@pytest.mark.parametrize(
    "text",
    [
        "the workers ' houses and the owners ' cars",
        "l ' eau d ' ici",
        "John &apos; s dog isn &apos; t here",
        "rock ' n ' roll in the ' 90s",
        'a 5 " disk and a 3.5 " disk',
        "he is 5 ' 11 \" and she is 5 ' 4 \"",
        "1 ) a 2 ) b ( c",
        'a " b',
        "Home » News » Sport",
        "a < b > c </i> <b>",
        "",
    ],
)
def test_what_opens_nothing(text):
    assert zones_of(text.split()) == ()


def test_zones_nest_whatever_the_marks():
    dice = random.Random(1)
    rare = sorted({*BRACKETS, *CLOSING_BRACKETS, *QUOTE_MARKS})
    common = [*"()[]\"'“”a1s<>/b:", "<b>", "</b>", "<i>", "</i>", "&quot;", "&#32;", ""]
    found = 0
    for _ in range(2000):
        words = dice.choices(common + dice.sample(rare, 3), k=dice.randint(0, 25))
        zones = zones_of(words)
        found += len(zones)
        assert len(set(zones)) == len(zones) and all(0 <= start < end - 1 < len(words) for start, end in zones)
        assert all(a <= c and (b <= c or d <= b) for (a, b), (c, d) in combinations(zones, 2)), words
    assert found > 1000
