"""Reading a page's HTML without depending on how its template is laid out."""

from html import unescape

from django.utils.html import strip_tags


def visible_text(html):
    """The page's text without its tags, with each run of white space as one space."""
    return " ".join(unescape(strip_tags(html)).split())
