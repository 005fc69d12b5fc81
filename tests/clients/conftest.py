"""A running instrument, for other people's clients to talk to."""

import os
import re
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
PROGRAM = TARGET / "debug" / "testcard"


def eventually(holds, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, f"it never happened that {what}"
        time.sleep(0.1)


def rgb24(options):
    """The first frame of a pattern, as a screen must show it."""
    raw = ["--pixel", "rgb24", "--frames", "1", "--as", "raw", "-o", "-"]
    return subprocess.check_output([PROGRAM, "render", *options.split(), *raw])


@pytest.fixture
def more_options():
    return []


@pytest.fixture
def instrument(tmp_path, more_options):
    link = tmp_path / "serial"
    options = ["--http", "0", "--scpi", "0", "--state", tmp_path / "state", *more_options]
    command = [PROGRAM, *options, "--virtual-serial", link]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            for line in process.stderr:
                said += line
                if "Ctrl-C" in line:
                    break
            port = re.search(r"SCPI\s+127\.0\.0\.1:(\d+)", said).group(1)
            url = re.search(r"http://[^/]+", said).group(0)
            yield SimpleNamespace(
                link=link,
                port=port,
                url=url,
                program=PROGRAM,
                root=ROOT,
                process=process,
                said=said,
            )
        finally:
            process.terminate()


@pytest.fixture(params=["serial", "tcp"])
def resource_name(request, instrument):
    if request.param == "serial":
        return f"ASRL{instrument.link}::INSTR"
    return f"TCPIP::127.0.0.1::{instrument.port}::SOCKET"
