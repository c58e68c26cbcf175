"""Where channels go on a flat picture: by their positions, or in a schematic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import mne
import numpy as np
from scipy.spatial import KDTree

from .._messages import listing, suggest, warn
from ..recording._keys import channel_key, contacts_of
from ..recording._names import Contact, parse_contact
from ..recording._shafts import scalp_channels
from ._implant import given_places

_LONGEST_SHAFT = 20  # contacts; more are taken for a grid
_ROW = 1.45  # from shaft to shaft
_LETTER = 0.27  # the width of one, in a shaft's name
# For each view, the RAS axes to the right and up, and the letters at their ends.
_VIEWS = {
    "top": ([[1, 0, 0], [0, 1, 0]], "LRPA"),
    "back": ([[1, 0, 0], [0, 0, 1]], "LRIS"),
    "left": ([[0, -1, 0], [0, 0, 1]], "APIS"),
    "right": ([[0, 1, 0], [0, 0, 1]], "PAIS"),
}


@dataclass
class Layout:
    """Places, in units of the distance between neighbouring contacts."""

    places: dict[str, np.ndarray] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    names: list[tuple[str, np.ndarray]] = field(default_factory=list)  # centred there
    wires: list[np.ndarray] = field(default_factory=list)  # through contacts
    compass: list[tuple[str, np.ndarray]] = field(default_factory=list)
    caption: str = ""

    def bounds(self) -> np.ndarray:
        """Give the lower left and the upper right corner."""
        texts = [*self.names, *self.compass]
        ends = [p + k * _half(text) for text, p in texts for k in (-1, 1)]
        points = np.vstack([*self.places.values(), *self.wires, *ends])
        return np.array([points.min(axis=0) - 0.65, points.max(axis=0) + 0.65])

    def add(self, other: Layout, shift: np.ndarray) -> None:
        """Take in another layout, moved."""
        self.places |= {name: place + shift for name, place in other.places.items()}
        self.labels |= other.labels
        self.names += [(text, place + shift) for text, place in other.names]
        self.wires += [wire + shift for wire in other.wires]
        self.caption = f"{self.caption} {other.caption}".strip()


def lay_out(
    channels: Sequence[str],
    positions: Any,
    view: str | None,
    grids: Mapping[str, int] | None,
) -> Layout:
    """Project the channels that have a position, and draw the rest as a schematic."""
    if view is not None and (positions is None or view not in _VIEWS):
        raise ValueError(f"view needs positions, and a name. {suggest(view, _VIEWS)}")
    ends = dict(zip(channels, contacts_of(channels), strict=True))
    contacts = list(dict.fromkeys(end for own in ends.values() for end in own))
    scalp = set(scalp_channels(mne.create_info(contacts, 1.0, "eeg")))
    on = {name: _on_shaft(own) for name, own in ends.items() if not scalp & set(own)}
    shafts = {name: own for name, own in on.items() if own}
    if positions is None:
        return _schematic(list(channels), shafts, grids or {})
    layout = _projected(ends, shafts, getattr(positions, "info", positions), view)
    if rest := [name for name in channels if name not in layout.places]:
        warn(f"Drawn apart, as they have no position: {listing(rest)}.")
        apart = _schematic(rest, shafts, grids or {})
        apart.caption = f"Those beneath have no position. {apart.caption}"
        (left, bottom), _ = layout.bounds()
        corners = apart.bounds()
        layout.add(apart, np.array([left - corners[0, 0], bottom - corners[1, 1]]))
    return layout


def _half(text: str) -> np.ndarray:
    return np.array([_LETTER * len(text) / 2, 0])


def _on_shaft(ends: tuple[str, ...]) -> list[Contact]:
    """Give a channel's contacts, if they are all on one shaft."""
    found = [contact for end in ends if (contact := parse_contact(end))]
    whole = len(found) == len(ends) and len({c.shaft for c in found}) == 1
    return found if whole else []


def _number(contacts: list[Contact]) -> str:
    return "-".join(str(contact.number) for contact in contacts)


def _schematic(
    channels: list[str], shafts: dict[str, list[Contact]], grids: Mapping[str, int]
) -> Layout:
    members: dict[str, dict[str, list[Contact]]] = defaultdict(dict)
    for name in filter(shafts.__contains__, channels):
        members[shafts[name][0].shaft][name] = shafts[name]
    known = {channel_key(own[0].shaft) for own in shafts.values()}
    for name, count in grids.items():
        if channel_key(name) not in known:
            raise ValueError(f"There is no grid {name!r}. {suggest(name, known)}")
        if not (isinstance(count, Integral) and count >= 1):
            raise ValueError(
                f"Give the contacts in a row of {name!r}, such as 8; got {count!r}."
            )
    widths = {channel_key(name): count for name, count in grids.items()}
    blocks = [_block(s, own, widths.get(channel_key(s))) for s, own in members.items()]
    placed = {name for block in blocks for name in block.places}
    if others := [name for name in channels if name not in placed]:
        blocks.append(_loose(others))
    return _pack([block for block in blocks if block.places])


