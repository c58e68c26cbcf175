"""Recordings as hospitals' files really are."""

import logging
import re
import shutil
import warnings

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hfo_suite as mhs
from mne_hfo_suite._messages import Notes
from mne_hfo_suite.detection._revisit import Revisit
from mne_hfo_suite.io import read_recording
from mne_hfo_suite.recording._blocks import read_channels
from mne_hfo_suite.recording._open import open_recording
from tests.signals import CHANNELS, background, make_raw

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SFREQ, SECONDS = 1000, 12
RAW, TRUTH = make_raw(float(SFREQ), float(SECONDS), volts=30e-6)
MICROVOLTS = dict(zip(CHANNELS, RAW.get_data() * 1e6, strict=True))
PER_MICROVOLT = {"mV": 1e-3, "mv": 1e-3, "nV": 1e3, "V": 1e-6}


def write(path, *, rates=(), units=(), filters=(), marks=(), data=MICROVOLTS):
    bdf = path.suffix == ".bdf"
    signals = []
    for name, values in data.items():
        rate, unit = dict(rates).get(name, SFREQ), dict(units).get(name, "uV")
        rows = np.arange(len(values) * rate // SFREQ) * SFREQ // rate
        signals.append(
            (edfio.BdfSignal if bdf else edfio.EdfSignal)(
                values[rows] * PER_MICROVOLT.get(unit, 1),
                rate,
                label=name,
                physical_dimension=unit,
                prefiltering=dict(filters).get(name, ""),
            )
        )
    notes = [edfio.EdfAnnotation(*mark) for mark in [(0, None, "start"), *marks]]
    (edfio.Bdf if bdf else edfio.Edf)(signals, annotations=notes).write(path)
    return path


def with_gap(path, at=6, length=30):
    """Make the records and annotations from a second on later, as after a pause."""
    content = bytearray(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    count = int(content[252:256])
    sizes = [2 * int(content[256 + 216 * count + 8 * i :][:8]) for i in range(count)]
    for record in range(at, SECONDS):
        end = 256 * (count + 1) + (record + 1) * sum(sizes)
        later = re.sub(
            rb"\+(\d+)",
            lambda m: b"+%d" % (int(m[1]) + length),
            content[end - sizes[-1] : end].rstrip(b"\0"),
        )
        assert len(later) < sizes[-1]
        content[end - sizes[-1] : end] = later.ljust(sizes[-1], b"\0")
    path.write_bytes(content)
    return path


def signals(raw, reference=None, picks=None):
    """Give what any method would be handed, the channels left out, and the notes."""
    notes = Notes()
    reader, montage = open_recording(raw, picks, reference, notes)
    rows = read_channels(reader, montage.channels, 0, raw.n_times)
    found = dict(zip(montage.names, rows, strict=True))
    return found, montage.skipped, " ".join(notes)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return write(tmp_path_factory.mktemp("edf") / "a.edf", rates={"A3": 250})


def renamed(raw):
    return raw.rename_channels({n: f"Z{i + 1}" for i, n in enumerate(raw.ch_names)})


USES = {
    "as it is": lambda raw: raw,
    "cropped": lambda raw: raw.crop(1.3, 10.7),
    "picked": lambda raw: raw.pick(["B1", "A3", "A1", "A2"]),
    "renamed": renamed,
    "swapped": lambda raw: raw.rename_channels({"A1": "A3", "A3": "A1"}),
    "all three": lambda raw: renamed(raw.pick(["A1", "A2", "A3", "A4"]).crop(1.3)),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "options", [{}, {"preload": True}, {"exclude": ["A2", "B1"]}], ids=str
)
def test_a_slow_channel_is_skipped_and_is_in_no_average(mixed, use, options):
    raw = mne.io.read_raw(mixed, **options)
    raw.info["chs"][raw.ch_names.index("A3")]["loc"][11] = 1  # to know it afterwards
    if "exclude" in options and use in ("picked", "all three"):
        raw = renamed(raw.pick(["A3", "A4", "B2"]))
    else:
        raw = USES[use](raw)
    (slow,) = (ch["ch_name"] for ch in raw.info["chs"] if ch["loc"][11] == 1)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        found, skipped, _ = signals(raw, "average")
    assert not any("edge artifacts" in str(warning.message) for warning in said)
    assert list(skipped) == [slow] and "250 Hz" in skipped[slow]
    rest = raw.copy().drop_channels(slow)
    plain = mne.io.RawArray(rest.get_data(), rest.info)
    np.testing.assert_equal(found, signals(plain, "average")[0])


def test_a_slow_channel_is_in_no_pair_and_is_analysed_only_apart(mixed):
    raw = mne.io.read_raw(mixed, preload=True)
    assert list(signals(raw, "bipolar")[0]) == ["A1-A2", "B1-B2"]
    assert list(signals(raw, "bipolar", ["A2-A3", "B1-B2"])[0]) == ["B1-B2"]
    assert "A2-A3" in signals(mne.set_bipolar_reference(raw, "A2", "A3"))[1]
    with pytest.raises(ValueError, match=r"A3: the file has it at 250 Hz.*include="):
        raw.hfo.detect(picks="A3")
    assert list(signals(mne.io.read_raw(mixed, include=["A3"]))[0]) == ["A3"]
    assert not signals(raw.copy().resample(250))[1]
    more = mne.io.RawArray(RAW.get_data()[:3], mne.create_info(3, SFREQ, "eeg"))
    joined = raw.copy().add_channels([more], force_update_info=True)
    assert list(signals(joined)[1]) == ["A3"]
    with pytest.warns(RuntimeWarning, match="A3: almost nothing above"):
        mne.make_fixed_length_epochs(raw, 4.0).hfo.detect("hilbert")


def test_redaction_and_review_see_the_signal_that_detection_saw(mixed):
    raw = mne.io.read_raw(mixed)
    source = Revisit(raw.hfo.detect("hilbert", reference="average"), raw)
    again = read_channels(source.reader, source.require(["A1"]), 0, raw.n_times)
    assert_array_equal(next(again), signals(raw, "average")[0]["A1"])


def test_imaging_leaves_a_slow_electrode_out(tmp_path):
    from tests.formats.make import CAP, head, pattern
    from tests.signals import spike

    wave = spike(np.arange(SFREQ * 4) / SFREQ - 2)
    data = 200 * np.outer(pattern(head("volume")), wave)
    data += 1e6 * background(len(CAP), SFREQ, 4)
    path = write(
        tmp_path / "a.edf", rates={"Cz": 100}, data=dict(zip(CAP, data, strict=True))
    )
    lazy, without = (
        mne.io.read_raw(path, **options).hfo.image(head("volume"), spikes=[2.0])
        for options in ({}, {"exclude": ["Cz"]})
    )
    assert "100 Hz" in lazy.maps["spike"].skipped["Cz"]
    assert_array_equal(lazy.maps["spike"].values, without.maps["spike"].values)


def test_a_faster_or_narrower_channel_does_not_spoil_the_rest(tmp_path):
    data = {"EKG": MICROVOLTS["A2"]} | MICROVOLTS | {"EMG": MICROVOLTS["A1"]}
    filters = dict.fromkeys(CHANNELS, "HP:0.1Hz LP:400Hz")
    filters |= {"EKG": "HP:5Hz LP:70Hz", "B2": "LP:100Hz"}
    path = write(tmp_path / "a.bdf", data=data, rates={"EMG": 2000}, filters=filters)
    with pytest.raises(ValueError, match="the file has it at 1000 Hz"):
        mne.io.read_raw(path).hfo.detect()
    notes = signals(mne.io.read_raw(path, exclude=["EMG"]))[2]
    assert "70 Hz only because of EKG" in notes
    with pytest.warns(RuntimeWarning, match="Not opened: EMG"):
        raw = read_recording(path)
    assert [raw.info[key] for key in ("sfreq", "highpass", "lowpass")] == [
        1000,
        0.1,
        400,
    ]
    assert list(signals(raw)[0]) == CHANNELS[:-1] and raw.info["bads"] == ["B2"]
    raw.copy().load_data().filter(80, 200).save(tmp_path / "a_raw.fif")


@pytest.mark.parametrize("unit", ["uv", "UV", "microV", "nV", "mv", "mV", "V"])
def test_any_voltage_gives_volts(tmp_path, unit):
    path = write(tmp_path / "a.edf", units={"A2": unit})
    lazy, loaded = mne.io.read_raw(path), mne.io.read_raw(path, preload=True)
    factor = RAW.get_data("A2").std() / loaded.get_data("A2").std()
    mended = loaded.copy().apply_function(lambda x: x * factor, "A2")
    for raw in (lazy, loaded, mended):
        found, _, notes = signals(raw)
        assert_allclose(
            found["A2"], RAW.get_data("A2")[0], atol=2e-6 if unit == "V" else 2e-8
        )
        assert (repr(unit) in notes) == (raw is not mended and unit not in ("mV", "V"))


def test_other_units_are_named(tmp_path):
    path = write(tmp_path / "a.edf", units={"A2": "mmHg", "B1": ""})
    _, skipped, _ = signals(mne.io.read_raw(path), "average")
    assert "'mmHg'" in skipped["A2"] and "no unit" in skipped["B1"]
    path = write(tmp_path / "b.edf", units=dict.fromkeys(CHANNELS, ""))
    assert re.search("no unit.*units='uV'", signals(mne.io.read_raw(path))[2])
    assert signals(mne.io.read_raw(path, units="uV"))[1:] == ({}, "")


@pytest.fixture(scope="module")
def paused(tmp_path_factory):
    """After the pause each channel has another offset, which rings in a filter."""
    step = 3000 * (np.arange(SFREQ * SECONDS) >= 6 * SFREQ)
    data = {name: values + step for name, values in MICROVOLTS.items()}
    marks = [(0.5, None, "a long text to make room"), (8.5, 1, "BAD"), (10, 0, "x@@A1")]
    return with_gap(
        write(tmp_path_factory.mktemp("edf") / "a.edf", data=data, marks=marks)
    )


@pytest.mark.parametrize("crop, preload", [(0, False), (2.5, True)])
def test_a_gap_is_a_break_and_a_bad_span_after_it_is_in_its_place(
    paused, crop, preload
):
    raw = mne.io.read_raw(paused, preload=preload).crop(crop)
    with pytest.warns(RuntimeWarning, match="late, or lost"):
        events = raw.hfo.detect("hilbert")
    assert "30 s are missing in 1 gap" in " ".join(events.notes)
    assert_allclose(events.rates()["minutes"] * 60, SECONDS - crop - 1)
    assert np.isnan(signals(raw)[0]["A1"][round((8.5 - crop) * SFREQ) :][:SFREQ]).all()
    plain = mne.io.RawArray(raw.get_data(), raw.info)
    ringing = plain.hfo.detect("hilbert").to_data_frame()["peak_time"]
    assert (np.abs(ringing + crop - 6) < 0.05).any()
    plain.set_annotations(
        mne.Annotations([6 - crop, 8.5 - crop], [0, 1], ["EDGE", "BAD"])
    )
    assert len(events) and events.to_data_frame().equals(
        plain.hfo.detect("hilbert").to_data_frame()
    )


def test_read_recording_puts_annotations_and_gaps_on_their_samples(paused):
    raw = read_recording(paused)
    marks = {a["description"]: (a["onset"], a.get("ch_names")) for a in raw.annotations}
    assert (marks["BAD"][0], marks["EDGE gap"][0], marks["x"]) == (
        8.5,
        6,
        (10, ("A1",)),
    )
    assert "late" not in signals(raw)[2] + signals(raw.copy().crop(7))[2]


def test_the_mbm_filter_keeps_the_gap(paused):
    with pytest.warns(RuntimeWarning, match="late, or lost"):
        marks = mne.io.read_raw(paused).crop(1).hfo.mbm_filter(100).annotations
    assert marks.onset[marks.description == "EDGE gap"].tolist() == [6]


def test_a_slow_channel_in_a_baseline_is_named(mixed, tmp_path):
    other = write(tmp_path / "a.edf", data={k: v[::-1] for k, v in MICROVOLTS.items()})
    with pytest.warns(RuntimeWarning, match="Not read in a baseline"):
        read_recording(other).hfo.ictal("hga", onset=6, baseline=read_recording(mixed))


def test_marks_from_after_a_gap_are_exported_with_a_warning(paused, tmp_path):
    events = read_recording(paused).crop(7).hfo.detect("hilbert")
    with pytest.warns(RuntimeWarning, match="gaps, which these times do not count"):
        events.export(tmp_path / "marks.edf")


def test_gaps_are_found_in_joined_files_or_that_is_refused(paused):
    whole = mne.concatenate_raws([mne.io.read_raw(paused) for _ in range(2)])
    reader, _ = open_recording(whole, None, None, Notes())
    assert reader.cuts(0, whole.n_times).tolist() == [6000, 12000, 18000]
    with pytest.raises(ValueError, match="can no longer be placed"):
        signals(whole.crop(1))


def test_a_file_that_is_cut_short_or_gone_is_named(tmp_path):
    path = write(tmp_path / "a.edf")
    loaded, whole = mne.io.read_raw(path, preload=True), path.read_bytes()
    path.write_bytes(whole[:-20_000])
    cause = "cut short: its header promises 12 s, and it holds 10 s"
    assert cause in signals(mne.io.read_raw(path))[2]
    with pytest.raises(ValueError, match=cause):
        read_recording(path)
    with pytest.warns(RuntimeWarning, match=cause):
        assert read_recording(path, partial=True).duration == 10
    path.write_bytes(whole[:236] + b"-1      " + whole[244:])  # still being recorded
    assert read_recording(path).duration == 12
    for content, cause in [
        (b"", "is empty"),
        (whole[:100], "cut short, to 100 bytes"),
        (whole[:1000], "within its header"),
        (whole[:3000], "before its first samples"),
        (b"PK" * 5000, "not what its ending says"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            read_recording(path)
    with pytest.raises(ValueError, match="ending that MNE does not know"):
        read_recording(path.rename(tmp_path / "a.trc"))
    assert "cannot be checked" in signals(loaded)[2]
    with pytest.raises(FileNotFoundError, match="There is no file"):
        read_recording(path)


# The rate, the brain channels, and the cause if ripples cannot be sought.
RECORDINGS = {
    "test_bdf_stim_channel.bdf": (500, 3, None),
    "bv_dig_test.vhdr": (5000, 64, "needs 2 s"),
    "chtypes_edf.edf": (200, 32, "sampling rate of 200 Hz"),
    "subsecond_starttime.edf": (512, 3, None),
    "test_raw_chanloc_fids.set": (500, 129, "needs 2 s"),
    "test_nicolet_raw.data": (256, 25, None),
    "MB0400FU.EEG": (200, 22, "sampling rate of 200 Hz"),
    "sub-pt1_ses-02_task-monitor_acq-ecog_run-01_clip2.lay": (
        200,
        63,
        "rate of 200 Hz",
    ),
}


def test_every_real_file_gives_a_result_or_its_cause(data_dir):
    paths = sorted((data_dir / "formats").glob("*/*"))
    assert RECORDINGS.keys() <= {path.name for path in paths}
    for path in paths:
        if path.name not in RECORDINGS:
            unread = path.parent.name == "neuralynx"
            cause = "export the" if unread else "only a part of|is no recording"
            with pytest.raises(ValueError, match=cause):
                read_recording(path)
            continue
        sfreq, count, cause = RECORDINGS[path.name]
        raw = read_recording(path)
        assert (raw.info["sfreq"], raw.preload) == (sfreq, False)
        found = signals(raw)[0]
        assert len(found) == count, path.name
        assert 1e-6 < np.nanmedian(np.nanstd(list(found.values()), axis=1)) < 1e-3
        if cause:
            with pytest.raises(ValueError, match=cause):
                raw.hfo.detect("staba")
        else:
            minutes = raw.hfo.detect("staba").rates()["minutes"]
            live = sum(np.isfinite(row).any() for row in found.values())
            assert_allclose(minutes, [raw.duration / 60] * live)


@pytest.mark.parametrize(
    "kind", ["BrainVision", "EEGLAB", "Nicolet", "NihonKohden", "Persyst"]
)
def test_real_files_that_are_cut_short_or_incomplete_are_refused(
    data_dir, tmp_path, kind
):
    for path in (data_dir / "formats" / kind).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    (main,) = (path for path in tmp_path.iterdir() if path.name in RECORDINGS)
    data = read_recording(main).filenames[0]
    data.write_bytes(data.read_bytes()[:-5001])
    with pytest.raises(ValueError, match="cut short"):
        read_recording(main)
    data.unlink()
    with pytest.raises(FileNotFoundError, match=re.escape(data.stem)):
        read_recording(main)


def test_a_fif_file_that_is_cut_short_is_refused(tmp_path):
    RAW.save(path := tmp_path / "a_raw.fif")
    whole = path.read_bytes()
    for size in (300, len(whole) // 2, len(whole) - 1000):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=r"cut short|damaged"):
            read_recording(path)


def test_types_are_mended_only_where_names_leave_no_doubt(data_dir, tmp_path, caplog):
    path, logger = data_dir / "ieeg" / "seeg-spikes.edf", logging.getLogger("mne")
    logger.addHandler(caplog.handler)
    with mne.use_log_level("info"):
        raw = read_recording(path)
    logger.removeHandler(caplog.handler)
    types = raw.get_channel_types()
    assert [types.count(kind) for kind in ("seeg", "ecg", "misc")] == [88, 2, 8]
    assert "and 84 more as seeg" in caplog.text
    for reference in ("average", "bipolar"):  # Typed as EEG, they give the same.
        both = (r.crop(0, 1) for r in (raw, mne.io.read_raw(path)))
        np.testing.assert_equal(*(signals(r, reference)[0] for r in both))
    data = MICROVOLTS | {"ECoG G1": MICROVOLTS["A1"]}
    raw = read_recording(write(tmp_path / "a.edf", data=data))
    assert raw.get_channel_types() == ["eeg"] * 6 + ["ecog"]


def test_a_real_data_sets_sidecars_are_applied(data_dir):
    (path,) = (data_dir / "ieeg" / "zurich-bids").rglob("*.vhdr")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        raw = read_recording(path)
    assert set(raw.get_channel_types()) == {"ecog"} and not raw.preload
    assert (raw.info["line_freq"], len(raw.annotations)) == (50, 68)


def test_sidecars_keep_the_files_breaks_and_must_fit_it(tmp_path):
    (folder := tmp_path / "sub-1" / "ses-a" / "ieeg").mkdir(parents=True)
    stem, data = "sub-1_ses-a_task-x", MICROVOLTS | {"EMG+": MICROVOLTS["A1"]}
    marks = [(0.5, None, "a long text to make room"), (8.5, 1, "BAD")]
    path = folder / f"{stem}_ieeg.edf"
    with_gap(write(path, data=data, rates={"EMG+": 2000}, marks=marks))
    rows = "".join(f"{n}\tSEEG\t{'bad' if n == 'A2' else 'good'}\n" for n in data)
    (channels := folder / f"{stem}_channels.tsv").write_text(
        f"name\ttype\tstatus\n{rows}"
    )
    (folder / f"{stem}_ieeg.json").write_text('{"RecordingDuration": 600.0}')
    assert read_recording(path).annotations.onset.tolist() == [0, 0.5, 6, 6, 8.5]
    (folder / f"{stem}_events.tsv").write_text(
        "onset\tduration\ttrial_type\n2\t0\tsz\n"
    )
    with pytest.warns(RuntimeWarning, match="gives 600 s, and the file holds 12 s"):
        raw = read_recording(path)
    assert (raw.info["bads"], raw.get_channel_types()) == (["A2"], ["seeg"] * 6)
    assert sorted(raw.annotations.description) == ["BAD", "BAD gap", "EDGE gap", "sz"]
    for text in (
        f"name\ttype\tstatus\n{rows}".replace("A", "Q"),
        "name;type;status\nA2;SEEG;bad\n",
    ):
        channels.write_text(text)
        with pytest.raises(ValueError, match=r"sidecars.*cannot be applied"):
            read_recording(path)


def test_channels_tsv_may_spell_the_names_otherwise_but_not_name_others(tmp_path):
    (folder := tmp_path / "sub-1" / "eeg").mkdir(parents=True)
    data = {f"EEG {name}-Ref": MICROVOLTS[name] for name in ("A1", "A2")}
    path = write(folder / "sub-1_task-x_eeg.edf", data=data)
    channels = folder / "sub-1_task-x_channels.tsv"
    channels.write_text("name\ttype\tstatus\nA1\tSEEG\tgood\nA2\tSEEG\tbad\n")
    assert mhs.io.read_recording(path).info["bads"] == ["A2"]
    channels.write_text("name\ttype\tstatus\nA2\tSEEG\tbad\nA1\tSEEG\tgood\n")
    with pytest.raises(ValueError, match="has 'A2' where the file has 'EEG A1-Ref'"):
        read_recording(path)
