"""Loads our templates without their indentation, which would be about a third of a long page's bytes."""

import re

from django.template import Origin
from django.template.loaders import filesystem

_INDENTATION = re.compile(r"\n +")


class Loader(filesystem.Loader):
    """The line breaks stay, so a browser shows the same. What a template inserts is not touched."""

    def get_contents(self, origin: Origin) -> str:
        return _INDENTATION.sub("\n", super().get_contents(origin))
