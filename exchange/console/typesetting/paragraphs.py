"""A paragraph in any mix of scripts, as something that reportlab can lay out."""

import unicodedata
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable

from exchange.console.typesetting import direction, embedding, faces, shaping
from exchange.console.typesetting.shaping import Cluster

#: Clusters in reading order, and whether they run from the right as a whole.
Run = tuple[list[Cluster], bool]
_NEVER_FIRST = "、。，．：；！？）」』】〉》ー"


class ShapedParagraph(Flowable):
    def __init__(self, runs: list[Run], style: ParagraphStyle) -> None:
        super().__init__()
        self.style, self._runs = style, runs
        self._lines: list[Run] = []

    @classmethod
    def of(cls, text: str, style: ParagraphStyle) -> "ShapedParagraph":
        based = [(" ".join(each.split()), direction.base_level(each)) for each in text.split("\n")]
        return cls([(shaping.clusters(each, base, style.fontName), bool(base)) for each, base in based], style)

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        room = width / self.style.fontSize * faces.UNITS_PER_EM
        self._lines = []
        for clusters, from_right in self._runs:
            lines = list(_broken(clusters, room))
            # A name alone in a cell keeps to the left edge, beside its label.
            self._lines += [(line, from_right and len(lines) > 1) for line in lines]
        self.width, self.height = width, len(self._lines) * self.style.leading
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        fitting = int(height // self.style.leading)
        parts = (self._lines[:fitting], self._lines[fitting:]) if fitting > 0 else ()
        return [ShapedParagraph(lines, self.style) for lines in parts if lines]

    def draw(self) -> None:
        canvas: Any = self.canv
        size = self.style.fontSize
        canvas.setFillColor(self.style.textColor)
        for number, (line, from_right) in enumerate(self._lines):
            y = self.height - size - number * self.style.leading
            x = self.width - _points(line, size) if from_right or self.style.alignment == TA_RIGHT else 0
            drawn = [line[position] for position in direction.left_to_right([each.level for each in line])]
            for plain, group in groupby(drawn, key=lambda each: each.font is None):
                piece = list(group)
                if plain:
                    canvas.setFont(self.style.fontName, size)
                    canvas.drawString(x, y, "".join(each.text for each in piece))
                else:
                    codes = "".join(map(embedding.EmbeddedFont.of(canvas).code, piece))
                    canvas.addLiteral(f"BT /{embedding.RESOURCE} {size} Tf 1 0 0 1 {x:.2f} {y:.2f} Tm <{codes}> Tj ET")
                x += _points(piece, size)


def _points(clusters: list[Cluster], size: float) -> float:
    return sum(each.width for each in clusters) * size / faces.UNITS_PER_EM


def _broken(clusters: list[Cluster], room: float) -> Iterator[list[Cluster]]:
    """Break at a space or beside a wide character, or else wherever the line is full."""
    start, chance, used = 0, 0, 0.0
    for position, cluster in enumerate(clusters):
        if position and _may_break(clusters[position - 1].text, cluster.text):
            chance = position
        if used + cluster.width > room and position > start and cluster.text != " ":
            end = chance if chance > start else position
            yield clusters[start : end - (clusters[end - 1].text == " ")]
            start, used = end, sum(each.width for each in clusters[end:position])
        used += cluster.width
    yield clusters[start:]


def _may_break(before: str, after: str) -> bool:
    wide = any(unicodedata.east_asian_width(each[0]) in "WF" for each in (before, after))
    return after[0] not in f" {_NEVER_FIRST}" and (before == " " or wide)
