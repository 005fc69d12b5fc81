"""`display:` on a real kernel's driver, in QEMU. `.ci/tools` fetches QEMU and the kernel."""

import json
import re
import shutil
import socket
import subprocess

import pytest
from conftest import PROGRAM, TARGET, eventually, rgb24

TOOLS = TARGET / "tools" / "qemu"
MODULES = ["drm", "drm_kms_helper", "ttm", "drm_ttm_helper", "drm_vram_helper", "bochs"]
INIT = f"""#!/bin/busybox sh
/bin/busybox --install /bin
mount -t devtmpfs dev /dev; mount -t proc proc /proc; mount -t sysfs sys /sys
for module in {" ".join(MODULES)}; do insmod /$module.ko; done
ifconfig lo up
echo nobody:x:65534:65534::/:/bin/sh >/etc/passwd
echo THE CONSOLE >/dev/tty1
stty -echo
echo ready
while read -r line; do eval "$line" </dev/null; echo "@@$?"; done
"""


def initial_files(folder):
    """The program is the one that the other tests run, with the libraries that it links."""
    root = folder / "root"
    for name in ["bin", "dev", "proc", "sys", "etc"]:
        (root / name).mkdir(parents=True)
    shutil.copy(PROGRAM, root / "bin")
    shutil.copy(TOOLS / "bin" / "busybox", root / "bin")
    for library in re.findall(r"/\S+", subprocess.check_output(["ldd", PROGRAM], text=True)):
        (root / library[1:]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, root / library[1:])
    for module in MODULES:
        shutil.copy(next(TOOLS.rglob(f"{module}.ko")), root)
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

    def output(self):
        return json.loads(self.run("wget -qO- 127.0.0.1:8080/api/state"))["outputs"][0]

    def screen(self):
        self.ask_qemu("screendump", filename="screen.ppm")
        return (self.folder / "screen.ppm").read_bytes().split(b"\n", 3)[3]

    def shows(self, options):
        expected = rgb24(options)
        eventually(lambda: self.screen() == expected, f"the screen shows {options}")


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qemu")
    initial_files(folder)
    options = f"""-accel tcg -m 512 -nic none -display none -vga none -no-reboot
        -L {TOOLS}/usr/share/qemu -L {TOOLS}/usr/share/seabios -initrd files
        -device bochs-display,xres=1920,yres=1080,vgamem=64M -serial stdio
        -serial unix:scpi,server,nowait -qmp unix:monitor,server,nowait"""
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
            yield Machine(folder, qemu)
        finally:
            qemu.terminate()
            (folder / "files").unlink()


def test_the_connector_is_listed_and_wrong_wishes_are_explained(machine):
    [display] = json.loads(machine.run("testcard list displays --json"))
    assert (display["name"], display["monitor"]) == ("Virtual-1", "QEMU Monitor")
    assert "1080p60" in display["modes"]
    assert "1024x768p60" in machine.run("testcard list displays")
    said = machine.run("testcard render flat -f 1080i50 -o display:", 1)
    assert "no mode for 1080i50" in said and "1080p60" in said
    assert "Virtual-1" in machine.run("testcard render flat -o display:HDMI-A-1", 1)
    assert "group video" in machine.run("su nobody -c '/bin/testcard render flat -o display:'", 1)
    assert "no desktop" in machine.run("DISPLAY=:0 testcard render flat -o window:", 1)


def test_the_screen_has_every_code_and_the_console_comes_back(machine):
    console = machine.screen()
    assert any(console)
    serve = "testcard serve -f 1080p60 --state /state --serial /dev/ttyS1 --output display:"
    machine.run(f"{serve} 2>/said & until grep -q Ctrl-C /said; do sleep 1; done")
    machine.shows("bars-75 -f 1080p60")
    machine.scpi(":PATT 'card'")
    machine.shows("card -f 1080p60")
    machine.scpi(":OUTP:STAN '1024x768p60';:OUTP:RANG NARR")
    machine.shows("card -f 1024x768p60 --range narrow")
    output = machine.output()
    assert (output["state"], output["signal"]["pixel"]) == ("playing", "rgb24")
    assert "cannot promise" in output["cause"]
    assert "holds card0" in machine.run("testcard render flat -f 1080p60 -o display:", 1)

    machine.scpi(":OUTP:STAN '625i50'")
    eventually(lambda: "no mode for 625i50" in machine.output()["cause"], "it is refused")
    machine.scpi(":OUTP:STAN '800x600p60.32'")
    machine.shows("card -f 800x600p60.32 --range narrow")
    machine.run("kill $! && wait $!")
    eventually(lambda: machine.screen() == console, "the console is back")

    machine.run("testcard render ramp -f 1024x768p60 -o display:virtual-1 2>/said &")
    machine.shows("ramp -f 1024x768p60")
    machine.run("kill $! && wait $!", 130)
    eventually(lambda: machine.screen() == console, "the console is back again")
