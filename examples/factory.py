#!/usr/bin/env python3
"""A factory test over a serial port: set, wait, verify, report.

    testcard serve --virtual-serial /tmp/testcard &
    python3 factory.py /tmp/testcard

Needs `pip install pyvisa pyvisa-py pyserial`. A VISA resource name such as
TCPIP::127.0.0.1::5025::SOCKET works in place of the port. The exit code is 0 if every step
passed, 3 if one failed, and 1 if the instrument could not be used.
"""

import argparse
import sys
from dataclasses import dataclass
from typing import cast

import pyvisa
from pyvisa.resources import MessageBasedResource


@dataclass(frozen=True)
class Step:
    """A signal, and the 10-bit Y, Cb and Cr that it must have at one pixel."""

    name: str
    commands: str
    pixel: tuple[int, int]
    codes: tuple[int, int, int]


STEPS = [
    Step("75 % green bar", ':PATT "bars-75"', (840, 540), (534, 253, 207)),
    Step("50 % grey", ':PATT "flat";:PATT:PAR "level",50', (0, 0), (502, 512, 512)),
    Step("below black", ':PATT "pluge"', (1400, 700), (48, 512, 512)),
    Step("red alone", ':PATT "bars-100";:OUTP:GRE OFF;BLUE OFF', (120, 540), (250, 409, 960)),
]


class RefusedError(Exception):
    """The instrument reported an error."""


def put_on_output(generator: MessageBasedResource, commands: str) -> None:
    """Return once the commands show on the output."""
    generator.write(commands)
    generator.query("*OPC?")
    errors = generator.query(":SYST:ERR:ALL?")
    if not errors.startswith("0,"):
        raise RefusedError(errors)


def run(generator: MessageBasedResource, video_format: str) -> bool:
    """Run every step, and say whether all passed."""
    generator.write("")  # Ends any half line that an earlier client left.
    print(generator.query("*CLS;*IDN?"))
    put_on_output(generator, f'*RST;:OUTP:STAN "{video_format}"')
    passed = True
    for step in STEPS:
        put_on_output(generator, step.commands)
        # This is the place to measure the device under test.
        x, y = step.pixel
        codes = tuple(int(code) for code in generator.query(f":FETC:PIX? {x},{y}").split(","))
        good = codes == step.codes
        print(f"{'PASS' if good else 'FAIL'}  {step.name}: {codes}, expected {step.codes}")
        passed &= good
    put_on_output(generator, "*RST")
    return passed


def main() -> int:
    """Open the instrument and run the steps."""
    parser = argparse.ArgumentParser(description="A factory test with testcard.")
    parser.add_argument("port", help="a serial port, or a VISA resource name")
    parser.add_argument("--format", default="1080i50")
    arguments = parser.parse_args()
    name = arguments.port if "::" in arguments.port else f"ASRL{arguments.port}::INSTR"
    try:
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(name, read_termination="\n", timeout=5000) as generator:
            return 0 if run(cast(MessageBasedResource, generator), arguments.format) else 3
    except (OSError, pyvisa.Error, RefusedError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
