#!/usr/bin/env python3
"""Makes the DAC board's bitstreams with Yosys and nextpnr, and fails if one misses its timing."""

import argparse
import json
import math
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent


@dataclass(frozen=True)
class Memory:
    """A bank has 2^segment_bits words of segment memory, and 2^table_bits of table."""

    segment_bits: int
    table_bits: int


USUAL = Memory(segment_bits=12, table_bits=11)
FOR_CARD = Memory(segment_bits=15, table_bits=14)
# The large memory covers the whole chip, which takes too long to cross at a faster clock.
FASTEST_FOR_CARD_HZ = 98_010_000


@dataclass(frozen=True)
class Board:
    top: str
    chip: str
    memory: Memory


BOARDS = {
    "ulx3s-12f": Board(top="ulx3s", chip="12k", memory=USUAL),
    "ulx3s-25f": Board(top="ulx3s", chip="25k", memory=USUAL),
    "ulx3s-45f": Board(top="ulx3s", chip="45k", memory=USUAL),
    "ulx3s-85f": Board(top="ulx3s", chip="85k", memory=FOR_CARD),
    "colorlight-i5": Board(top="colorlight_i5", chip="25k", memory=USUAL),
}

# Each is named by its megahertz, and has a row in ecp5/ecp5_board.v and a script in ecp5/bars.
CLOCKS_HZ = {
    "13.5": 13_500_000,
    "27": 27_000_000,
    "54": 54_000_000,
    "74.18": 74_175_824,
    "74.25": 74_250_000,
    "98.01": 98_010_000,
    "148.35": 148_351_648,
    "148.5": 148_500_000,
}

# A placement is a matter of luck to within a tenth or so, and another seed is another try.
SEEDS = range(1, 6)
# nextpnr works the video clock out from the PLLs' dividers, but rounds each period to a picosecond.
CLOCK_TOLERANCE = 0.0005


class Failure(Exception):
    """A bitstream could not be made."""


def tool(name: str) -> str:
    """Finds a program, or else its build from the YoWASP project."""
    beside_python = shutil.which(f"yowasp-{name}", path=Path(sys.executable).parent)
    found = shutil.which(name) or shutil.which(f"yowasp-{name}") or beside_python
    if found is None:
        raise Failure(f"{name} is not installed; docs/building-the-board.md says how to get it")
    return found


