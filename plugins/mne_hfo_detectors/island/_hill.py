"""Finding the Gaussian hill that best explains a short complex signal.

The fit is by weighted least squares. Where it leaves more than the background
unexplained, that is taken for the noise at that moment. So a small needle is weighted
out, and the oscillation beside it still counts; and in muscle, the noise is as high as
any hill. A large needle is subtracted with its ringing.

Complex signals are pairs of float32 rows, real and imaginary, which vectorise.
"""

import numpy as np

from ._plane import kernel

LENGTH = 80  # samples, about two to a cycle
SIGMAS = 1.6 * 1.25 ** np.arange(11)  # of the hills, in samples
SHIFTS = np.linspace(-0.12, 0.12, 25)  # of their frequency, in cycles a sample

_HILLS = np.exp(-0.5 * (np.arange(-LENGTH, LENGTH) / SIGMAS[:, None]) ** 2)
_HILLS = np.where(_HILLS > 1e-6, _HILLS, 0).astype(np.float32)
_PHASES = -2 * np.pi * np.outer(SHIFTS, np.arange(LENGTH))
_TURNS = np.stack([np.cos(_PHASES), np.sin(_PHASES)], axis=1).astype(np.float32)

REACH = 10  # samples either side over which a needle rings
_NEEDLE = 40.0  # a misfit that is cut out as a transient
_ROUNDS = 5
_RIM = 16  # samples at each end where no hill is centred
_CHANCE = 1.5  # a sample's misfit over its noise that is still put down to chance
_CAP = 2.2  # most that one sample counts in the level, as a multiple of it
_CALM = 1.5  # a level up to this is the background's


@kernel
def climb(
    z: np.ndarray, width: float, needle: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Climb to the best hill and weigh the samples again, a few times over.

    ``needle`` projects on a brief transient and its ringing.
    Background noise has unit density in ``z``, and the variance ``width``. ``out``
    gets the score, the hill's centre, its indices in SIGMAS and SHIFTS, its height, and
    the level of the noise round it.
    """
    place = np.array([LENGTH // 2, 4, len(SHIFTS) // 2])
    best, height, moved = 0.0, 0j, True
    for done in range(_ROUNDS + 1):
        _weigh(z, width, needle, place, height, work)
        best, height = _match(work, place)
        if done == _ROUNDS or (done > 1 and not moved):
            break
        moved = False
        for axis in (2, 0, 1):
            for direction in (1, -1):
                start = place[axis]
                while True:
                    place[axis] += direction
                    score, other = _match(work, place)
                    if not score > best:
                        place[axis] -= direction
                        break
                    best, height = score, other
                if place[axis] != start:
                    moved = True
                    break
    out[0], out[4], out[5] = best, abs(height), 1 / work[2].max()
    for axis in range(3):  # a parabola through the neighbours refines each
        place[axis] -= 1
        before = _match(work, place)[0]
        place[axis] += 2
        after = _match(work, place)[0]
        place[axis] -= 1
        out[1 + axis] = place[axis]
        if 0 < before < best > after > 0:
            out[1 + axis] += 0.5 * (before - after) / (before - 2 * best + after)


@kernel
def _match(work: np.ndarray, place: np.ndarray) -> tuple[float, complex]:
    """Give one hill's score and height; ``work`` holds weighted data and weights."""
    centre, sigma, shift = place[0], place[1], place[2]
    known = 0 <= sigma < len(SIGMAS) and 0 <= shift < len(SHIFTS)
    if not (known and _RIM <= centre < LENGTH - _RIM):
        return 0.0, 0j
    a = b = norm = np.float32(0)
    start = np.uint64(LENGTH - centre)
    for t in range(np.uint64(work.shape[1])):
        hill, cos, sin = (
            _HILLS[sigma, start + t],
            _TURNS[shift, 0, t],
            _TURNS[shift, 1, t],
        )
        a += hill * (work[0, t] * cos - work[1, t] * sin)
        b += hill * (work[0, t] * sin + work[1, t] * cos)
        norm += hill * hill * work[2, t]
    return float((a * a + b * b) / norm), complex(a / norm, b / norm)


@kernel
def _weigh(
    z: np.ndarray,
    width: float,
    needle: np.ndarray,
    place: np.ndarray,
    height: complex,
    work: np.ndarray,
) -> None:
    """Weight each sample by the noise that a hill leaves there."""
    n, start, sigma, turn = z.shape[1], LENGTH - place[0], place[1], _TURNS[place[2]]
    hill, left, misfit = _HILLS[sigma, start:], work[3], work[4]
    real, imaginary = work[5], work[6]
    a, b = np.float32(height.real), np.float32(height.imag)
    for t in range(n):
        real[t] = z[0, t] - hill[t] * (a * turn[0, t] + b * turn[1, t])
        imaginary[t] = z[1, t] - hill[t] * (b * turn[0, t] - a * turn[1, t])
        left[t] = (real[t] * real[t] + imaginary[t] * imaginary[t]) / width
        work[0, t], work[1, t] = z[0, t], z[1, t]
    top = REACH + np.argmax(left[REACH : n - REACH])
    cut = height != 0 and left[top] > max(_NEEDLE, 0.5 * (a * a + b * b) / width)
    if cut:
        _cut_needle(needle, top - REACH, width, work)
    misfit[0], misfit[n - 1] = left[0], left[n - 1]
    for t in range(n - 2):
        middle = left[t + 1] + left[t + 1]
        misfit[t + 1] = np.float32(0.25) * (left[t] + middle + left[t + 2])

    if cut:  # what is left there says nothing, so it stands for its neighbours
        misfit[top - 2 : top + 3] = (misfit[top - 4] + misfit[top + 4]) / 2

    # The level round about: a mean in which needles are cut short.
    around = _HILLS[min(max(sigma + 3, 8), len(SIGMAS) - 1), start:]
    total = level = np.float32(0)
    for t in range(n):
        total += around[t]
        level += around[t] * misfit[t]
    level /= total
    for _ in range(5):
        cap, level = np.float32(_CAP) * level, np.float32(0)
        for t in range(n):
            level += around[t] * (misfit[t] if misfit[t] < cap else cap)
        level /= np.float32(0.9) * total
    # A raised level rests on few samples, so it is taken half as high again.
    floor = np.float32(
        max(1.0, min(1 + 3 * (float(level) - _CALM), 1.5 * float(level)))
    )
    for t in range(n):
        noise = misfit[t] * np.float32(1 / _CHANCE)
        weight = np.float32(1) / (noise if noise > floor else floor)
        work[0, t], work[1, t], work[2, t] = (
            work[0, t] * weight,
            work[1, t] * weight,
            weight,
        )
    if cut:
        work[:3, top - 2 : top + 3] = 0


@kernel
def _cut_needle(needle: np.ndarray, first: int, width: float, work: np.ndarray) -> None:
    """Take from the data whatever of the misfit a brief transient can explain."""
    real, imaginary = work[5, first:], work[6, first:]
    for t in range(2 * REACH + 1):
        a = b = np.float32(0)
        for s in range(needle.shape[2]):
            a += needle[0, t, s] * real[s] - needle[1, t, s] * imaginary[s]
            b += needle[0, t, s] * imaginary[s] + needle[1, t, s] * real[s]
        work[0, first + t] -= a
        work[1, first + t] -= b
        work[3, first + t] = ((real[t] - a) ** 2 + (imaginary[t] - b) ** 2) / width
