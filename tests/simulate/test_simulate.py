import numpy as np
import pytest
from scipy import signal, sparse

import mne_hfo_suite as mhs
from tests.scalp import generating_head, patient


def test_implant_hfos_have_the_stated_time_frequency_and_snr():
    options = {"shafts": ["A"], "n_contacts": 3, "artifact_rate": 0, "line_freq": None}
    sim = mhs.simulate.intracranial(snr=20, **options)
    silent = mhs.simulate.intracranial(snr=-200, **options).raw.get_data()
    bursts, snr = sim.raw.get_data() - silent, []
    for event in sim.events.query("kind != 'spike' and not on_spike").itertuples():
        row, first = sim.raw.ch_names.index(event.channel), round(event.onset * 2000)
        burst = bursts[row, first : first + round(event.duration * 2000)]
        spectrum = np.abs(np.fft.rfft(burst, 2000))
        assert spectrum.argmax() == pytest.approx(event.frequency, rel=0.02)
        band = (80, 250) if event.kind == "ripple" else (250, 500)
        freqs, power = signal.welch(
            silent[row, max(first - 8000, 0) : first + 8000], 2000, average="median"
        )
        level = power[(freqs >= band[0]) & (freqs < band[1])].sum() * freqs[1]
        snr.append(10 * np.log10(np.mean(burst**2) / level))
    assert np.median(snr) == pytest.approx(20, abs=1)


def test_seed_fixes_the_recording():
    first, again, other = (
        mhs.simulate.intracranial(duration=10, random_state=seed).raw.get_data()
        for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)
    with pytest.raises(ValueError, match="do not fit"):
        mhs.simulate.intracranial(duration=10, hfo_rate=200)


def test_generating_head_differs_from_the_template():
    head, template = generating_head(), mhs.HeadModel.template(patient().raw.info)
    assert len(head.positions) > 3.9 * len(template.positions)
    places = [[c["loc"][:3] for c in model.info["chs"]] for model in (head, template)]
    moved = np.linalg.norm(np.subtract(*places), axis=1)
    assert np.median(moved) == pytest.approx(0.003, abs=0.0007)


def test_patch_is_connected_and_has_its_area():
    head = generating_head()
    mask = mhs.simulate.cortical_patch(head, [-0.055, -0.02, -0.01], 12e-4)
    assert head.areas[mask].sum() == pytest.approx(12e-4, rel=0.02)
    a, b = head.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(a)), (a, b)), shape=(len(mask),) * 2)
    assert (
        sparse.csgraph.connected_components(graph[mask][:, mask], directed=False)[0]
        == 1
    )


def test_scalp_spikes_have_the_stated_time_and_map():
    sim = patient()
    for focus, pattern in enumerate(sim.patterns):
        times = sim.events.query(f"kind == 'spike' and focus == {focus}").peak_time
        mean = sim.raw.get_data()[:, np.rint(times * 500).astype(int)].mean(axis=1)
        assert np.corrcoef(mean, pattern)[0, 1] > 0.97
        assert 80e-6 < np.abs(mean).max() < 160e-6


def test_blinks_are_frontal_and_change_nothing_else():
    options = {"n_spikes": 10, "n_muscle": 5, "duration": 40.0}
    plain, blinking = patient(**options), patient(**options, n_blinks=15)
    added = np.abs(blinking.raw.get_data() - plain.raw.get_data())
    assert plain.raw.ch_names[added.max(axis=1).argmax()].startswith("Fp")
    peaks = blinking.events.query("kind == 'blink'").peak_time.to_numpy()
    apart = np.abs(plain.raw.times[:, None] - peaks).min(axis=1)
    assert added[:, apart < 1e-3].max(axis=0).min() > 90e-6
    assert not added[:, apart > 0.41].any()
