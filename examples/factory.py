#!/usr/bin/env python3
"""A test station on a serial port: ask for a serial number, run a plan, print the verdict.

    testcard serve --output display: --input v4l2:/dev/video0 --virtual-serial /tmp/testcard &
    python3 factory.py /tmp/testcard

It tests unit after unit until it is given an empty line, and the instrument keeps a record of each.
Needs `pip install pyvisa pyvisa-py pyserial`. A VISA resource name such as
TCPIP::127.0.0.1::5025::SOCKET works in place of the port. The exit code is 0 if every unit
passed, 3 if one failed, and 1 if the instrument could not be used.
"""

import argparse
import sys
import time
from collections.abc import Iterator
from typing import cast

import pyvisa
from pyvisa.resources import MessageBasedResource

MEASURING = 1 << 4  # In the operation status register.
POLL_SECONDS = 0.2


class RefusedError(Exception):
    """The instrument reported an error."""


def quoted(text: str) -> str:
    """Give text as a SCPI string."""
    return '"' + text.replace('"', '""') + '"'


def check_errors(generator: MessageBasedResource) -> None:
    """Raise what is in the error queue."""
    errors = generator.query(":SYST:ERR:ALL?")
    if not errors.startswith("0,"):
        raise RefusedError(errors)


def test_unit(generator: MessageBasedResource, plan: str, unit: str) -> bool:
    """Run the plan, print the verdict, and say whether the unit passed."""
    generator.write(f":TEST:UNIT {quoted(unit)}")
    check_errors(generator)
    generator.write(f":TEST:RUN {quoted(plan)}")
    # A plan takes longer than any one reply may, so this asks and does not wait on *OPC?.
    while int(generator.query(":STAT:OPER:COND?")) & MEASURING:
        time.sleep(POLL_SECONDS)
    check_errors(generator)
    verdict = generator.query(":TEST:VERD?")
    print(f"{verdict}  {unit}")
    if verdict != "PASS":
        print(f"      {generator.query(':FETC:DIAG?')}")
    return verdict == "PASS"


def serial_numbers() -> Iterator[str]:
    """Ask for each unit, which a barcode reader can type."""
    try:
        while unit := input("Serial number: ").strip():
            yield unit
    except EOFError:
        print()


def run(generator: MessageBasedResource, plan: str, video_format: str | None) -> bool:
    """Test every unit, and say whether all passed."""
    generator.write("")  # Ends any half line that an earlier client left.
    print(generator.query("*CLS;*IDN?"))
    generator.write("*RST")
    if video_format:
        generator.write(f":OUTP:STAN {quoted(video_format)}")
    check_errors(generator)
    verdicts = [test_unit(generator, plan, unit) for unit in serial_numbers()]
    return all(verdicts)


def main() -> int:
    """Open the instrument and run the station."""
    parser = argparse.ArgumentParser(description="A test station with testcard.")
    parser.add_argument("port", help="a serial port, or a VISA resource name")
    parser.add_argument("--plan", default="broadcast")
    parser.add_argument("--format", help="the format to send, if not the instrument's own")
    arguments = parser.parse_args()
    name = arguments.port if "::" in arguments.port else f"ASRL{arguments.port}::INSTR"
    try:
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(
            name, read_termination="\n", timeout=15000, encoding="utf-8"
        ) as resource:
            generator = cast(MessageBasedResource, resource)
            return 0 if run(generator, arguments.plan, arguments.format) else 3
    except (OSError, pyvisa.Error, RefusedError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
