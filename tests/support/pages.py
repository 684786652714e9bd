"""Reading a page's HTML without depending on how its template is laid out."""

import re
from html import unescape

from django.utils.html import strip_tags

PYTHON_VALUE = re.compile(
    r"(?:\b(?:True|False)\b|[a-z,] None\b|[\[{(]'|<\w[\w.]* object|<QuerySet|\b(?:Decimal|Price|datetime)[(.]\S)"
)


def python_values(html):
    """What a page shows where a template was given an object in place of words. Code samples are left out."""
    texts = re.split(r"<(?:script|pre|code)\b.*?</(?:script|pre|code)>|<[^>]*>", html, flags=re.DOTALL)
    return [text for text in {unescape(text).strip() for text in set(texts)} if PYTHON_VALUE.search(text)]


def visible_text(html):
    """The page's text without its tags, with each run of white space as one space."""
    return " ".join(unescape(strip_tags(html)).split())
