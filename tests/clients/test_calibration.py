"""DisplayCAL's own servers drive the instrument. They listen on every address, so they run in a
network namespace of their own."""

import subprocess
import sys

import pytest
from conftest import PROGRAM

PEER = """
import socket, subprocess, sys, time
from DisplayCAL import patterngenerators

program, dialect, state, *options = sys.argv[1:]
subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
options += ["-f", "64x32p50", "--state", state, "--calibrate", "127.0.0.1"]
with subprocess.Popen([program, "serve", *options], stderr=subprocess.PIPE, text=True) as instrument:
    try:
        assert any("Ctrl-C" in line for line in instrument.stderr)
        scpi = socket.create_connection(("127.0.0.1", 5025)).makefile("rw")

        def pixel(x, y):
            print(f":FETC:PIX? {x},{y}", file=scpi, flush=True)
            return scpi.readline().strip()

        kind = getattr(patterngenerators, f"Resolve{dialect}PatternGeneratorServer")
        server = kind(use_video_levels=True)
        server.wait()
        for color in [(0.75, 0.5, 0), (-0.05, 1.05, 1)]:
            before = pixel(32, 16)
            server.send(color, (0, 0, 0), x=0.25, y=0.25, w=0.5, h=0.5)
            while pixel(32, 16) == before:
                time.sleep(0.02)
            print("codes", pixel(16, 8), pixel(15, 8))
    finally:
        instrument.terminate()
"""


@pytest.mark.parametrize(
    ("dialect", "pixel", "codes"),
    [
        ("CM", "gbrp10le", ["721,502,64 64,64,64", "20,984,940 64,64,64"]),
        ("LS", "rgb24", ["180,126,16 16,16,16", "5,246,235 16,16,16"]),
    ],
)
def test_displaycal(dialect, pixel, codes, tmp_path):
    alone = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child"]
    options = ["--pixel", pixel, "--range", "narrow"]
    command = [*alone, sys.executable, "-c", PEER, PROGRAM, dialect, tmp_path, *options]
    environment = {"HOME": str(tmp_path), "PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}
    done = subprocess.run(
        command, check=False, capture_output=True, text=True, timeout=120, env=environment
    )
    found = [line[6:] for line in done.stdout.splitlines() if line.startswith("codes ")]
    assert found == codes, done.stderr
