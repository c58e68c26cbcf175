"""A whole clinical scalp recording, with its truth."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from numbers import Integral

import mne
import numpy as np

from ..._messages import listing
from ...anatomy import HeadModel
from .._heads import displaced_head, scalp_head
from .._scalp import ScalpSimulation
from ._anti_alias import AntiAlias
from ._background import real_background, simulated_background, spike_times
from ._caps import cap_names
from ._fields import Fields
from ._foci import Discharges, add_discharges, draw_patches, ripple_range
from ._leads import add_leads, lead_names
from ._mimics import add_mimics, mimic_amounts
from ._recorder import Recorder
from ._spikes import families_of

_USUAL_DELAY = 0.02  # s


def clinical_scalp(
    *,
    head: HeadModel | None = None,
    electrodes: int | Sequence[str] = 32,
    foci: int | Sequence[Sequence[float]] = 1,
    n_spikes: int = 40,
    spike_shape: str = "mixed",
    spike_amplitude: float | tuple[float, float] = (50e-6, 400e-6),
    spread: bool | float = False,
    ripple_share: float = 0.0,
    ripple_amplitude: float = 4e-6,
    ripple_foci: int = 1,
    ripple_frequency: float | None = None,
    state: str = "quiet",
    mimics: Mapping[str, float | tuple[float, float]] | None = None,
    eog: bool = False,
    ecg: bool = False,
    anti_alias: float | None = 0.4,
    filter_design: str = "butterworth",
    causal: bool = True,
    stated: bool = False,
    background: mne.io.BaseRaw | None = None,
    duration: float | None = None,
    sfreq: float | None = None,
    line_freq: float | None = 50.0,
    random_state: int | np.random.Generator | None = 0,
) -> ScalpSimulation:
    """Simulate scalp EEG as a clinic records it, or add sources to a real recording.

    Events are drawn at 8 kHz or more, and pass the anti-alias filter before they are
    sampled. Their times and amplitudes are measured behind that filter. With one seed,
    changing the ripples, the spread or one kind of mimic leaves all else as it was.

    Parameters
    ----------
    head : HeadModel | None
        The model to generate with, whose electrodes are then the recording's. None
        builds one as `scalp_head` does, the same for every seed.
    electrodes : int | list of str
        10-05 names, or a count from 19 to 256. 19 is the 10-20 system, 21 adds the
        ears, and 25 the inferior temporal chains. Not used with ``head`` or
        ``background``.
    foci : int | array of float, shape (n_foci, 3)
        Their centres in metres, or how many to draw on the outer cortex; 0 is a healthy
        person. Each is a patch of 8 to 16 cm².
    n_spikes : int
        Spikes from each focus. All lie 0.8 s or more apart.
    spike_shape : str
        A family: ``"triangle"``, ``"cusp"``, ``"steep"``, ``"polyspike"``,
        ``"smooth"``, ``"sharp_wave"`` or ``"biphasic"``. Or a group, from which each
        spike draws its family: ``"pointed"`` (the first two), ``"blunt"`` (the last
        three) or ``"mixed"`` (all).
    spike_amplitude : float | tuple of float
        The peak at the strongest electrode in volts, against the average of all; or a
        range, from which each spike draws it on a logarithmic scale.
    spread : bool | float
        Seconds, up to 0.2, after which each spike also arises in a second patch, 3 to
        5 cm away, at 0.7 to 1.3 times the amplitude. True is 0.02.
    ripple_share : float
        The share of a rippling focus's spikes that carry a ripple, from 0 to 1. It
        lasts 70 to 110 ms, lies on the rising flank, and has the spike's own map.
    ripple_amplitude : float
        A typical ripple's peak at its strongest electrode in volts, behind the filter.
        Each lies within 25% of it. 0 gives the same recording without ripples.
    ripple_foci : int
        How many of the foci make ripples, counted from the first.
    ripple_frequency : float | None
        In hertz; each ripple lies within 8% of it. None draws one for each focus from
        95 to 170 Hz, as far as the filter passes that.
    state : "quiet" | "awake" | "asleep"
        Sets the mimics, and the simulated background. ``"quiet"`` has no mimics, and
        the background of `scalp`.
    mimics : dict | None
        Amounts that replace the state's. Events a minute of ``"blink"``,
        ``"eye_movement"``, ``"pop"``, ``"heartbeat"``, ``"muscle"``, ``"alpha"``,
        ``"mu"``, ``"wicket"``, ``"vertex"``, ``"spindle"``, ``"k_complex"`` or
        ``"posts"``; the strength of ``"tonic_muscle"``, which is 1 awake; a count for
        ``"noisy_electrode"``. A pair is an amount and a factor on the usual size.
    eog : bool
        Whether to add the channels ``VEOG`` and ``HEOG``. As real ones do, they also
        pick up the frontal EEG.
    ecg : bool
        Whether to add the channel ``ECG``.
    anti_alias : float | None
        The filter's -3 dB point as a share of ``sfreq``, from 0.25 to 0.45. None is no
        filter.
    filter_design : "butterworth" | "bessel" | "chebyshev" | "elliptic" | "fir"
        Of order 4, 4, 6 and 7, or a windowed sinc of minimum phase.
    causal : bool
        False keeps the filter's gain and takes away its phase, so that it rings both
        before and after a corner.
    stated : bool
        Whether ``info["lowpass"]`` tells of the filter.
    background : mne.io.Raw | None
        A real recording to use in place of the simulated background. The sources are
        added to a copy, which keeps its annotations, bad channels and other channels.
        The filter acts on its EEG too, on top of any that it has passed already.
        Spikes keep 1 s from its breaks and bad spans.
    duration : float | None
        Seconds. None is 120, or all of ``background``, which is never repeated.
    sfreq : float | None
        Sampling rate in hertz. None is 500, or the rate of ``background``, which is
        otherwise resampled.
    line_freq : float | None
        Mains frequency in hertz; None for no mains. ``background`` keeps its own.
    random_state : int | numpy.random.Generator | None
        The seed.

    Returns
    -------
    simulation : ScalpSimulation
        Its ``events`` list each mimic under its own ``kind``, and also have
        ``amplitude`` (V) and a spike's ``shape``. With ``spread``, focus ``i`` spreads
        to ``patches[n_foci + i]``, whose events are of the kind ``spread``.

    Examples
    --------
    >>> sim = clinical_scalp(state="asleep", spike_shape="pointed")  # doctest: +SKIP
    >>> sim.events.groupby("kind").size()  # doctest: +SKIP
    """
    if not isinstance(background, mne.io.BaseRaw | None):
        raise TypeError(
            f"background must be an mne.io.Raw, got {type(background).__name__}."
        )
    leads = lead_names(eog, ecg, background)
    if sfreq is None:
        sfreq = 500.0 if background is None else background.info["sfreq"]
    _check_range("sfreq", sfreq, 100, 20000, " Hz")
    if duration is not None:
        _check_range("duration", duration, 2, 1e6, " s")
    if line_freq is not None:
        _check_range("line_freq", line_freq, 10, 100, " Hz")
    if not isinstance(n_spikes, Integral) or n_spikes < 0:
        raise ValueError(f"n_spikes must be a count of 0 or more, got {n_spikes!r}.")
    _check_range("ripple_share", ripple_share, 0, 1)
    _check_range("ripple_amplitude", ripple_amplitude, 0, 1e-3, " V")
    _check_range("spread", 0 if spread is True else spread, 0, 0.2, " s")
    amplifier = AntiAlias.design(sfreq, anti_alias, filter_design, causal)
    amounts = mimic_amounts(state, mimics)
    discharges = Discharges(
        n_spikes=n_spikes,
        families=families_of(spike_shape),
        amplitudes=_amplitude_range(spike_amplitude),
        delay=_USUAL_DELAY if spread is True else float(spread) or None,
        ripple_share=ripple_share,
        ripple_amplitude=ripple_amplitude,
        ripple_foci=ripple_foci,
        ripple_frequencies=(
            ripple_range(ripple_frequency, amplifier) if ripple_share else (0, 0)
        ),
    )
    head = _generating_head(head, electrodes, background)
    fields = Fields(head)
    rng = np.random.default_rng(random_state)
    for_patches, for_times, for_spikes, for_mimics, for_noise, for_leads = rng.spawn(6)

    patches = draw_patches(head, foci, bool(spread), for_patches)
    n_foci = len(patches) // 2 if spread else len(patches)
    if n_foci and ripple_share:
        _check_range("ripple_foci", ripple_foci, 1, n_foci)
    patterns = np.reshape([fields.patch(p) for p in patches], (-1, len(head.ch_names)))
    if background is None:
        raw = simulated_background(
            fields,
            duration or 120.0,
            amplifier,
            line_freq,
            state,
            for_noise,
        )
    else:
        raw = real_background(background, duration, amplifier)
    recorder = Recorder(head.ch_names, raw.get_data(head.ch_names), amplifier)
    times = spike_times(raw, n_foci * n_spikes, for_times).reshape(n_foci, n_spikes)
    add_discharges(recorder, patterns, times, discharges, for_spikes)
    add_mimics(recorder, fields, amounts, line_freq, for_mimics)

    raw[head.ch_names, :] = recorder.data
    if leads:
        add_leads(raw, leads, recorder, fields, for_leads)
    if stated and amplifier.corner is not None:
        lowpass = min(amplifier.corner, raw.info["lowpass"])
        raw.info = mne.Info(raw.info, lowpass=lowpass)
    return ScalpSimulation(raw, recorder.events(), head, patches, patterns)


def _check_range(
    name: str, value: float, low: float, high: float, unit: str = ""
) -> None:
    if not low <= value <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}{unit}, got {value}.")


def _amplitude_range(amplitude: float | tuple[float, float]) -> tuple[float, float]:
    values = np.ravel(amplitude)
    if len(values) not in (1, 2) or not 0 < values[0] <= values[-1] <= 0.01:
        raise ValueError(
            "spike_amplitude must be in volts, above 0 and up to 0.01: one value, or a "
            f"range such as (50e-6, 400e-6); got {amplitude!r}."
        )
    return float(values[0]), float(values[-1])


@lru_cache(maxsize=2)
def _named_head(names: tuple[str, ...]) -> HeadModel:
    return scalp_head(names)


def _generating_head(
    head: HeadModel | None,
    electrodes: int | Sequence[str],
    background: mne.io.BaseRaw | None,
) -> HeadModel:
    if head is None:
        if background is None:
            return _named_head(cap_names(electrodes))
        return displaced_head(background.info)
    if head.normals is None or head._is_meg.any():
        raise ValueError(
            "head must have a cortical surface, and scalp electrodes only. Make one "
            "with scalp_head()."
        )
    present = head.ch_names if background is None else background.ch_names
    if missing := [name for name in head.ch_names if name not in present]:
        raise ValueError(
            f"The background lacks these electrodes of the head: {listing(missing)}. "
            "Leave out head, or build it for the background's electrodes."
        )
    return head
