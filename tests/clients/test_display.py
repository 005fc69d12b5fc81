"""`display:` on a real kernel's driver, in QEMU."""

import json

import pytest
from conftest import eventually, rgb24
from machine import TOOLS, Machine, booted

MODULES = ["drm", "drm_kms_helper", "ttm", "drm_ttm_helper", "drm_vram_helper", "bochs"]


class MachineWithScreen(Machine):
    def output(self):
        return self.state()["outputs"][0]

    def screen(self):
        self.ask_qemu("screendump", filename="screen.ppm")
        return (self.folder / "screen.ppm").read_bytes().split(b"\n", 3)[3]

    def shows(self, options):
        expected = rgb24(options)
        eventually(lambda: self.screen() == expected, f"the screen shows {options}")


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    display = "-device bochs-display,xres=1920,yres=1080,vgamem=64M"
    modules = [next(TOOLS.rglob(f"{module}.ko")) for module in MODULES]
    folder = tmp_path_factory.mktemp("qemu")
    with booted(folder, display, MachineWithScreen, files=modules) as machine:
        for module in MODULES:
            machine.run(f"insmod /{module}.ko")
        machine.run("echo THE CONSOLE >/dev/tty1")
        yield machine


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
