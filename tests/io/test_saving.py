import csv
import errno
import json
import os
import shutil
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from enum import Enum
from pathlib import Path

import edfio
import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hfo_suite as mhs
from mne_hfo_suite.io import _forms, _hdf5, _tree, _tsv
from mne_hfo_suite.results import Provenance, Result
from tests import scalp
from tests.formats import make
from tests.formats.values import assert_same
from tests.results.events import make_events
from tests.signals import make_raw

TEXTS = [
    *("", " ", "n/a", "'n/a", "NA", "nan", "007", "1e5", "true", "L'1", "'", "''x"),
    *("=1+1", "+1", "-1", "@SUM(A1)", " =x", "\t=x", "\rx", "a,=b", "$", "a/b", "."),
    *(
        '"',
        'a"b',
        "a\tb",
        "a\nb",
        "a\r\nb",
        "\\n",
        "é富👍",
        "\u2028",
        "\ufeffx",
        "\x1a",
    ),
]
ENDINGS = (".tsv", ".h5")


def texts(rng, n):
    return [TEXTS[i] for i in rng.integers(len(TEXTS), size=n)]


def floats(rng, n, dtype=np.float64):
    """Any pattern of bits, and the special values."""
    values = np.frombuffer(rng.bytes(n * np.dtype(dtype).itemsize), dtype).copy()
    special = rng.choice([0.0, -0.0, np.inf, -np.inf, np.nan, 0.1], n).astype(dtype)
    return np.where(np.isnan(values) | (rng.random(n) < 0.3), special, values)


