"""The diagram of a chain: a box for each state, and an arrow with its rate for each move."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..arithmetic import Number, is_expression
from ..curves.hazard import Hazard, HazardCurve, rate_after
from ..errors import LimitError
from ..formatting import latex, printable, show
from ..markov.display import name_of, rounded
from ..markov.moves import Moves
from .layouts import Points, is_blocked, layout

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

MAX_STATES = 24
MAX_MOVES = 100
_RATE_DIGITS = 3
_MARGIN = 0.4  # in units of the layout
_INCHES = 1.2  # for one unit, unless the labels are long
_INCHES_PER_LETTER = 0.075
_SHORTEST_ARROW = 0.7  # inches, beside its label
_PARTING = 0.28  # the bend that keeps a move apart from the one back
_BEND_PER_LENGTH = 0.07  # longer arcs leave more steeply, so that their heads stay apart
_STEEPEST_BEND = 1.1
_LONGEST_RATE = 40  # characters
_LABEL_SPOTS = (0.5, 0.36, 0.64, 0.27, 0.73)  # along an arrow, the best first
_LABEL_ROOM = 0.2


class _Arrow(NamedTuple):
    """A parabola, which bulges to its left by half of ``bend`` times its length."""

    tail: complex
    head: complex
    bend: float

    @property
    def leads_back(self) -> bool:
        """Whether it points against the order of reading: to the left, or straight up."""
        step = self.head - self.tail
        return step.real < 0 or (step.real == 0 and step.imag > 0)

    def at(self, share: float) -> complex:
        bulge = 2j * self.bend * share * (1 - share)
        return self.tail + (self.head - self.tail) * (share + bulge)


class Diagram:
    """Called with axes and a title, it draws itself. ``t`` picks the rates in force from then."""

    def __init__(self, moves: Moves, t: Number | None) -> None:
        if len(moves.states) > MAX_STATES or len(moves.rates) > MAX_MOVES:
            raise LimitError(
                f"a chain of {len(moves.states):,} states and {len(moves.rates):,} moves is past "
                f"the limit of a diagram, {MAX_STATES} states and {MAX_MOVES} moves: lump it, or "
                "give t for its probabilities over time"
            )
        self.moves = moves
        self.rates = [rate if t is None else rate_after(rate, t) for rate in moves.rates]
        self.points = layout(moves)
        pairs = [(i, j) for i, j, _ in moves]
        self.arrows = [_arrow(self.points, i, j, (j, i) in pairs) for i, j in pairs]
        extremes = [*self.points, *(arrow.at(0.5) for arrow in self.arrows)]
        self.across = _span([point.real for point in extremes])
        self.up = _span([point.imag for point in extremes])

    @property
    def figure_size(self) -> tuple[float, float]:
        name = max(len(name_of(state)) for state in self.moves.states)
        rate = max((len(_as_text(rate)) for rate in self.rates), default=0)
        unit = max(_INCHES, (name + rate) * _INCHES_PER_LETTER + _SHORTEST_ARROW)
        return unit * (self.across[1] - self.across[0]), unit * (self.up[1] - self.up[0])

    def __call__(self, ax: Axes, label: str | None) -> None:
        boxes = [self._draw_state(ax, place) for place in range(len(self.points))]
        taken = list(self.points)
        for (i, j, _), arrow, rate in zip(self.moves, self.arrows, self.rates, strict=True):
            colour = "C1" if arrow.leads_back else "C0"
            _draw_arrow(ax, arrow, boxes[i], boxes[j], colour)
            spot = self._free_spot(arrow, taken)
            taken.append(spot)
            _draw_rate(ax, rate, spot)
        ax.set(xlim=self.across, ylim=self.up, aspect="equal")
        ax.set_title(label or "", parse_math=False)
        ax.set_axis_off()

    def _draw_state(self, ax: Axes, place: int) -> Text:
        """A start has a heavy edge, and a state that is never left is grey."""
        box = {
            "boxstyle": "round,pad=0.5",
            "facecolor": "white" if place in self.moves.sources else "0.87",
            "edgecolor": "0.2",
            "linewidth": 2.2 if place in self.moves.start else 0.9,
        }
        point = self.points[place]
        name = name_of(self.moves.states[place])
        return ax.text(
            point.real, point.imag, name, ha="center", va="center", bbox=box, parse_math=False
        )

    def _free_spot(self, arrow: _Arrow, taken: Points) -> complex:
        """The first that is clear of states, of labels and of the middles of other arrows."""
        others = [*taken, *(other.at(0.5) for other in self.arrows if other != arrow)]

        def room(spot: complex) -> float:
            return min(_LABEL_ROOM, *(abs(spot - other) for other in others))

        return max(map(arrow.at, _LABEL_SPOTS), key=room)


def _arrow(points: Points, source: int, target: int, is_two_way: bool) -> _Arrow:
    tail, head = points[source], points[target]
    if is_blocked(points, source, target):
        bend = 2 * _PARTING + _BEND_PER_LENGTH * abs(head - tail)
        return _Arrow(tail, head, min(bend, _STEEPEST_BEND))
    return _Arrow(tail, head, _PARTING if is_two_way else 0)


def _span(values: list[float]) -> tuple[float, float]:
    return min(values) - _MARGIN, max(values) + _MARGIN


def _draw_arrow(ax: Axes, arrow: _Arrow, source: Text, target: Text, colour: str) -> None:
    style = {
        "arrowstyle": "-|>",
        "connectionstyle": f"arc3,rad={-arrow.bend}",  # Matplotlib's arcs bulge to the right
        "patchA": source.get_bbox_patch(),
        "patchB": target.get_bbox_patch(),
        "color": colour,
        "linewidth": 0.9,
    }
    tail, head = ((point.real, point.imag) for point in (arrow.tail, arrow.head))
    # Drawn after the boxes, which only then know their size.
    ax.annotate("", head, tail, arrowprops=style, zorder=source.get_zorder() + 1)


def _draw_rate(ax: Axes, rate: Hazard, spot: complex) -> None:
    formula = _as_math(rate)
    ax.text(
        spot.real,
        spot.imag,
        formula or _as_text(rate),
        parse_math=formula is not None,
        ha="center",
        va="center",
        fontsize="medium" if formula else "small",
        bbox={"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"},
        zorder=10,  # over every arrow
    )


def _as_text(rate: Hazard) -> str:
    """A curve is told by its first and its last rate."""
    if isinstance(rate, HazardCurve):
        return f"{_as_text(rate.rates[0])} … {_as_text(rate.rates[-1])}"
    text = printable(show(rounded(rate, _RATE_DIGITS)))
    return text if len(text) <= _LONGEST_RATE else text[:_LONGEST_RATE] + "…"


def _as_math(rate: Hazard) -> str | None:
    """A formula, if Matplotlib can set it: it knows only a part of LaTeX."""
    from matplotlib.mathtext import MathTextParser

    if not is_expression(rate) or len(show(rate)) > _LONGEST_RATE:
        return None
    formula = f"${latex(rate)}$"
    try:
        MathTextParser("path").parse(formula)
    except ValueError:
        return None
    return formula
