import math

import av
import numpy as np
import pytest

from pipeline.audio.playable import write_playable, write_silenced
from tests.helpers import RATE, read_wav, write_wav


def write_white_video(path, seconds):
    with av.open(str(path), "w") as output:
        stream = output.add_stream("libx264", 5, width=32, height=32, pix_fmt="yuv420p")
        audio = output.add_stream("aac", RATE, layout="mono")
        silence = av.AudioFrame.from_ndarray(np.zeros((1, seconds * RATE), np.float32), "fltp", "mono")
        silence.sample_rate = RATE
        output.mux([*audio.encode(silence), *audio.encode()])
        for _ in range(5 * seconds):
            output.mux(stream.encode(av.VideoFrame.from_ndarray(np.full((32, 32, 3), 255, np.uint8))))
        output.mux(stream.encode())


@pytest.mark.parametrize(("end", "shown_again"), [(2.0, True), (math.inf, False)])
def test_a_span_is_black_and_silent_and_one_with_no_end_stays_so(tmp_path, end, shown_again):
    write_white_video(video := tmp_path / "video.mp4", 3)
    write_wav(sound := tmp_path / "sound.wav", np.full(3 * RATE, 1000, np.int16))
    write_silenced(sound, silenced := tmp_path / "silenced.wav", [(1.0, end)])
    assert read_wav(silenced).reshape(3, RATE).any(axis=1).tolist() == [True, False, shown_again]
    with av.open(str(write_playable(tmp_path / "copy", silenced, video, 0, [(1.0, end)]))) as copy:
        white = [frame.time for frame in copy.decode(video=0) if frame.to_ndarray(format="gray").mean() > 128]
    assert {int(time) for time in white} == ({0, 2} if shown_again else {0})
