"""examples/factory.py, on a serial port, with FFmpeg as the unit under test."""

import json
import os
import subprocess
import sys

import pytest


@pytest.fixture
def more_options(tmp_path, video_filter):
    to, back = tmp_path / "to", tmp_path / "back"
    os.mkfifo(to)
    os.mkfifo(back)
    quick = ["-v", "error", "-nostdin", "-y", "-probesize", "32", "-analyzeduration", "0"]
    y4m = ["-fps_mode", "passthrough", "-strict", "-1", "-f", "yuv4mpegpipe"]
    with subprocess.Popen(["ffmpeg", *quick, "-i", to, "-vf", video_filter, *y4m, back]) as unit:
        yield ["-f", "320x180p25", "--output", f"pipe:{to}", "--input", back, "--reference", "free"]
        unit.kill()


@pytest.mark.parametrize(
    ("video_filter", "exit_code", "words"),
    [("null", 0, 'PASS  SN "2"'), ("hue=h=12", 3, "hue is turned")],
)
def test_each_unit_gets_a_verdict_and_a_record(instrument, tmp_path, exit_code, words):
    station = [sys.executable, instrument.root / "examples" / "factory.py", instrument.link]
    typed = 'SN1\nSN "2"\n\n'
    done = subprocess.run(station, input=typed, capture_output=True, text=True, check=False)
    assert (done.returncode, words in done.stdout) == (exit_code, True), done.stdout + done.stderr

    listing = [instrument.program, "records", "--json", "--state", tmp_path / "state"]
    records = json.loads(subprocess.check_output(listing))
    assert [record["unit"] for record in records] == ["SN1", 'SN "2"']
    assert all(record["pass"] == (exit_code == 0) for record in records)