def columns(rng, n):
    gap = rng.random(n) < 0.3
    whole = np.frombuffer(rng.bytes(8 * n), np.int64)
    days = pd.Series(pd.to_datetime(whole // 4)).mask(gap)
    made = [
        *(floats(rng, n, dtype) for dtype in (np.float64, np.float32, np.float16)),
        *(whole.astype(dtype) for dtype in (np.int64, np.uint64, np.int8)),
        whole > 0,
        rng.normal(size=n) + 1j * rng.normal(size=n),
        *(pd.Series(whole % 2, dtype=d).mask(gap) for d in ("Int16", "Float32")),
        pd.Series(whole, dtype="Int64").mask(gap),
        pd.Series(whole > 0, dtype="boolean").mask(gap),
        *(pd.Series(texts(rng, n), dtype=d) for d in (str, object)),
        *(pd.Series(texts(rng, n), dtype=d).mask(gap) for d in (str, "string", object)),
        pd.Series(["a\0b", "a\0c"] * n, dtype=str)[:n],
        pd.Series(pd.Categorical(texts(rng, n), TEXTS, ordered=True)).mask(gap),
        pd.Categorical(whole % 3),
        pd.cut(rng.random(n), [0, 0.5, 1]),
        days,
        days.dt.tz_localize("UTC").dt.tz_convert("Europe/Zurich"),
        pd.to_timedelta(whole // 4),
        pd.Series([value(rng, 1) for _ in range(n)], dtype=object),
    ]
    return [pd.Series(column, dtype=column.dtype) for column in made]


def value(rng, depth):
    leaves = [
        *(None, True, 2**70, -0.0, 0.1, -float("inf"), 1 - 2j, b"\0x"),
        *(np.float32(0.1), np.int16(3), np.bool_(True), Path("a/b"), date(2020, 1, 2)),
        *(datetime(2020, 1, 2, 3, 4, 5, 6, UTC), timedelta(1, 2, 3), *texts(rng, 3)),
    ]
    if depth and rng.random() < 0.7:
        items = [value(rng, depth - 1) for _ in range(rng.integers(4))]
        return (tuple(items), items)[rng.integers(2)]
    return leaves[rng.integers(len(leaves))]


def random_events(seed):
    rng = np.random.default_rng(seed)
    names, n = list(dict.fromkeys(texts(rng, 4))), [0, 1, 9][seed % 3]
    events = make_events(
        [(rng.uniform(0, 59), names[rng.integers(len(names))]) for _ in range(n)], names
    )
    own = {f"{texts(rng, 1)[0]}{i}": c for i, c in enumerate(columns(rng, n))}
    table = pd.concat([events._table, pd.DataFrame(own)], axis=1)
    wide = pd.concat(columns(rng, 4), axis=1)
    levels = [texts(rng, 4), rng.integers(3, size=4), pd.Categorical(texts(rng, 4))]
    wide.index = pd.MultiIndex.from_arrays(levels, names=["=a", None, "c"])
    pairs = pd.MultiIndex.from_product([["x", "y"], [1.5, 2]], names=["p", "q"])
    parameters = {name: value(rng, 3) for name in texts(rng, 8)} | {
        "by number": {1: "a", (2, 3): {"$": "x"}},
        "arrays": (
            floats(rng, 6).reshape(2, 3),
            np.array(["a", "bc"]),
            np.empty((0, 2)),
        ),
        "nan": (float("nan"), np.float32("nan")),
        "rng": np.random.default_rng(seed),
    }
    return replace(
        events,
        _table=table.set_axis(rng.permutation(n)) if seed % 2 else table,
        _tables={
            "": wide,
            "a/b": pd.DataFrame(np.eye(4), pairs, pairs),
            ".": pd.DataFrame(),
        },
        notes=tuple(texts(rng, 2)),
        provenance=Provenance(method="outside", parameters=parameters),
    )


@pytest.mark.parametrize("seed", range(1000, 1006))
@pytest.mark.parametrize("ending", ENDINGS)
def test_any_columns_and_parameters_come_back_whole(seed, ending, tmp_path):
    events = random_events(seed)
    path = events.save(tmp_path / f"a{ending}")
    assert_same(mhs.read(path), events)
    if ending == ".tsv":
        assert_no_formula(path)
        json.loads(path.with_suffix(".json").read_text(), parse_constant=pytest.fail)


def assert_no_formula(path):
    with path.open(newline="", encoding="utf-8") as file:
        for cell in (c for row in csv.reader(file, delimiter="\t") for c in row):
            if cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r"):
                float(cell)


def test_a_float_is_never_rounded(tmp_path):
    events = make_events([(1.0, "A1")] * 3000)
    rng = np.random.default_rng(1000)
    table = events._table.assign(a=floats(rng, 3000), b=floats(rng, 3000, np.float32))
    back = mhs.read(replace(events, _table=table).save(tmp_path / "a.tsv"))._table
    assert all(back[c].values.tobytes() == table[c].values.tobytes() for c in "ab")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_detections_that_were_read_go_on_as_the_originals(tmp_path):
    raw = make_raw(duration=12.0)[0].set_meas_date(1e9).crop(1.0)
    events = raw.hfo.detect("hilbert", reference="bipolar")
    raw.annotations.append(3.0, 1.0, "BAD")
    epochs = mne.make_fixed_length_epochs(raw, 3.0).hfo.detect("hilbert")
    assert len(events) and len(epochs)
    for original in (events.redact(raw, rules="annotation"), epochs):
        path = original.save(tmp_path / "a.tsv", overwrite=True)
        assert_same(mhs.read(path), original)
    plain = pd.read_csv(path, sep="\t")
    assert_allclose(plain["onset"], epochs.to_data_frame()["onset"])


def test_a_study_on_the_template_is_whole_and_is_imaged_again(tmp_path):
    study = scalp.study()  # which other tests have made already
    back = mhs.read(study.save(tmp_path / "study.h5"))
    assert_same(back, study)
    again = back.reimage().maps["phfo"]
    assert_allclose(again.values, study.maps["phfo"].values, 1e-6)
    assert_array_equal(again.peak_mni152, study.maps["phfo"].peak_mni152)
    with h5py.File(tmp_path / "study.h5") as file:
        assert (file.attrs["kind"], file.attrs["format_version"]) == ("study", 2)
        assert_array_equal(file["arrays/maps/phfo/values"], study.maps["phfo"].values)


def test_a_subject_that_has_moved_is_asked_for(tmp_path, data_dir):
    from mne_hfo_suite.anatomy._freesurfer import subject_frames

    subjects = data_dir / "anatomy" / "freesurfer"
    source = mhs.read(Path(make.__file__).parent / "v1" / "source_map.h5")
    source.head.forward["src"][0]["subject_his_id"] = "sample_ecog"
    frames = subject_frames(subjects / "sample_ecog")
    head = replace(source.head, _folder=tmp_path / "gone", _frames=frames)
    path = replace(source, head=head).save(tmp_path / "a.h5")
    with pytest.warns(RuntimeWarning, match="no longer in.*subjects_dir"):
        mhs.read(path)
    assert (
        mhs.read(path, subjects_dir=subjects).head._folder == subjects / "sample_ecog"
    )
    other = replace(head, _frames={"scanner": np.eye(4)})
    replace(source, head=other).save(path, overwrite=True)
    with pytest.raises(ValueError, match="another MRI"):
        mhs.read(path, subjects_dir=subjects)


def test_what_cannot_be_saved_is_named(tmp_path):
    events, mode = make_events([(1.0, "A1")]), Enum("Mode", "FAST").FAST
    odd = replace(events, provenance=Provenance(method="m", parameters={"mode": mode}))
    with pytest.warns(RuntimeWarning, match="parameters/mode is a Mode"):
        assert (
            "FAST"
            in mhs.read(odd.save(tmp_path / "a.h5")).provenance.parameters["mode"]
        )
    with pytest.raises(TypeError, match=r"events/own/.* is a object"):
        replace(events, _table=events._table.assign(own=object())).save(
            tmp_path / "b.tsv"
        )

    @dataclass(frozen=True, kw_only=True)
    class Mine(Result):
        pass

    with pytest.raises(TypeError, match="is a Mine"):
        Mine(provenance=events.provenance).save(tmp_path / "b.h5")
    with pytest.raises(ValueError, match=r"must end in \.h5"):
        make.agreement().save(tmp_path / "b.tsv")
    assert os.listdir(tmp_path) == ["a.h5"]


@pytest.fixture
def saved(tmp_path):
    return make.detections().save(tmp_path / "a.tsv")


@pytest.mark.parametrize("name", ["a.h5", "a.tsv", "a.json"])
def test_no_cut_or_changed_file_is_read_as_another_result(saved, name):
    events, path = make.detections(), saved.with_name(name)
    events.save(saved.with_suffix(".h5"))
    whole, rng, refused = path.read_bytes(), np.random.default_rng(1000), 0
    for place in [0, 5, 25, 40, *rng.integers(len(whole) - 2, size=16)]:
        flipped = bytearray(whole)
        flipped[place] ^= 1 << rng.integers(8)
        for content in (whole[:place], flipped):
            path.write_bytes(content)
            try:
                assert_same(mhs.read(path), events)  # as when a description changed
            except ValueError as error:
                assert str(saved.with_suffix("")) in str(error)
                refused += 1
    assert refused > 30
    path.write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(ValueError, match="cut short"):
        mhs.read(path)


def test_a_table_beside_the_wrong_sidecar_or_none_is_refused(saved):
    other = make_events([(1.0, "A1")]).save(saved.with_name("b.tsv"))
    third = make_events([(2.0, "A1")]).save(saved.with_name("c.tsv"))
    fourth = make_events([(1.0, "C1")], ["C1"]).save(saved.with_name("d.tsv"))
    for source, target, edited in [
        (other, saved, 1),
        (other, third, 0),
        (fourth, other, 1),
    ]:
        shutil.copy(source, target)
        with pytest.raises(ValueError, match=r"does not match its sidecar.*another"):
            mhs.read(target, edited=bool(edited))
    saved.with_suffix(".json").write_text('{"onset": {}}')
    with pytest.raises(ValueError, match="not saved by mne-hfo-suite"):
        mhs.read(saved)
    saved.with_suffix(".json").unlink()
    with pytest.raises(FileNotFoundError, match=r"no sidecar a\.json"):
        mhs.read(saved)


def test_versions_are_refused_or_migrated(saved, monkeypatch):
    events = make.detections()
    old = events.save(saved.with_suffix(".h5"))
    with monkeypatch.context() as patch:
        patch.setattr(_hdf5, "VERSION", _forms.VERSION + 1)
        new = events.save(saved.with_name("new.h5"))
    sidecar = saved.with_suffix(".json")
    now, later = (f'Version": {_forms.VERSION + more}' for more in (0, 1))
    sidecar.write_text(sidecar.read_text().replace(now, later))
    for path in (new, saved):
        with pytest.raises(ValueError, match=rf"version {_forms.VERSION + 1}.*Upgrade"):
            mhs.read(path)
    monkeypatch.setattr(_tree, "VERSION", _forms.VERSION + 1)
    monkeypatch.setitem(
        _forms.MIGRATIONS, _forms.VERSION, lambda tree: tree | {"notes": ["moved"]}
    )
    assert mhs.read(old).notes == ("moved",) and mhs.read(new).notes == events.notes


def test_only_listed_kinds_and_fields_are_built():
    tree = _tree.Packer().pack(make.agreement())
    for change in ({"$": "subprocess.Popen"}, {"colour": 1}):
        with pytest.raises(ValueError, match="from a later release"):
            _tree.build(tree | change, 1, Path("a.h5"))
    del tree["notes"]  # as in a file from before a field was added
    assert _tree.build(tree, 1, Path("a.h5")).notes == ()


def rewrite(path, change, **options):
    rows = change([line.split("\t") for line in path.read_text("utf-8").splitlines()])
    with path.open("w", newline="", encoding=options.pop("encoding", "utf-8")) as file:
        csv.writer(file, **{"delimiter": "\t"} | options).writerows(rows)


def each(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


@pytest.mark.parametrize(
    "change, options",
    [
        (each(lambda c: c if c == "muscle" else c.upper()), {"encoding": "utf-16"}),
        (each(lambda c: c.replace(".", ",")), {"delimiter": ";", "encoding": "cp1252"}),
        (each(lambda c: c.lstrip("'")), {"encoding": "utf-8-sig"}),
        (each(lambda c: c.replace("n/a", "")), {"quoting": csv.QUOTE_ALL}),
        (lambda rows: [["Patient 1"], [], *(r[::-1] for r in rows), [""] * 9], {}),
    ],
)
def test_a_table_that_is_only_spelt_differently_is_the_same(saved, change, options):
    rewrite(saved, change, **options)
    assert_same(mhs.read(saved), make.detections())


def test_rounding_or_editing_is_taken_only_when_asked_for(saved):
    rewrite(saved, each(lambda c: "3.33E-06" if c.startswith("3.333") else c))
    with pytest.raises(ValueError, match=r"values of amplitude.*rounded.*edited=True"):
        mhs.read(saved)
    rewrite(saved, lambda r: [[*r[0], "by"], [*r[3], "me"], r[1]])
    with pytest.raises(ValueError, match="2 events where 4 were saved"):
        mhs.read(saved)
    events = mhs.read(saved, edited=True)
    table = events.to_data_frame()
    assert table[["channel", "by"]].values.tolist() == [["A1", ""], ["-1", "me"]]
    assert table["amplitude"][0] == 3.33e-6
    assert events.rates()["rate"].tolist() == [1, 0, 1, 0]
    assert (
        events.provenance.steps[-1]["step"] == "edit" and "edited" in events.notes[-1]
    )
    assert_same(mhs.read(events.save(saved, overwrite=True)), events)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("A1", "1-Mar", "'1-Mar' was not analysed"),
        ("3.0625", "30625", "event 3 has no time within"),
        ("3.0625", "#NAME?", "column onset: '#NAME.' is not a number"),
        ("fast_ripple", "", "event 3 has no kind"),
    ],
)
def test_an_edit_that_makes_no_sense_is_named(saved, old, new, message):
    rewrite(saved, each(lambda cell: new if cell == old else cell))
    with pytest.raises(ValueError, match=message):
        mhs.read(saved, edited=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("ending", ENDINGS)
def test_nothing_is_replaced_unasked_and_the_bytes_repeat(tmp_path, ending):
    path = make.detections().save(tmp_path / f"a{ending}")
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        make_events([]).save(path)
    make.detections().save(path, overwrite=True)
    assert contents(tmp_path) == before


def test_a_recordings_sidecar_is_never_replaced(tmp_path):
    (tmp_path / "sub-1_ieeg.json").write_text('{"SamplingFrequency": 2000}')
    with pytest.raises(FileExistsError, match="belongs to another file"):
        make_events([]).save(tmp_path / "sub-1_ieeg.tsv", overwrite=True)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    "target, code, message",
    [
        ("pathlib.Path.write_bytes", errno.ENOSPC, "the disk is full"),
        ("os.fsync", errno.EDQUOT, "quota"),
        ("os.mkdir", errno.EROFS, "read-only"),
        ("os.replace", errno.EACCES, "another program holds"),
    ],
)
def test_a_disk_that_refuses_loses_nothing(
    tmp_path, monkeypatch, ending, target, code, message
):
    path = make.detections().save(tmp_path / f"a{ending}")
    before, move = contents(tmp_path), os.replace

    def refuse(*args, **kwargs):
        if target == "os.replace" and Path(args[1]) != path:
            return move(*args)  # The sidecar moves, and then the table cannot.
        raise OSError(code, os.strerror(code))

    with monkeypatch.context() as patch, pytest.raises(OSError, match=message) as info:
        patch.setattr(target, refuse)
        make_events([]).save(path, overwrite=True)
    assert info.value.errno == code and path.name in str(info.value)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("first_time", [True, False])
def test_a_kill_between_the_two_files_loses_nothing(tmp_path, monkeypatch, first_time):
    path, events, move = tmp_path / "live" / "a.tsv", make.detections(), os.replace
    if not first_time:
        make_events([(1.0, "A1")]).save(path)
    stills = []

    def photograph(source, target):
        """Copy the folder as a kill at this moment would leave it."""
        stills.append(shutil.copytree(path.parent, tmp_path / str(len(stills))))
        move(source, target)

    monkeypatch.setattr(os, "replace", photograph)
    events.save(path, overwrite=True)
    before, between = (folder / path.name for folder in stills)
    assert not before.exists() if first_time else len(mhs.read(before)) == 1
    with pytest.warns(RuntimeWarning, match="was interrupted"):
        assert_same(mhs.read(between), events)
    shutil.rmtree(*between.parent.glob(".draft-*"))
    with pytest.raises((ValueError, FileNotFoundError), match="sidecar"):
        mhs.read(between)


@pytest.mark.parametrize("seed", range(1000, 1010))
def test_a_plain_table_comes_back_unchanged(seed, tmp_path):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "=text": pd.array([*texts(rng, 5), None], dtype="str"),
            "one": texts(rng, 1) * 6,
            "float": floats(rng, 6),
            "count": rng.integers(-9, 9, 6),
            "soz": rng.random(6) < 0.5,
            "rank": pd.array([1, None, 3, 4, 5, 6], "Int64"),
        },
        pd.Index([f"0{i}" for i in range(6)], name="subject"),
    )
    for frame in (table, table[["one"]].reset_index(drop=True)):
        path = _tsv.write_table(frame, tmp_path / "a.tsv", overwrite=True)
        assert_no_formula(path)
        assert_same(_tsv.read(path, index=frame.index.name), frame)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(ValueError, match="cut short"):
        _tsv.read(path)


