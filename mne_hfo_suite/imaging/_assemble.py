"""From events and their clips to a Study: kinds of spike, types and maps."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace

import numpy as np
import pandas as pd

from .._messages import Notes, listing
from ..anatomy import HeadModel
from ..plugin import Inverse, get_registry
from ..results import Detections, Provenance, SourceMap, Study
from ._events import Clips, spike_kinds
from ._map_notes import by_note, with_names
from ._maps import Mapper, Recipe, seed_of
from ._types import phfo_types, spike_types


def assemble(
    events: Detections,
    spikes: Detections,
    clips: Clips,
    head: HeadModel,
    recipe: Recipe,
) -> Study:
    """Sort the spikes, find the types, and make every map."""
    is_phfo = (events._table["kind"] == "phfo").to_numpy()
    mapper = Mapper(clips, spikes._table, is_phfo, head, recipe)
    kinds = spike_kinds(events._table, clips)
    if isinstance(recipe.spike_types, tuple):
        of_spikes = _named("spike", recipe.spike_types)
    else:
        of_spikes = _named("spike", spike_types(clips, recipe.spike_types).tolist())
    of_events = _named("phfo", phfo_types(clips, is_phfo, recipe.phfo_types).tolist())
    events = replace(events, _table=events._table.assign(type=of_events))
    table = spikes._table.assign(kind=pd.Series(kinds, dtype=str), type=of_spikes)
    made: dict[tuple[Callable, bytes], SourceMap] = {}

    def make(name: str, chosen: np.ndarray) -> SourceMap:
        of_phfos = name.startswith("phfo")
        how = mapper.bursts if of_phfos else mapper.spikes
        if (key := (how, chosen.tobytes())) not in made:
            source = how(chosen)
            skipped = dict(events.skipped) | dict(source.skipped)
            doubts = _mixture((events._table if of_phfos else table)[chosen])
            doubts += _about(events, "spikes")
            made[key] = _doubted(replace(source, skipped=skipped), doubts)
        if of_phfos or name == "pspike":
            return _doubted(made[key], _about(events, "events"))
        return made[key]

    everything = np.ones(len(kinds), bool)
    groups = {"phfo": is_phfo, "pspike": kinds == "pspike", "spike": everything}
    maps = {name: make(name, mask) for name, mask in groups.items() if mask.any()}
    groups = _members(of_events) | _members(of_spikes)
    types = {name: make(name, mask) for name, mask in groups.items()}
    notes = _study_notes(events, maps, types, mapper.warnings)

    solver = get_registry().get(Inverse, recipe.method)
    choices = {field.name: getattr(recipe, field.name) for field in fields(recipe)}
    del choices["method"], choices["params"], choices["random_state"]
    parameters = (
        events.provenance.parameters
        | asdict(solver.make_params(recipe.params))
        | choices
        | {"resampling_random_state": seed_of(recipe)}
    )
    return Study(
        events=events,
        spikes=replace(spikes, _table=table, provenance=events.provenance),
        maps=maps,
        types=types,
        head=head,
        _clips=clips,
        _recipe=recipe,
        notes=tuple(notes),
        provenance=Provenance.of(get_registry().about(solver), parameters),
    )


def _named(prefix: str, labels: Sequence[object]) -> pd.Series:
    return pd.Series([f"{prefix} {x}" if x else "" for x in labels], dtype=str)


def _members(types: pd.Series) -> dict[str, np.ndarray]:
    """Give the mask of each type, the commonest first."""
    names = types[types != ""].value_counts().sort_index().index
    masks = {name: (types == name).to_numpy() for name in names}
    return dict(sorted(masks.items(), key=lambda item: -item[1].sum()))


def _mixture(members: pd.DataFrame) -> list[str]:
    """Doubt a map of several types. Their labels may name the patient, so go unsaid."""
    parts = [
        f"{mask.sum()} at {members['channel'][mask].mode().iloc[0]}"
        for mask in _members(members["type"]).values()
    ]
    if len(parts) < 2:
        return []
    return [
        f"The map mixes {len(parts)} types ({listing(parts)}), which may be separate "
        "foci. study.types has a map of each."
    ]


def _about(events: Detections, subject: str) -> list[str]:
    return [note for note, about in events._doubts.items() if about == subject]


def _doubted(source: SourceMap, doubts: list[str]) -> SourceMap:
    if not doubts:
        return source
    return replace(
        source, doubts=(*doubts, *source.doubts), notes=(*source.notes, *doubts)
    )


def _study_notes(
    events: Detections,
    maps: dict[str, SourceMap],
    types: dict[str, SourceMap],
    warnings: set[str],
) -> Notes:
    """Give the detection's notes, and say each note of the maps once, naming them."""
    every = (maps | types).items()
    owners = by_note({name: source.doubts for name, source in every})  # these go first
    owners |= by_note({name: source.notes for name, source in every})
    named = {note: with_names(note, names, types) for note, names in owners.items()}
    notes = Notes(named.get(note, note) for note in events.notes)
    for note, text in named.items():
        if note not in events.notes:
            # The types are a closer look, and small ones are to be expected.
            grave = note in warnings and owners[note][0] in maps
            (notes.warn if grave else notes.info)(text)
    return notes
