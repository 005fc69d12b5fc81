"""The SDP claims PTP only while linuxptp's ptp4l says that the clock follows it."""

import sys
from pathlib import Path

from conftest import eventually
from network import IN_STUDIO, in_namespace, join_a_studio, running, serving

GRANDMASTER = [*IN_STUDIO, sys.executable, Path(__file__).with_name("grandmaster.py")]
# In the namespace it has no right to steer the machine's clock, so it only measures.
PTP4L = (
    "ptp4l -q -i red -S -s --domainNumber 127 --first_step_threshold 0"
    " --pi_integral_const 0.1 --logAnnounceInterval -2 --logMinDelayReqInterval -3"
)
CLAIM = "a=ts-refclk:ptp=IEEE1588-2008:02-00-00-FF-FE-00-00-01:127\n"


@in_namespace
def test_ptp_is_claimed_while_the_clock_follows_it(tmp_path):
    def says(words):
        eventually(lambda: words in (tmp_path / "log").read_text(), words)

    def sdps():
        return [(tmp_path / f"{name}.sdp").read_text() for name in ["video", "audio", "anc"]]

    join_a_studio()
    options = "-f 64x36p25 --output st2110:10.1.0.2:5004 --sdp . --ptp-domain 127 --log log"
    with serving(tmp_path, options):
        says("cannot ask ptp4l at /var/run/ptp4l")
        with running(PTP4L.split()):
            says("ptp4l follows no grandmaster")
            # A grandmaster that is 5 ms ahead leaves ptp4l following it, and the clock behind.
            with running([*GRANDMASTER, "5000000"]):
                says("from the grandmaster")
                assert all("localmac=" in sdp and "ptp=" not in sdp for sdp in sdps())
            with running([*GRANDMASTER, "0"]):
                eventually(lambda: all(CLAIM in sdp for sdp in sdps()), "PTP was claimed")
            eventually(lambda: not any("ptp=" in sdp for sdp in sdps()), "the claim went")
