import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tocsin.audio import radio
from tocsin.audio.recording import Recording


@settings(max_examples=15)
@given(st.lists(st.integers(0, 8000), max_size=6), st.booleans())
def test_output_does_not_depend_on_the_sizes_of_blocks(cuts, is_iq):
    samples = np.random.default_rng(1).normal(0, 0.1, (8000, 2)) @ [1, 1j if is_iq else 0]

    def heard(blocks):
        recording = Recording("x", 22050, blocks, is_iq, 1000 * is_iq)
        return np.concatenate(list(radio.station_audio(recording, radio.fm)))

    assert np.allclose(heard(np.split(samples, sorted(cuts))), heard([samples]), atol=1e-4)