@dataclass(frozen=True)
class Bitstream:
    board_name: str
    clock_name: str
    baud: int
    out: Path

    @property
    def name(self) -> str:
        return f"{self.board_name}-{self.clock_name}"

    @property
    def board(self) -> Board:
        return BOARDS[self.board_name]

    @property
    def clock_hz(self) -> int:
        return CLOCKS_HZ[self.clock_name]

    @property
    def memory(self) -> Memory:
        return self.board.memory if self.clock_hz <= FASTEST_FOR_CARD_HZ else USUAL

    @property
    def folder(self) -> Path:
        """The tools work on copies here, since YoWASP's see few other folders."""
        return self.out / self.name

    def run(self, name: str, *arguments: str) -> None:
        log = self.folder / f"{name}.log"
        with log.open("w") as file:
            ended = subprocess.run(
                [tool(name), *arguments], cwd=self.folder, stdout=file, stderr=file, check=False
            )
        if ended.returncode != 0:
            raise Failure(f"{name} failed on {self.name}; see {log}")

    def synthesise(self) -> None:
        sources = sorted([*HERE.glob("*.v"), *HERE.glob("ecp5/*.v")])
        for source in sources:
            shutil.copy(source, self.folder)
        shutil.copy(HERE / "ecp5" / f"{self.board.top}.lpf", self.folder / "pins.lpf")
        shutil.copy(HERE / "ecp5" / "bars" / f"{self.clock_name}.hex", self.folder / "bars.hex")
        parameters = {
            "MEMORY_BITS": self.memory.segment_bits,
            "TABLE_BITS": self.memory.table_bits,
            "CLOCK_HZ": self.clock_hz,
            "BARS": '"bars.hex"',
            "BAUD": self.baud,
        }
        settings = " ".join(f"-set {name} {value}" for name, value in parameters.items())
        names = " ".join(source.name for source in sources)
        top = self.board.top
        script = f"""
            read_verilog -defer -DUSE_OUTPUT_REGISTER_OF_BLOCK {names}
            chparam {settings} {top}
            synth_ecp5 -top {top} -run :coarse
            setattr -mod -set keep_hierarchy 1 *ram_block*
            # A wide LUT would tie the choice among the RAMs to one place, far from most of them.
            synth_ecp5 -top {top} -nowidelut -run coarse:

            # Turning a block's output register on is right only if nothing follows the block.
            select -assert-none *ram_block*/t:* *ram_block*/t:DP16KD %d
            setparam -set REGMODE_A "OUTREG" -set REGMODE_B "OUTREG" *ram_block*/t:DP16KD
            setattr -mod -unset keep_hierarchy
            flatten
            hierarchy -top {top}
            write_json design.json
        """
        (self.folder / "synthesis.ys").write_text(script)
        self.run("yosys", "synthesis.ys")

    def place_and_route(self, seed: int) -> "Report":
        options = f"""
            --{self.board.chip} --package CABGA381 --speed 6 --json design.json --lpf pins.lpf
            --seed {seed} --placer-heap-timingweight 40
            --textcfg design.config --report report.json --timing-allow-fail
        """
        self.run("nextpnr-ecp5", *options.split())
        return Report.read(self.folder / "report.json", self.clock_hz)

    def make(self) -> str:
        """Returns a row for the table in docs/figures.md."""
        bitstream = self.out / f"{self.name}.bit"
        bitstream.unlink(missing_ok=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.synthesise()
        for seed in SEEDS:
            report = self.place_and_route(seed)
            if report.meets_timing:
                self.run("ecppack", "--compress", "design.config", "design.bit")
                (self.folder / "design.bit").replace(bitstream)
                return (
                    f"| {bitstream.name} | {report.video_fmax_mhz:.0f} | {report.luts} "
                    f"| {report.flip_flops} | {report.rams} | {seed} |"
                )
        raise Failure(f"{self.name} misses its timing with every seed; see {self.folder}")


@dataclass(frozen=True)
class Report:
    meets_timing: bool
    video_fmax_mhz: float
    luts: int
    flip_flops: int
    rams: int

    @staticmethod
    def read(path: Path, clock_hz: int) -> "Report":
        report = json.loads(path.read_text())
        clocks = report["fmax"].values()
        video = [
            clock
            for clock in clocks
            if math.isclose(clock["constraint"], clock_hz / 1e6, rel_tol=CLOCK_TOLERANCE)
        ]
        if len(video) != 1:
            raise Failure(f"{path} does not have one clock of {clock_hz} Hz")
        used = {name: cells["used"] for name, cells in report["utilization"].items()}
        return Report(
            meets_timing=all(clock["achieved"] >= clock["constraint"] for clock in clocks),
            video_fmax_mhz=video[0]["achieved"],
            luts=used["TRELLIS_COMB"],
            flip_flops=used["TRELLIS_FF"],
            rams=used["DP16KD"],
        )


def attempt(bitstream: Bitstream) -> bool:
    try:
        print(bitstream.make(), flush=True)
    except (Failure, OSError) as failure:
        print(f"error: {failure}", file=sys.stderr)
        return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("board", choices=[*BOARDS, "all"])
    parser.add_argument("clock", choices=CLOCKS_HZ, nargs="?", help="in MHz [default: each]")
    parser.add_argument("--out", type=Path, default=HERE.parent / "target" / "bitstreams")
    parser.add_argument("--baud", type=int, choices=[115_200, 921_600], default=115_200)
    parser.add_argument("--jobs", type=int, default=1, help="how many to make at once")
    options = parser.parse_args()

    boards = list(BOARDS) if options.board == "all" else [options.board]
    clocks = [options.clock] if options.clock else list(CLOCKS_HZ)
    wanted = [
        Bitstream(board, clock, options.baud, options.out) for board in boards for clock in clocks
    ]
    print(f"| In {options.out} | Fmax, MHz | LUTs | Flip-flops | RAMs | Seed |", flush=True)
    with ThreadPoolExecutor(max(options.jobs, 1)) as pool:
        outcomes = list(pool.map(attempt, wanted))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
