"""The program on a real kernel, in QEMU. `.ci/tools` fetches QEMU and the kernel."""

import contextlib
import json
import re
import shutil
import socket
import subprocess

import pytest
from conftest import PROGRAM, TARGET

TOOLS = TARGET / "tools" / "qemu"
INIT = """#!/bin/busybox sh
/bin/busybox --install /bin
mount -t devtmpfs dev /dev; mount -t proc proc /proc; mount -t sysfs sys /sys
ifconfig lo up
echo nobody:x:65534:65534::/:/bin/sh >/etc/passwd
stty -echo
echo ready
while read -r line; do eval "$line" </dev/null; echo "@@$?"; done
"""


def initial_files(folder, programs, files):
    """The program is the one that the other tests run, with the libraries that it links."""
    root = folder / "root"
    for name in ["bin", "dev", "proc", "sys", "etc"]:
        (root / name).mkdir(parents=True)
    shutil.copy(TOOLS / "bin" / "busybox", root / "bin")
    for program in [PROGRAM, *programs]:
        shutil.copy(program, root / "bin")
        for library in re.findall(r"/\S+", subprocess.check_output(["ldd", program], text=True)):
            (root / library[1:]).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(library, root / library[1:])
    for file in files:
        shutil.copy(file, root)
    (root / "init").write_text(INIT)
    (root / "init").chmod(0o755)
    pack = "find . | bin/busybox cpio -o -H newc -R 0:0 >../files"
    subprocess.run(pack, shell=True, cwd=root, check=True)
    shutil.rmtree(root)


class Machine:
    def __init__(self, folder, qemu):
        self.folder = folder
        self.qemu = qemu
        assert any("ready" in line for line in qemu.stdout), "the kernel did not start"
        self.monitor = self.connect("monitor")
        self.port = self.connect("scpi")
        self.monitor.readline()
        self.ask_qemu("qmp_capabilities")

    def connect(self, name):
        link = socket.socket(socket.AF_UNIX)
        link.settimeout(120)
        link.connect(str(self.folder / name))
        return link.makefile("rw")

    def ask_qemu(self, command, **arguments):
        print(
            json.dumps({"execute": command, "arguments": arguments}), file=self.monitor, flush=True
        )
        while "event" in (reply := json.loads(self.monitor.readline())):
            pass
        assert "return" in reply, reply

    def run(self, line, status=0):
        print(line, file=self.qemu.stdin, flush=True)
        said = ""
        while "@@" not in said:
            said += self.qemu.stdout.readline() or pytest.fail(said)
        said, code = said.split("@@")
        assert int(code) == status, said
        return said

    def scpi(self, message):
        print(f"{message};*OPC?", file=self.port, flush=True)
        assert self.port.readline() == "1\n"

    def state(self):
        return json.loads(self.run("wget -qO- 127.0.0.1:8080/api/state"))


@contextlib.contextmanager
def booted(folder, devices, kind=Machine, programs=(), files=()):
    """Its first serial port is the shell, and its second is free for SCPI."""
    initial_files(folder, programs, files)
    options = f"""-accel tcg -m 512 -nic none -display none -vga none -no-reboot
        -L {TOOLS}/usr/share/qemu -L {TOOLS}/usr/share/seabios -initrd files
        {devices} -serial stdio -serial unix:scpi,server,nowait -qmp unix:monitor,server,nowait"""
    kernel = ["-kernel", next(TOOLS.glob("boot/vmlinuz*")), "-append"]
    kernel.append("console=ttyS0 loglevel=0 panic=-1 vt.global_cursor_default=0")
    command = ["timeout", "900", TOOLS / "usr/bin/qemu-system-x86_64", *options.split(), *kernel]
    environment = {
        "PATH": "/usr/bin:/bin",
        "LD_LIBRARY_PATH": f"{TOOLS}/usr/lib/x86_64-linux-gnu:{TOOLS}/lib/x86_64-linux-gnu",
        "QEMU_MODULE_DIR": f"{TOOLS}/usr/lib/x86_64-linux-gnu/qemu",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "errors": "replace"}
    with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as qemu:
        try:
            yield kind(folder, qemu)
        finally:
            qemu.terminate()
            (folder / "files").unlink()