def _block(shaft: str, members: dict[str, list[Contact]], width: int | None) -> Layout:
    """Lay out one electrode. What has no place of its own on it is left out."""
    numbers = [contact.number for own in members.values() for contact in own]
    first, last = min(1, *numbers), max(numbers)
    if width is None and min(numbers) > _LONGEST_SHAFT:
        first = min(numbers)
    block, count = Layout(), last - first + 1
    if count > 1024:
        return block
    if width is None and count > _LONGEST_SHAFT:
        width = 8 if count <= 128 else 16
        block.caption = f"{shaft}: rows of {width} are assumed."
    row, column = np.divmod(np.arange(count), width or count)
    cells = np.column_stack([column, -row]).astype(float)
    taken = set()
    for name, own in members.items():
        index = [contact.number - first for contact in own]
        place = cells[index].mean(axis=0)
        if np.ptp(cells[index], axis=0).max() > 1:
            if np.ptp(index) > 1:
                continue
            place = cells[min(index)] + [0.5, 0]  # from the end of a row to the next
        if tuple(place) not in taken:
            taken.add(tuple(place))
            block.places[name], block.labels[name] = place, _number(own)
    block.wires = [cells[row == k] for k in range(row.max() + 1)]
    block.names = [(shaft, np.array([-0.8, 0]) - _half(shaft))]
    return block


def _loose(channels: list[str]) -> Layout:
    """Lay out channels that are on no shaft, each with its name beside it."""
    block, step = Layout(), 1.7 + _LETTER * max(map(len, channels))
    for i, name in enumerate(channels):
        row, column = divmod(i, max(int(14 / step), 1))
        block.places[name] = place = np.array([column * step, -1.2 * row])
        block.names.append((name, place - [0.7, 0] - _half(name)))
    return block


def _pack(blocks: list[Layout]) -> Layout:
    """Stack the electrodes in columns, so that the whole is about square."""
    boxes = np.array([block.bounds() for block in blocks])
    heights = boxes[:, 1, 1] - boxes[:, 0, 1] + _ROW - 1.3
    area = heights @ (boxes[:, 1, 0] - boxes[:, 0, 0])
    count = max(round(heights.sum() / max(np.sqrt(area / 1.1), heights.max(), 12)), 1)
    columns = (np.cumsum(heights) - heights / 2) * count // heights.sum()
    layout, x = Layout(), 0.0
    for column in np.unique(columns):
        own, y = np.flatnonzero(columns == column), 0.0
        x -= boxes[own, 0, 0].min()
        for i in own:
            layout.add(blocks[i], np.array([x, y]))
            y -= heights[i]
        x += boxes[own, 1, 0].max()
    return layout


def _projected(
    ends: dict[str, tuple[str, ...]],
    shafts: dict[str, list[Contact]],
    positions: Any,
    view: str | None,
) -> Layout:
    given, frame, _ = given_places(positions)
    known = {channel_key(name): point for name, point in given.items()}
    found = {}
    for name, own in ends.items():
        keys = list(map(channel_key, own))
        if all(key in known for key in keys):
            found[name] = np.mean([known[key] for key in keys], axis=0)
        elif channel_key(name) in known:
            found[name] = known[channel_key(name)]
    if not found:
        raise ValueError(
            f"The positions are of {listing(given, 4)}, and none is of a channel "
            f"here: {listing(ends, 4)}."
        )
    members = defaultdict(list)
    for name in sorted(found, key=lambda name: shafts.get(name, [])):
        members[shafts[name][0].shaft if name in shafts else ""].append(name)
    bodies = [np.array([found[name] for name in own]) for own in members.values()]
    # The unit follows the closest contacts, unless the picture would be huge.
    size = np.ptp(np.vstack(bodies), axis=0).max() or 1.0
    pitch = min(np.median(nearest(body)) for body in bodies)
    bodies = [body / np.clip(pitch / 1.05, size / 36, size) for body in bodies]
    view = view or _clearest_view(np.vstack(bodies))
    axes, letters = _VIEWS[view]
    flat = [
        _spread(_laid_flat(body, axes) if shaft else body @ np.transpose(axes))
        for shaft, body in zip(members, bodies, strict=True)
    ]
    layout, wires = Layout(), dict(zip(members, _parted(flat), strict=True))
    for shaft, names in members.items():
        layout.places |= dict(zip(names, wires[shaft], strict=True))
        layout.labels |= {
            name: _number(shafts[name]) if shaft else name for name in names
        }
    wires.pop("", None)
    for shaft, wire in wires.items():
        steps = np.linalg.norm(np.diff(wire, axis=0), axis=1)
        longest = 2.2 * np.median(steps) if len(steps) else 0
        layout.wires += np.split(wire, np.flatnonzero(steps > longest) + 1)
        layout.names.append((shaft, _free_place(shaft, wire, layout)))
    layout.caption = "Not to scale: electrodes are laid flat and moved apart."
    if frame in ("head", "mri", "mni_tal", "ras"):
        # In a corner, as letters at the edges would seem to mark the midline.
        centre = layout.bounds()[0] + [-1, 1]
        arms = np.array([[-1, 0], [1, 0], [0, -1], [0, 1]])
        layout.compass = list(zip(letters, centre + 0.8 * arms, strict=True))
        layout.wires += list(centre + 0.4 * arms.reshape(2, 2, 2))
        layout.caption = f"Seen from the {view}. {layout.caption}"
    return layout