def test_marks_are_exported_on_the_clock_of_the_original_file(tmp_path):
    events = make.detections()  # cropped by 2 s, with one event redacted
    file = edfio.read_edf(events.export(tmp_path / "a.edf"))
    assert (file.startdate, file.starttime.hour) == (date(2020, 1, 2), 3)
    marks = mne.read_annotations(tmp_path / "a.edf")
    assert marks.onset.tolist() == [3.25, 5.0625, 14.5] and set(marks.duration) == {
        0.05
    }
    assert list(marks.description) == ["ripple@@A1", "fast_ripple@@-1", "ripple@@A1"]
    assert events.export(tmp_path / "a.mrk").read_text().splitlines()[:3] == [
        "// AnyWave Marker File",
        "ripple\t-1\t3.250000\t0.050000\tA1",
        "fast_ripple\t-1\t5.062500\t0.050000\t-1",
    ]
    clock = replace(events._clock, starts=(100.0, 200.0), tmin=-1.0, meas_date=None)
    table = events._table.assign(epoch=[1, 0, 0, 0])
    replace(events, _clock=clock, _table=table).export(tmp_path / "b.edf")
    assert mne.read_annotations(tmp_path / "b.edf").onset.tolist() == [
        104.0625,
        113.5,
        202.25,
    ]
    assert not len(mne.read_annotations(make_events([]).export(tmp_path / "c.edf")))


def test_an_export_that_would_do_harm_is_refused(tmp_path):
    edfio.Edf([edfio.EdfSignal(np.arange(10.0), 10)]).write(tmp_path / "a.edf")
    with pytest.raises(FileExistsError, match="is a recording"):
        make_events([]).export(tmp_path / "a.edf", overwrite=True)
    with pytest.raises(ValueError, match="'A,1' holds a character"):
        make_events([(1.0, "A,1")], ["A,1"]).export(tmp_path / "a.mrk")
