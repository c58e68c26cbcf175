"""A candidate's field on the scalp, and what could have made it."""

import re
import zlib
from functools import lru_cache

import numpy as np

from .._rows import Events
from ._candidates import Candidates
from ._shape import unit
from ._traces import Traces

# The head is taken for a ball, and electrodes for directions from its centre.
_CENTRE = np.array([0.0, 0.015, 0.04])  # metres in the head frame
_EYES = np.array([[-0.33, 0.8, -0.42], [0.33, 0.8, -0.42]])
_VERTEX = np.array([[0, np.sin(a), np.cos(a)] for a in (0.0, 0.4, 0.8)])  # Cz to Fz
_DEEPEST, _SPACING = 0.75, 0.18  # of the dipoles, in radii
_N_PLACES = 48
FIELD_SIZE = 2 * _N_PLACES
PLAIN, WHITENED = slice(_N_PLACES), slice(_N_PLACES, None)
_FRONTOPOLAR = re.compile(r"(?<![A-Z])(FP[12Z]|AF[3478Z])", re.IGNORECASE)
_MEASURES = (
    "dipole_fit",
    "spread",
    "gradient",
    "symmetry",
    "_front",
    "_up",
    "_gaze",
    "_vertex",
)


def measure_field(traces: Traces, found: Candidates, channel: np.ndarray) -> Events:
    """Give each measure of the field; NaN where the electrodes' places are unknown."""
    field = found.field / (np.abs(found.field).max(axis=1, keepdims=True) + 1e-30)
    eog = {"eog": _eog(traces, found, channel)}
    if traces.positions is None:
        polar = np.array([bool(_FRONTOPOLAR.search(name)) for name in traces.names])
        codes = np.array([_code(name) for name in traces.names])
        return (
            dict.fromkeys(_MEASURES, np.full(len(channel), np.nan))
            | eog
            | {
                "_blink": polar[channel].astype(float),
                "_field": _describe(field @ codes, found.whitened @ codes),
            }
        )
    places = traces.positions - _CENTRE
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    sound = places[traces.sound]
    shown = unit(field[:, traces.sound])
    dipoles, spline = _models(sound.tobytes())
    fits = np.square(shown @ dipoles).reshape(len(field), dipoles.shape[1] // 3, 3)
    slope = np.linalg.qr(sound - sound.mean(axis=0))[0]
    even = unit(shown @ spline)
    away = sound - _EYES[:, None]
    far = np.linalg.norm(away, axis=2)
    left, right = np.exp(-far / 0.45)
    eyes = np.sum(away / far[..., None] ** 3, axis=0)
    vertex = np.exp((_VERTEX @ sound.T - 1) / np.reshape([0.2, 0.6], (2, 1, 1)))

    def likeness(*patterns: np.ndarray) -> np.ndarray:
        return np.abs(shown @ unit(np.array(patterns)).T).max(axis=1)

    _, front, up = places[channel].T
    return eog | {
        "dipole_fit": fits.sum(axis=2).max(axis=1),
        "spread": _spread(field, places, channel, traces.usable[:, found.sample].T),
        "gradient": np.square(shown @ slope).sum(axis=1),
        "symmetry": np.sum(even * np.roll(even, _N_PLACES // 2, axis=1), axis=1),
        "_front": front,
        "_up": up,
        "_gaze": likeness(left - right, eyes[:, 0]),
        "_blink": likeness(left + right, eyes @ [0, 0.5, 0.85], eyes @ [0, 0.85, 0.5]),
        "_vertex": likeness(*np.vstack(vertex)),
        "_field": _describe(even, unit(found.whitened[:, traces.sound]) @ spline),
    }


def _describe(field: np.ndarray, whitened: np.ndarray) -> np.ndarray:
    """Give a vector of length 1 by which fields compare, whatever the channels.

    Its whitened half keeps the background's own broad patterns from making a likeness.
    """
    return np.hstack([unit(field), unit(whitened)]).astype(np.float16) * 0.5**0.5


def _eog(traces: Traces, found: Candidates, channel: np.ndarray) -> np.ndarray:
    """Give the largest EOG's swing as a multiple of the strongest electrode's."""
    if not len(traces.eog):
        return np.full(len(channel), np.nan)
    near = traces.round(found.sample, 0.08, 0.08)
    own = traces.smooth[channel[:, None], near]
    own = own - own.mean(axis=1, keepdims=True)
    shared = np.abs(np.sum(traces.eog[:, near] * own, axis=2)).max(axis=0)
    return shared / (np.square(own).sum(axis=1) + 1e-30)


def _spread(
    field: np.ndarray, places: np.ndarray, channel: np.ndarray, usable: np.ndarray
) -> np.ndarray:
    """Give the share of the peak that the best of its five neighbours has."""
    every = np.arange(len(channel))[:, None]
    field = field - np.median(field, axis=1, keepdims=True)
    distance = np.linalg.norm(places[channel, None] - places, axis=2) + 9 * ~usable
    distance[every[:, 0], channel] = np.inf
    nearest = np.argsort(distance, axis=1)[:, :5]
    share = field[every, nearest] / (field[every, channel[:, None]] + 1e-30)
    # A field falls off with distance, so closer electrodes must have more of it. This
    # is the share at the spacing of the 10-20 system.
    steps = np.clip(0.65 / distance[every, nearest], 1, 2)
    return np.max(np.clip(share, 0, 1) ** steps, axis=1)


@lru_cache(maxsize=4)
def _models(key: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Give orthonormal fields of dipoles, three each, and a map to fixed places."""
    places = np.frombuffer(key).reshape(-1, 3)
    axis = np.arange(-4, 5) * _SPACING
    grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    grid = grid[(np.linalg.norm(grid, axis=1) <= _DEEPEST) & (grid[:, 2] > -0.6)]
    # The potential on a uniform ball. The skull's blurring makes a source look deeper.
    away = places - grid[:, None]
    far = np.linalg.norm(away, axis=2, keepdims=True)
    along = np.sum(places * away, axis=2, keepdims=True)
    gain = 2 * away / far**3 + (places * far + away) / (far * (far + along))
    basis = np.linalg.qr(gain - gain.mean(axis=1, keepdims=True))[0]

    def kernel(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.exp((a @ b.T - 1) / 0.35)

    spline = np.linalg.solve(
        kernel(places, places) + 0.002 * len(places) * np.eye(len(places)),
        kernel(places, _fixed_places()),
    )
    return np.hstack(list(basis)).astype(np.float32), spline


def _fixed_places() -> np.ndarray:
    """Spread places evenly over the right of the scalp, then mirror them."""
    i = np.arange(_N_PLACES // 2) + 0.5
    z, angle = 1 - 1.3 * i / len(i), np.pi * (i * 0.618034 % 1)
    ring = np.sqrt(1 - z**2)
    right = np.column_stack([ring * np.sin(angle), ring * np.cos(angle), z])
    return np.vstack([right, right * [-1, 1, 1]])


@lru_cache(maxsize=1024)
def _code(name: str) -> np.ndarray:
    """Give a channel a direction of its own, the same whichever others there are."""
    return np.random.default_rng(zlib.crc32(name.encode())).normal(size=_N_PLACES)