def nearest(points: np.ndarray) -> np.ndarray:
    """Give each point's distance to its nearest neighbour."""
    return KDTree(points).query(points, k=2)[0][:, 1]


def _clearest_view(points: np.ndarray) -> str:
    """Choose the view with least overlap, but lay no hemisphere over the other."""
    right = np.mean(points[:, 0] > 0)
    views = ["right"] * int(right > 0.95) + ["left"] * int(right < 0.05)

    def room(view: str) -> float:
        return np.minimum(nearest(points @ np.transpose(_VIEWS[view][0])), 1).mean()

    return max([*views, "top", "back"], key=room)


def _laid_flat(points: np.ndarray, axes: list[list[int]]) -> np.ndarray:
    """Turn an electrode to face the viewer, as near as can be to how it is seen."""
    centre = points.mean(axis=0)
    points = points - centre
    own = points @ np.linalg.eigh(points.T @ points)[1][:, 1:]
    u, _, vt = np.linalg.svd(own.T @ points @ np.transpose(axes))
    own /= max(np.median(nearest(own)) / 1.3, 1)  # widely spaced contacts close up
    return own @ u @ vt + centre @ np.transpose(axes)


def _parted(bodies: list[np.ndarray]) -> list[np.ndarray]:
    """Slide whole electrodes away from each other until none touch."""
    owner = np.repeat(np.arange(len(bodies)), [len(body) for body in bodies])
    points, shift = np.vstack(bodies), 0.01 * _jitter(len(bodies))
    centres = np.array([body.mean(axis=0) for body in bodies])
    sizes = np.bincount(owner)
    for _ in range(1000):
        near = KDTree(points + shift[owner]).query_pairs(1.5, output_type="ndarray")
        near = owner[near]
        i, j = np.unique(near[near[:, 0] != near[:, 1]], axis=0).T
        if not len(i):
            break
        away = (centres + shift)[i] - (centres + shift)[j]
        away *= 0.2 / np.linalg.norm(away, axis=1, keepdims=True)
        share = (sizes[j] / (sizes[i] + sizes[j]))[:, None]  # the smaller gives way
        np.add.at(shift, i, share * away)
        np.subtract.at(shift, j, (1 - share) * away)
    return [body + step for body, step in zip(bodies, shift, strict=True)]


def _jitter(count: int) -> np.ndarray:
    """Give different directions, to part things that coincide."""
    turn = 2.4 * np.arange(count)
    return np.column_stack([np.cos(turn), np.sin(turn)])


def _spread(points: np.ndarray) -> np.ndarray:
    """Push apart the points that would hide each other."""
    points = points + 1e-3 * _jitter(len(points))
    for _ in range(300):
        i, j = KDTree(points).query_pairs(0.98, output_type="ndarray").T
        if not len(i):
            break
        gap = points[i] - points[j]
        length = np.linalg.norm(gap, axis=1, keepdims=True)
        push = 0.4 * (1.02 - length) * gap / length
        np.add.at(points, i, push)
        np.subtract.at(points, j, push)
    return points


def _free_place(text: str, wire: np.ndarray, layout: Layout) -> np.ndarray:
    """Find the nearest room for a shaft's name, beside its first or last contact."""
    turn = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ring = np.column_stack([np.cos(turn), np.sin(turn)]) * (_half(text) + 0.85)
    spots = np.vstack([wire[end] + k * ring for k in (1, 1.5) for end in (-1, 0)])
    words = [p + k * _half(word) for word, p in layout.names for k in (-1, 0, 1)]
    tree = KDTree([*layout.places.values(), *words])
    room = np.min([tree.query(spots + k * _half(text))[0] for k in (-1, 0, 1)], axis=0)
    return spots[np.argmax(np.minimum(room, 0.8))]
