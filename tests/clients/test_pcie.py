"""The board on a real PCI BAR, and SCPI on a real UART's driver, in QEMU.

The BAR is that of an ivshmem device, whose memory is the file behind `board simulate --pcie`.
"""

import re
import subprocess

import pytest
from conftest import PROGRAM, ROOT, TARGET, eventually
from machine import booted

ADDRESS = "0000:00:05.0"
DEVICE = f"/sys/bus/pci/devices/{ADDRESS}"
BOARD = f"pcie:{DEVICE}/resource2"
RULE = ROOT / "packaging" / "70-testcard-board.rules"


def as_user(name, command):
    return f"su {name} -c 'exec /bin/{command}'"


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qemu")
    simulate = [PROGRAM, "board", "simulate", "--pcie", "bar", "--capture", "now.dac"]
    devices = """-object memory-backend-file,id=bar,mem-path=bar,size=32K,share=on
        -device ivshmem-plain,memdev=bar,addr=5"""
    udev = TARGET / "tools" / "udev" / "bin" / "udevadm"
    with subprocess.Popen(simulate, cwd=folder, stderr=subprocess.PIPE, text=True) as board:
        try:
            assert "Ctrl-C" in board.stderr.readline()
            with booted(folder, devices, programs=[udev], files=[RULE]) as machine:
                machine.board = board
                # As under systemd, the service's user has a group of its own, and dialout too.
                machine.run("echo service:x:61234:61234::/:/bin/sh >>/etc/passwd")
                machine.run("echo dialout:x:20:service >/etc/group")
                machine.run("chgrp dialout /dev/ttyS1 && chmod 660 /dev/ttyS1")
                machine.run("mkdir -m 777 /state")
                yield machine
        finally:
            board.terminate()


def plays(machine, pattern):
    render = [PROGRAM, *f"render {pattern} -f 625i50 --as dac --frames 1 -o -".split()]
    return (machine.folder / "now.dac").read_bytes() == subprocess.check_output(render)


def ask(machine, message):
    print(message, file=machine.port, flush=True)
    return machine.port.readline().strip()


def bytes_received(machine):
    return int(
        re.search(r"^1: .* rx:(\d+)", machine.run("cat /proc/tty/driver/serial"), re.MULTILINE)[1]
    )


def install_the_rule(machine):
    machine.run("mkdir -p /etc/udev/rules.d /run/udev && ln -s udevadm /bin/systemd-udevd")
    machine.run(f"sed s/0000:ff:00.0/{ADDRESS}/ /{RULE.name} >/etc/udev/rules.d/{RULE.name}")
    machine.run("systemd-udevd --daemon 2>/udev.said")
    machine.run("udevadm trigger --action=add --subsystem-match=pci && udevadm settle")


def test_a_port_that_the_user_may_not_open_names_its_group(machine):
    serve = "testcard serve --state /state/nobody --serial /dev/ttyS1"
    assert "usermod -aG dialout" in machine.run(as_user("nobody", serve), 1)


def test_the_service_takes_the_board_once_it_may_and_outlives_its_removal(machine):
    assert "udev rule" in machine.run(as_user("service", f"testcard board info {BOARD}"), 1)
    options = f"-f 625i50 --state /state/service --serial /dev/ttyS1 --board {BOARD}"
    serve = as_user("service", f"testcard serve {options} --board-optional")
    machine.run(f"{serve} 2>/said & until grep -q Ctrl-C /said; do sleep 1; done")
    assert ask(machine, ":BOAR?") == "LOST"

    install_the_rule(machine)
    eventually(lambda: ask(machine, ":BOAR?") == "PLAYING", "the board is taken")
    assert plays(machine, "bars-75")
    assert ask(machine, ":PATT sweep;*OPC?;:BOAR?") == "1;PLAYING"
    assert plays(machine, "sweep")
    assert "udev rule" in machine.run(as_user("nobody", f"testcard board info {BOARD}"), 1)

    machine.run(f"echo 1 >{DEVICE}/remove")
    eventually(lambda: ask(machine, ":BOAR?") == "LOST", "the board is lost")
    assert "its device was removed" in machine.run("cat /said")
    assert ask(machine, ":PATT ramp;*OPC?") == "1"
    machine.run("echo 1 >/sys/bus/pci/rescan")
    eventually(lambda: ask(machine, ":BOAR?") == "PLAYING", "the board is back")
    assert plays(machine, "ramp")

    # A break drops half a message even inside a block, where no byte could.
    half = "PATT:DEF #9010000000abc"
    goal = bytes_received(machine) + len(half)
    print(half, end="", file=machine.port, flush=True)
    # Unlike a wire's, QEMU's break can overtake the bytes before it.
    eventually(lambda: bytes_received(machine) == goal, "the UART has it all")
    machine.ask_qemu("chardev-send-break", id="serial1")
    eventually(lambda: "device clear" in machine.run("wget -qO- 127.0.0.1:8080/api/log"), "cleared")
    assert ask(machine, "*OPT?") == "0"

    machine.board.terminate()
    eventually(lambda: ask(machine, ":BOAR?") == "LOST", "all ones are no board")
    assert "all ones" in machine.run("cat /said")
