"""Slides and videos of them, drawn for the tests."""

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from tests.helpers import RATE

SIZE = 640, 360
FRAME_RATE = 4


def slide_picture(title, *bullets):
    picture = Image.new("RGB", SIZE, "white")
    draw = ImageDraw.Draw(picture)
    draw.rectangle((4, 4, SIZE[0] - 5, SIZE[1] - 5), outline="navy", width=4)
    draw.text((30, 20), title, "navy", ImageFont.load_default(36))
    for number, bullet in enumerate(bullets):
        draw.text((50, 110 + 50 * number), bullet, "black", ImageFont.load_default(24))
    return picture


def with_camera(picture, number, box=(500, 250, 630, 350)):
    """A part of it that never rests."""
    left, top, right, bottom = box
    blocks = np.random.default_rng(number).integers(0, 255, (8, 8, 3), np.uint8)
    (copy := picture.copy()).paste(Image.fromarray(blocks).resize((right - left, bottom - top), Image.NEAREST), box)
    return copy


def with_pointer(picture, number):
    x, y = 60 + 37 * number % 400, 100 + 23 * number % 150
    ImageDraw.Draw(copy := picture.copy()).polygon([(x, y), (x, y + 14), (x + 9, y + 10)], "black")
    return copy


def shown(picture, seconds):
    return [picture] * round(seconds * FRAME_RATE)


def write_video(path, *tracks, samples=None):
    """Each track is a list of pictures. It has one keyframe."""
    samples = np.zeros(len(tracks[0]) * RATE // FRAME_RATE) if samples is None else samples
    with av.open(str(path), "w") as output:
        sound = output.add_stream("aac", RATE, layout="mono")
        options = {"preset": "ultrafast", "g": "9999", "sc_threshold": "0"}
        streams = [output.add_stream("libx264", FRAME_RATE, options, width=SIZE[0], height=SIZE[1]) for _ in tracks]
        for stream, pictures in zip(streams, tracks, strict=True):
            for picture in pictures:
                output.mux(stream.encode(av.VideoFrame.from_image(picture)))
            output.mux(stream.encode(None))
        frame = av.AudioFrame.from_ndarray(samples[None].astype(np.int16), "s16", "mono")
        frame.sample_rate = RATE
        output.mux([*sound.encode(frame), *sound.encode(None)])
    return path
