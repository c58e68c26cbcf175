"""The shapes of HFOs, and of the spikes that carry them (Cai, Figs. 3 and 4)."""

import numpy as np
import pandas as pd
from scipy import fft, signal, special

from ..detection._spikes import SPIKE_BAND
from ..results import Analysis, Study
from . import _groups
from ._events import SPIKE_KINDS, WHICH_EVENT
from ._traces import analytic, by_time, filtered, stacked, wavelet_power

_SLOW_BAND = (4.0, 30.0)
_HFO_KINDS = ("phfo", "nhfo")
# Seconds either side of the peak.
_BURST = 0.064  # for spectra and the phasor
_FLANKS = (0.08, 0.25)  # the background of a z-score
_TROUGH = 0.12
_TRIGGERS, _LAGS = 0.2, 0.15
_TRIGGER_SDS = 2.0
_FREQUENCY_STEP = 10.0
_CAUTION = (
    "The events are of one patient, and pHFOs were chosen for their shape and "
    "timing, so the p-values describe and do not confirm."
)


def hfo_morphology(study: Study) -> Analysis:
    """Measure every candidate; `Study.hfo_morphology` defines the measures."""
    clips, table = study._clips, study.events._table
    times, sfreq, band = clips.times, clips.info["sfreq"], _band(study)
    traces = clips.event_traces * clips.polarity(clips.owners, table["channel"])
    fast = filtered(traces, sfreq, band)
    power = np.abs(analytic(fast)) ** 2
    flanks = power[:, (np.abs(times) >= _FLANKS[0]) & (np.abs(times) <= _FLANKS[1])]
    z = (power - flanks.mean(axis=1)[:, None]) / flanks.std(axis=1)[:, None]
    spectra = _spectra(fast, times, band)
    freqs, shares = spectra.columns.to_numpy(), spectra.to_numpy()
    high = shares >= shares.max(axis=1, keepdims=True) / 2
    spike_times = study.spikes._table["peak_time"].to_numpy()[clips.owners]
    measures = {
        "power_peak": z[:, np.abs(times) <= _BURST].max(axis=1),
        "median_frequency": _median_frequency(spectra),
        "spectral_width": freqs[::-1][high[:, ::-1].argmax(axis=1)]
        - freqs[high.argmax(axis=1)],
        "time_to_spike": table["peak_time"].to_numpy() - spike_times,
    }
    slow = analytic(filtered(traces, sfreq, _SLOW_BAND))
    phase = np.angle(slow[:, len(times) // 2])
    curves = {"power": by_time(z, times, _FLANKS[1]), "spectrum": spectra}
    return _analysis(
        study, "hfo_morphology", table, _HFO_KINDS, measures, phase, curves
    )


def spike_morphology(study: Study) -> Analysis:
    """Measure every spike; `Study.spike_morphology` defines the measures."""
    clips, table = study._clips, study.spikes._table
    times, sfreq, band = clips.times, clips.info["sfreq"], _band(study)
    traces = clips.spike_traces * clips.polarity(
        np.arange(len(table)), table["channel"]
    )
    sought = _has_ripple_band(study)
    fast = np.where(sought[:, None], filtered(traces, sfreq, band), np.nan)
    spectra = _spectra(fast, times, band)
    shapes = [_shape(trace, times) for trace in filtered(traces, sfreq, SPIKE_BAND)]
    amplitude, width = np.reshape(shapes, (-1, 2)).T
    shares = spectra.to_numpy()
    measures = {
        "amplitude": amplitude,
        "width": width,
        "median_frequency": _median_frequency(spectra),
        "heterogeneity": special.rel_entr(shares, 1 / shares.shape[1]).sum(axis=1),
    }
    near = np.abs(times) <= _BURST
    turns = np.exp(1j * np.angle(analytic(filtered(traces, sfreq, _SLOW_BAND))))
    phasor = np.mean((np.abs(analytic(fast)) * turns)[:, near], axis=1)
    measures["phasor_length"] = np.abs(phasor)
    curves = {
        "waveform": by_time(traces, times, _FLANKS[1]),
        "field_power": by_time(clips.field_powers, times, _FLANKS[1]),
        "spectrum": spectra,
    }
    grams, strengths = {}, {}
    for kind in SPIKE_KINDS:
        if (own := (table["kind"] == kind).to_numpy() & sought).any():
            grams[kind], counts = comodulogram(traces[own], times, band)
            heights = grams[kind].max(axis=1) - grams[kind].min(axis=1)
            best = heights.fillna(0).idxmax()
            strengths[kind] = (heights[best], best, counts[best])
    names = ["modulation_strength", "modulation_frequency", "triggers"]
    return _analysis(
        study,
        "spike_morphology",
        table,
        SPIKE_KINDS,
        measures,
        np.angle(phasor),
        curves,
        pd.DataFrame(list(strengths.values()), list(strengths), names),
        comodulogram=stacked(grams, "kind", "frequency"),
    )


def _band(study: Study) -> tuple[float, float]:
    """Give the ripple band. Without one, any will do: nothing is measured in it."""
    return study.provenance.parameters["band"] or SPIKE_BAND


def _has_ripple_band(study: Study) -> np.ndarray:
    """Tell the spikes in whose recordings ripples were sought."""
    spikes = study.spikes
    parts = spikes._recordings or {0: spikes}
    sought = [n for n, part in parts.items() if part.provenance.parameters["band"]]
    return np.isin(spikes._table.get("recording", np.zeros(len(spikes))), sought)


def comodulogram(
    traces: np.ndarray, times: np.ndarray, band: tuple[float, float]
) -> tuple[pd.DataFrame, pd.Series]:
    """Average the traces round their bursts at each frequency, and count the bursts."""
    sfreq = 1 / (times[1] - times[0])
    freqs = pd.Index(np.arange(band[0], band[1] + 1e-6, _FREQUENCY_STEP))
    lags = np.arange(-round(_LAGS * sfreq), round(_LAGS * sfreq) + 1)
    inner = np.abs(times) <= times[-1] - 0.05  # clear of the wavelets' edges
    means, counts = np.full((len(freqs), len(lags)), np.nan), []
    powers = wavelet_power(traces, sfreq, freqs.to_numpy())
    for mean, power in zip(means, powers, strict=True):
        level = power[:, inner].mean(axis=1) + _TRIGGER_SDS * power[:, inner].std(
            axis=1
        )
        rows, samples = signal.argrelmax(power, axis=1)
        keep = (power[rows, samples] > level[rows]) & (abs(times[samples]) <= _TRIGGERS)
        counts.append(keep.sum())
        if keep.any():
            mean[:] = traces[rows[keep, None], samples[keep, None] + lags].mean(axis=0)
    table = pd.DataFrame(means, freqs, pd.Index(lags / sfreq, name="time"))
    return table, pd.Series(counts, freqs)


def _spectra(
    fast: np.ndarray, times: np.ndarray, band: tuple[float, float]
) -> pd.DataFrame:
    """Give each trace's share of power at every hertz of the band, round its middle."""
    near = np.abs(times) <= _BURST
    size = round(1 / (times[1] - times[0]))
    freqs = fft.rfftfreq(size, times[1] - times[0])
    inside = (freqs >= band[0]) & (freqs <= band[1])
    tapered = fast[:, near] * signal.windows.tukey(near.sum(), 0.5)
    power = np.abs(fft.rfft(tapered, size)[:, inside]) ** 2
    columns = pd.Index(freqs[inside], name="frequency")
    return pd.DataFrame(power / power.sum(axis=1, keepdims=True), columns=columns)


def _median_frequency(spectra: pd.DataFrame) -> np.ndarray:
    past_half = spectra.to_numpy().cumsum(axis=1) >= 0.5
    median = spectra.columns.to_numpy()[past_half.argmax(axis=1)]
    return np.where(past_half.any(axis=1), median, np.nan)


def _shape(trace: np.ndarray, times: np.ndarray) -> tuple[float, float]:
    """Give the height from trough to peak, and the width at half the prominence."""
    trace = trace[np.abs(times) <= _TROUGH]
    peaks = signal.argrelmax(trace)[0]
    if not len(peaks):
        return np.nan, np.nan
    peak = peaks[np.abs(peaks - len(trace) // 2).argmin()]
    (width,), *_ = signal.peak_widths(trace, [peak])
    return trace[peak] - trace.min(), width * (times[1] - times[0])


def _analysis(
    study: Study,
    name: str,
    events: pd.DataFrame,
    kinds: tuple[str, ...],
    measures: dict[str, np.ndarray],
    phase: np.ndarray,
    curves: dict[str, pd.DataFrame],
    more: pd.DataFrame | None = None,
    **tables: pd.DataFrame,
) -> Analysis:
    """Tabulate the measures, test them, and average the curves by kind."""
    table = events.filter(WHICH_EVENT).assign(**measures, phase=phase)
    summary = _groups.summarise(table, kinds, list(measures))
    means = {
        key: values.groupby(table["kind"]).mean().reindex(summary.index)
        for key, values in curves.items()
    }
    tests = _groups.compare(table, kinds, list(measures))
    return Analysis(
        name=name,
        _table=table,
        _overview=summary if more is None else summary.join(more),
        _tables={"tests": tests, **means, **tables},
        # The detector's too: without a ripple band, most measures mean nothing.
        notes=(*study.events.notes, *[_CAUTION] * bool(len(tests))),
        provenance=study.provenance,
    )
