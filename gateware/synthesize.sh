#!/usr/bin/env bash
# Synthesises the board for an iCE40 HX8K, and prints its size and clock rates.
# Usage: synthesize.sh FOLDER [options for nextpnr, such as --pcf pins.pcf --asc board.asc]
set -euo pipefail
out=${1:?name a folder for the results}
shift
mkdir -p "$out"

yosys -q -l "$out/yosys.log" \
    -p "chparam -set MAX_CLOCK_HZ 100000000 board; synth_ice40 -top board -json $out/board.json" "$(dirname "$0")"/*.v
nextpnr-ice40 -q -l "$out/nextpnr.log" --hx8k --package ct256 --json "$out/board.json" --seed 1 "$@"
grep -E 'ICESTORM_(LC|RAM):' "$out/nextpnr.log"
grep 'Max frequency' "$out/nextpnr.log" | tail -n 2
