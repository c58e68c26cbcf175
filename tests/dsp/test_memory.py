from mne_hfo_suite import dsp
from mne_hfo_suite.dsp._memory import Pool


def test_memory_is_lent_again_only_when_no_view_is_left():
    shape = (4, 100_000)
    with Pool().in_use():
        first = dsp.empty(shape)
        address, view = first.ctypes.data, first[1:, ::2].T
        del first
        second = dsp.empty(shape)
        assert second.ctypes.data != address
        del view
        assert dsp.empty(shape).ctypes.data == address
