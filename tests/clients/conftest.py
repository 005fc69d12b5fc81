"""A running instrument, for other people's clients to talk to."""

import os
import re
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

ROOT = Path(__file__).parents[2]
PROGRAM = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug" / "testcard"


@pytest.fixture
def instrument(tmp_path):
    link = tmp_path / "serial"
    options = ["--http", "0", "--scpi", "0", "--state", tmp_path / "state"]
    command = [PROGRAM, *options, "--virtual-serial", link]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            for line in process.stderr:
                said += line
                if "Ctrl-C" in line:
                    break
            port = re.search(r"SCPI\s+127\.0\.0\.1:(\d+)", said).group(1)
            yield SimpleNamespace(link=link, port=port, program=PROGRAM, root=ROOT)
        finally:
            process.terminate()


@pytest.fixture(params=["serial", "tcp"])
def resource_name(request, instrument):
    if request.param == "serial":
        return f"ASRL{instrument.link}::INSTR"
    return f"TCPIP::127.0.0.1::{instrument.port}::SOCKET"
