"""Unmodified PyVISA, PyMeasure and lxi-tools against the running program."""

import subprocess
import zlib

import pytest
import pyvisa
from conftest import PROGRAM
from pymeasure.instruments import Instrument, SCPIMixin


def run(*command):
    return subprocess.run(command, check=False, capture_output=True, text=True, timeout=60)


def test_pyvisa(instrument, resource_name):
    manager = pyvisa.ResourceManager("@py")
    with manager.open_resource(resource_name, read_termination="\n", timeout=20000) as generator:
        assert generator.query("*IDN?").startswith("testcard,")
        generator.write("*ESE 60;*SRE 48;*CLS;")
        ron = (instrument.root / "patterns/multiburst.ron").read_bytes()
        generator.write_binary_values(':PATT:DEF "mine",', ron, datatype="B")
        assert generator.query_binary_values(':PATT:DEF? "mine"', "B", container=bytes) == ron
        generator.write(':PATT "mine";:PATT:PAR "band","low";:OUTP:STAN "720p50"')
        assert generator.query("*OPC?") == "1"

        render = [
            "render",
            "multiburst",
            "--set",
            "band=low",
            "-f",
            "720p50",
            "--frames",
            "1",
            "--as",
            "raw",
            "-o",
            "-",
        ]
        frame = subprocess.check_output([instrument.program, *render])
        assert int(generator.query(":FETC:CRC?")) == zlib.crc32(frame)
        assert generator.query_ascii_values(":FETC:PIX? 10,10", "d") == [809, 512, 512]
        assert b"*IDN?" in generator.query_binary_values(":SYST:HELP:HEAD?", "B", container=bytes)
        assert generator.query("*TST?;:SYST:ERR?") == '0;0,"No error"'


class Generator(SCPIMixin, Instrument):
    level = Instrument.control(':PATT:PAR? "level"', ':PATT:PAR "level",%g', "In percent.")


def test_pymeasure(resource_name):
    options = {"visa_library": "@py", "read_termination": "\n", "timeout": 20000}
    generator = Generator(resource_name, "testcard", **options)
    try:
        generator.reset()
        generator.clear()
        assert generator.id.startswith("testcard,")
        assert (generator.complete, generator.status, generator.options) == ("1", "0", "0")
        generator.write(':PATT "flat"')
        generator.level = 62.5
        generator.level = 500
        assert [error[0] for error in generator.check_errors()] == [-222]
        assert generator.level == 62.5
    finally:
        generator.adapter.close()


def test_lxi(instrument):
    def lxi(message):
        done = run("lxi", "scpi", "--raw", "-a", "127.0.0.1", "-p", instrument.port, message)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    assert lxi("*IDN?").startswith("testcard,")
    assert [lxi(':PATT "card"'), lxi(":PATT?"), lxi("*OPC?")] == ["", '"card"', "1"]
    lxi(":BOGUS")
    assert lxi(":SYST:ERR?").startswith("-113,")


# The steps expect BT.709 codes at 1080's places, so 2160 lines must fail.
@pytest.mark.parametrize(("video_format", "exit_code"), [("1080i50", 0), ("2160p25", 3), ("x", 1)])
def test_the_shell_example(instrument, video_format, exit_code):
    done = run("bash", instrument.root / "examples" / "factory.sh", instrument.link, video_format)
    assert done.returncode == exit_code, done.stdout + done.stderr
    assert {0: "PASS", 3: "FAIL", 1: "-224"}[exit_code] in done.stdout + done.stderr


def test_the_rust_examples(tmp_path):
    def run(name, *arguments):
        command = [PROGRAM.parent / "examples" / name, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert "    level = " in run("list_patterns").stdout
    assert run("bars_and_tone").returncode == 0
    probe = "ffprobe -v error -show_entries stream=channels,duration_ts -of csv=p=0 tone.wav"
    assert subprocess.check_output(probe.split(), cwd=tmp_path, text=True) == "2,48000\n"
    assert run("check_capture", "bars.y4m", "bars-75").stdout.endswith("PASS\n")
    assert run("check_capture", "bars.png", "bars-100").returncode == 3
    assert "could not be read" in run("check_capture", "none.y4m", "bars-75").stderr
