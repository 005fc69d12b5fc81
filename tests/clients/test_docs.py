"""Runs the shell blocks of each page in an empty folder, in order, as a reader would."""

import contextlib
import os
import re
import signal
import socket
import subprocess

import pytest
from conftest import PROGRAM, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These build, install or test the project itself, or need hardware.
NOT_RUN = ("cargo ", "sudo ")
# What needs a screen or a DAC has a stand-in, and nothing leaves the folder or takes a fixed port.
STAND_INS = {
    "/tmp/": "./",
    "~/": "./",
    "examples/": f"{ROOT}/examples/",
    "testcard serve": "testcard serve --http 0 --scpi 0",
    "ffplay -": "ffmpeg -v error -i - -frames:v 2 -f null -",
    "fl2k_file -s 13500000 -": "head -c 540000 >/dev/null",
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = re.split(r"(?<![|\\])\n", "".join(blocks(page, "sh")))
    return [line for line in lines if line and not line.startswith(NOT_RUN)]


class Reader:
    def __init__(self, folder, running):
        self.running = running
        path = os.pathsep.join([str(PROGRAM.parent), str(ROOT / ".venv/bin"), os.environ["PATH"]])
        environment = {"PATH": path, "HOME": str(folder), "LANG": "C.UTF-8"}
        self.options = {"cwd": folder, "env": environment, "text": True}
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.7.0.1", 0))
            place = f"st2110:127.7.0.1:{free.getsockname()[1]}"
        self.stand_ins = {**STAND_INS, "st2110:127.0.0.1:5004": place}

    def start(self, command):
        """Leaves a command running, and sends later ones to the ports that it names."""
        shell = ["bash", "-c", "exec " + command.removesuffix("&")]
        process = subprocess.Popen(shell, stderr=subprocess.PIPE, **self.options)
        self.running.callback(self.stop, process)
        said = ""
        while "Ctrl-C" not in said:
            line = process.stderr.readline()
            assert line, f"{command}: {said}"
            said += line
        if ports := re.search(r"http://(.*?)/.*SCPI\s+\S+:(\d+)", said, re.DOTALL):
            self.stand_ins["127.0.0.1:8080"] = ports[1]
            self.stand_ins["lxi scpi"] = f"lxi scpi -p {ports[2]}"

    def stop(self, process):
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=30)
        assert process.returncode == 0

    def type(self, command):
        for words, stand_in in self.stand_ins.items():
            command = command.replace(words, stand_in)
        if command.endswith("&") or command.startswith("testcard serve"):
            return self.start(command)
        shell = ["bash", "-o", "pipefail", "-c", command.replace("curl ", "curl --fail ")]
        return subprocess.run(shell, check=False, capture_output=True, timeout=120, **self.options)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_commands(page, tmp_path):
    # A file that a page has the reader check is the first that it shows.
    for name in re.findall(r"^testcard check (\S+)", page.read_text(), re.MULTILINE):
        (tmp_path / name).write_text(blocks(page, "ron")[0])
    with contextlib.ExitStack() as running:
        reader = Reader(tmp_path, running)
        for done in filter(None, map(reader.type, commands(page))):
            if done.returncode == 3:
                shown = blocks(page, "text")[0].splitlines()
                assert set(shown) - {"..."} <= set(done.stdout.splitlines()), done.stdout
            else:
                assert done.returncode == 0, f"{done.args[-1]}: {done.stderr}"
    # Some are hundreds of megabytes, and pytest keeps its last folders.
    for path in tmp_path.rglob("*"):
        if path.is_file():
            path.unlink()
