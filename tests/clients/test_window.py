"""`window:` on a real X server, whose screen is read from its own memory."""

import json
import os
import struct
import subprocess
import urllib.request

import pytest
from conftest import PROGRAM, eventually, rgb24

WIDTH, HEIGHT = 1280, 720


class Desktop:
    def __init__(self, folder):
        self.folder = folder
        self.number = None
        self.start()

    def start(self):
        screen = ["-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-fbdir", self.folder, "-nocursor"]
        again = [f":{self.number}"] if self.number else []
        command = ["Xvfb", *again, "-displayfd", "1", "-nolisten", "tcp", "-noreset", *screen]
        self.server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.number = self.server.stdout.readline().strip()

    def stop(self):
        self.server.terminate()
        self.server.communicate()

    def picture(self):
        dump = (self.folder / "Xvfb_screen0").read_bytes()
        header = struct.unpack(">25I", dump[:100])
        pixels = dump[header[0] + 12 * header[19] :][: WIDTH * HEIGHT * 4]
        rgb = bytearray(WIDTH * HEIGHT * 3)
        rgb[0::3], rgb[1::3], rgb[2::3] = pixels[2::4], pixels[1::4], pixels[0::4]
        return bytes(rgb)

    def shows(self, options):
        expected = rgb24(f"{options} -f 720p50")
        eventually(lambda: self.picture() == expected, f"the screen shows {options}")

    def press(self, key):
        focus = ["search", "--name", "testcard", "windowfocus", "--sync"]
        subprocess.run(["xdotool", *focus, "key", "--window", "0", key], check=True)


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    desktop = Desktop(tmp_path)
    monkeypatch.setenv("DISPLAY", f":{desktop.number}")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    yield desktop
    desktop.stop()


@pytest.fixture
def more_options(desktop):
    return ["-f", "720p50", "--pattern", "card", "--output", "window:"]


def scpi(instrument, message):
    command = ["lxi", "scpi", "--raw", "-a", "127.0.0.1", "-p", instrument.port]
    return subprocess.check_output([*command, f"{message};*OPC?"], text=True)


def output(instrument):
    with urllib.request.urlopen(f"{instrument.url}/api/state") as reply:
        return json.load(reply)["outputs"][0]


def test_it_is_exact_and_follows_scpi_and_its_keys(desktop, instrument):
    desktop.shows("card")
    scpi(instrument, ":PATT 'multiburst';:OUTP:OVER:TEXT:DATA 'CAM1';:OUTP:OVER:TEXT ON")
    desktop.shows("multiburst --text CAM1")
    scpi(instrument, "*RST")
    listed = subprocess.check_output([PROGRAM, "list", "patterns", "--json"])
    names = [pattern["name"] for pattern in json.loads(listed)]
    desktop.shows("bars-75")
    desktop.press("Right")
    desktop.shows(names[names.index("bars-75") + 1])
    desktop.press("Left")
    desktop.shows("bars-75")
    desktop.press("Escape")
    assert instrument.process.wait(60) == 0


def test_a_picture_is_never_scaled(desktop, instrument):
    scpi(instrument, ":OUTP:STAN '640x360p50'")
    small = rgb24("card -f 640x360p50")
    side = bytes(320 * 3)
    rows = [side + small[y * 1920 :][:1920] + side for y in range(360)]
    band = bytes(180 * WIDTH * 3)
    eventually(lambda: desktop.picture() == band + b"".join(rows) + band, "it is in the middle")
    scpi(instrument, ":OUTP:STAN '1080p50'")
    eventually(lambda: "1280x720p60" in (output(instrument)["cause"] or ""), "it is refused")
    eventually(lambda: not any(desktop.picture()), "the screen is black")


def test_it_outlives_its_desktop(desktop, instrument):
    desktop.shows("card")
    desktop.stop()
    eventually(lambda: output(instrument)["state"] == "lost", "it is lost")
    desktop.start()
    desktop.shows("card")


def test_render_plays_until_it_is_left(desktop):
    command = [PROGRAM, "render", "pluge", "-f", "720p50", "--range", "narrow", "-o", "window:1"]
    with subprocess.Popen(command) as render:
        try:
            desktop.shows("pluge --range narrow")
            desktop.press("q")
            assert render.wait(60) == 0
        finally:
            render.kill()


def test_with_no_desktop_it_says_so_and_needs_none_of_its_libraries():
    command = [PROGRAM, "render", "flat", "-o", "window:"]
    bare = {"PATH": os.environ["PATH"]}
    done = subprocess.run(command, env=bare, check=False, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("error: there is no desktop"), done.stderr
    libraries = subprocess.check_output(["ldd", PROGRAM], text=True).lower()
    assert not any(name in libraries for name in ["x11", "xcb", "wayland", "xkb", "drm"])
