from ._labels import read_channel_labels as read_channel_labels
from ._marks import read_marks as read_marks
from ._onsets import find_onset as find_onset
from ._onsets import find_onsets as find_onsets
from ._outcomes import read_outcomes as read_outcomes
from ._positions import read_positions as read_positions
from ._recording import read_recording as read_recording
from ._saved import read as read
