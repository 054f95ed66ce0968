"""What a reader sees in a report or on a map."""

import re

from lxml import html
from matplotlib.collections import LineCollection, PathCollection

import relcompile

_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹\u00a0", "-0123456789 ", ",")


def number(text):
    """The first one in a text such as `7.89×10⁻⁵/h`."""
    return float(re.search(r"[\d.]+(e-?\d+)?", text.replace("×10", "e").translate(_PLAIN))[0])


def _text(element):
    return element.text_content().replace("\u00a0", " ").strip()


class Page:
    def __init__(self, model, *args, **options):
        model = relcompile.loads(model) if isinstance(model, str) else model
        self.root = html.fromstring(model.report(*args, **options))
        tiles = [list(map(_text, tile)) for tile in self.root.xpath("//dl/div")]
        self.figures = {label: value for label, value, _ in tiles}
        self.remarks = {label: remark for label, _, remark in tiles}
        self.headings = self.root.xpath("//h3/text()")
        self.assumptions = " ".join(map(_text, self.root.xpath("//li")))
        self.text = _text(self.root.body)

    def table(self, heading):
        rows = self.root.xpath(f"//h3[.='{heading}']/following-sibling::table[1]/tbody/tr")
        return [list(map(_text, row)) for row in rows]


def dots(figure):
    """The colour of each node, by its place."""
    found = {}
    for drawn in figure.axes[0].collections:
        if isinstance(drawn, PathCollection):
            colours = drawn.get_facecolors()
            for i, place in enumerate(drawn.get_offsets().tolist()):
                found[tuple(place)] = tuple(colours[i % len(colours)][:3])
    return found


def widths(figure):
    """Of each link, by the points of its route."""
    (lines,) = (x for x in figure.axes[0].collections if isinstance(x, LineCollection))
    each = lines.get_linewidths()
    routes = (tuple(map(tuple, route.tolist())) for route in lines.get_segments())
    return {route: each[i % len(each)] for i, route in enumerate(routes)}
