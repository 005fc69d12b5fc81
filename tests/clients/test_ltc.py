"""libltc reads our linear timecode."""

import ctypes
import subprocess

import pytest
from conftest import PROGRAM


class Timecode(ctypes.Structure):
    _fields_ = [("date", ctypes.c_char * 9)] + [
        (name, ctypes.c_ubyte) for name in ["hours", "minutes", "seconds", "frame"]
    ]


def decoded(options):
    """Each label that libltc finds on channel 2, with the sample at which it begins."""
    render = [PROGRAM, "render", "flat", *options.split(), "--ltc", "2", "--as", "wav", "-o", "-"]
    data = subprocess.check_output(render)[68:]
    samples = b"".join(data[at + 4 : at + 6] for at in range(0, len(data), 6))
    library = ctypes.CDLL("libltc.so.11")
    library.ltc_decoder_create.restype = ctypes.c_void_p
    decoder = ctypes.c_void_p(library.ltc_decoder_create(1600, 100))
    count = ctypes.c_size_t(len(samples) // 2)
    library.ltc_decoder_write_s16(decoder, samples, count, ctypes.c_longlong(0))
    frame = ctypes.create_string_buffer(1024)
    labels = []
    # The decoder finds its clock during the first word, and may misread that one.
    assert library.ltc_decoder_read(decoder, frame)
    while library.ltc_decoder_read(decoder, frame):
        time = Timecode()
        library.ltc_frame_to_time(ctypes.byref(time), frame, 0)
        mark = ";" if frame.raw[1] & 4 else ":"
        label = f"{time.hours:02}:{time.minutes:02}:{time.seconds:02}{mark}{time.frame:02}"
        assert sum(byte.bit_count() for byte in frame.raw[:10]) % 2 == 0
        labels.append((label, int.from_bytes(frame.raw[16:24], "little", signed=True)))
    library.ltc_decoder_free(decoder)
    return labels


@pytest.mark.parametrize(
    ("options", "samples", "due"),
    [
        ("-f 1080i59.94 --start-frame 1797", 1601.6, "00:00:59;28 00:00:59;29 00:01:00;02"),
        ("-f 1080p59.94 --start-frame 3594", 1601.6, "00:00:59;28 00:00:59;29 00:01:00;02"),
        ("-f 1080i59.94 --start-frame 17980", 1601.6, "00:09:59;29 00:10:00;00 00:10:00;01"),
        ("-f 1080i50 --start-frame 2159998", 1920, "23:59:59:24 00:00:00:00 00:00:00:01"),
        ("-f 1080p23.98 --start-frame 22", 2002, "00:00:00:23 00:00:01:00 00:00:01:01"),
    ],
)
def test_libltc_reads_each_label_at_its_frame(options, samples, due):
    found = decoded(f"{options} --duration 250ms")
    for word, label in enumerate(due.split(), start=1):
        # Its estimate of the start is good to a quarter of a bit.
        assert abs(dict(found)[label] - word * samples) <= samples / 80 / 4
