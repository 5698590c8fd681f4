"""The picture of which lemma needs which, coloured by the committed verdicts and linked to the checks."""

from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

from fairtheory.suite import ledger


class Node(NamedTuple):
    gist: str
    column: float
    row: int
    cites: tuple[int, ...] = ()  # the lemmas that its printed proof refers to


NODES = {
    "theorem-1": Node("nobody beats √(mT)", 0, 8, (2,)),
    "theorem-2": Node("DA-EtC: T^(2/3)", 1.5, 8, (3, 4)),
    "theorem-3": Node("RDA-UCB: √T", 4, 8, (6, 20, 21)),
    "lemma-1": Node("utilities converge", 1, 6, (22, 24)),
    "lemma-2": Node("like markets look alike", 0, 7),
    "lemma-3": Node("welfare follows utility", 2, 7),
    "lemma-4": Node("the auction's own loss", 1, 7, (1,)),
    "lemma-5": Node("good events are likely", 5, 6),
    "lemma-6": Node("term 1 is at most 0", 4, 7, (5, 7)),
    "lemma-7": Node("a convex region", 4, 6),
    "lemma-8": Node("curvature", 1.5, 1),
    "lemma-9": Node("a sum telescopes", 2.5, 1, (10,)),
    "lemma-10": Node("a conjugate's gradient", 2.5, 0),
    "lemma-11": Node("the first step is cheap", 3.5, 1),
    "lemma-12": Node("multipliers' error", 2.5, 2, (8, 9, 11)),
    "lemma-13": Node("utilities' error", 2.5, 3, (12,)),
    "lemma-14": Node("dips are rare", 3.5, 3),
    "lemma-15": Node("one instance is good", 3, 4, (13, 14)),
    "lemma-16": Node("all instances are good", 2.5, 5, (15,)),
    "lemma-17": Node("errors add up", 3.5, 5, (15,)),
    "lemma-18": Node("term 2's tail", 3, 6, (16, 17)),
    "lemma-19": Node("from tail to mean", 2, 6),
    "lemma-20": Node("term 2's mean", 3, 7, (18, 19)),
    "lemma-21": Node("term 3 is small", 5, 7, (5,)),
    "lemma-22": Node("the box holds β*", 0, 5),
    "lemma-23": Node("strong convexity", 1, 4),
    "lemma-24": Node("multipliers converge", 1, 5, (23,)),
}
# A standing's fill, and a sign for those who cannot tell the colours apart.
STANDINGS = {
    "as printed": ("#cfeadf", "✓"),
    "after a repair": ("#d9e6f7", "✓*"),
    "not at all": ("#fdd9c4", "✗"),
    "undecided": ("#fcf3d4", "?"),
}
COLUMN, ROW, WIDTH, HEIGHT = 150, 72, 128, 42


def svg(claims: Sequence[ledger.Row], address: Callable[[ledger.Row], str]) -> str:
    places = {name: (70 + COLUMN * node.column, 26 + ROW * node.row) for name, node in NODES.items()}
    arrows = [
        _arrow(places[f"lemma-{cited}"], places[name]) for name, node in NODES.items() for cited in node.cites
    ]
    boxes = [
        f'<a href="{escape(address(claim))}">{_box(name, *places[name], *STANDINGS[standing])}</a>'
        for standing, results in ledger.standings(claims).items()
        for name, claim in results.items()
    ]
    legend = [
        f'<rect x="690" y="{12 + 26 * k}" width="18" height="18" rx="3" fill="{fill}" stroke="#586272"/>'
        f'<text x="716" y="{26 + 26 * k}" text-anchor="start">{sign} {standing}</text>'
        for k, (standing, (fill, sign)) in enumerate(STANDINGS.items())
    ]
    opening = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 890 630" font-family="sans-serif" '
        'font-size="13" text-anchor="middle" fill="#1d2430">'
        '<rect width="890" height="630" fill="#fff"/>'
        '<marker id="head" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="7" markerHeight="7" '
        'orient="auto"><path d="M0 0L8 4L0 8z" fill="#586272"/></marker>'
    )
    return "\n".join([opening, *arrows, *boxes, *legend, "</svg>\n"])


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> str:
    lean = 0.25 * (start[0] - end[0])  # so that arrows into one box do not meet in a point
    path = f"M{start[0] - lean:.0f} {start[1] + HEIGHT // 2}L{end[0] + lean:.0f} {end[1] - HEIGHT // 2}"
    return f'<path d="{path}" stroke="#586272" marker-end="url(#head)"/>'


def _box(name: str, x: float, y: float, fill: str, sign: str) -> str:
    return (
        f'<rect x="{x - WIDTH / 2:.0f}" y="{y - HEIGHT // 2}" width="{WIDTH}" height="{HEIGHT}" rx="6" '
        f'fill="{fill}" stroke="#586272"/>'
        f'<text x="{x:.0f}" y="{y - 3}" font-weight="bold">{name.replace("-", " ").title()} {sign}</text>'
        f'<text x="{x:.0f}" y="{y + 13}" font-size="10.5">{escape(NODES[name].gist)}</text>'
    )
