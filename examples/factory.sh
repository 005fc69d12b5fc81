#!/usr/bin/env bash
# A factory test with nothing but a shell: factory.sh /dev/ttyUSB0 [FORMAT]
# The exit code is 0 for a pass, 3 for a failure, and 1 if the instrument could not be used.
set -eu
exec 3<>"$1"
stty 9600 raw -echo <&3
while read -r -t 0.05 _ <&3; do :; done # Replies that an earlier client left unread.

ask() { echo "$1" >&3 && IFS= read -r -t 5 reply <&3 || exit 1; }

ask "*CLS;*RST;:OUTP:STAN '${2:-1080i50}';:PATT 'bars-75';*OPC?;:SYST:ERR?"
[[ $reply == '1;0,"No error"' ]] || { echo "error: $reply" >&2; exit 1; }

ask ':FETC:PIX? 840,540'
[[ $reply == 534,253,207 ]] || { echo "FAIL  75 % green bar: $reply"; exit 3; }
echo "PASS  75 % green bar: $reply"
