"""ST 2110 against FFmpeg, GStreamer, Wireshark, sdpoker and pyst2110."""

import json
import socket
import struct
import subprocess
import urllib.request

import numpy as np
import pyst2110
import pytest
from conftest import PROGRAM, ROOT, eventually
from network import IN_STUDIO, in_namespace, is_listening, join_a_studio, running, serving, sh

MOVING = "zone-plate --scroll 2 --timecode"
TWO_LEGS = "--to 239.1.1.1:5004,239.2.1.1:5004"
FFMPEG = "ffmpeg -nostdin -v error"
RECEIVE = (
    f"{FFMPEG} -protocol_whitelist file,udp,rtp -buffer_size 4194304 -listen_timeout 20"
    " -threads 1 -probesize 32 -analyzeduration 0"
)


def run(folder, line):
    words = line.replace("testcard", str(PROGRAM), 1).split()
    return subprocess.run(words, cwd=folder, check=True, stdout=subprocess.PIPE, timeout=60).stdout


def report(folder, line, prefix=()):
    command = [*prefix, PROGRAM, *line.split(), "--json"]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, timeout=60, check=False)
    found = json.loads(done.stdout)
    return found | {reading["name"]: reading["value"] for reading in found["results"]}


def datagrams(path, port):
    """Each packet to this port in one of our captures, with its time in nanoseconds."""
    data, at = path.read_bytes(), 24
    while at < len(data):
        seconds, nanoseconds, length, _ = struct.unpack_from("<4I", data, at)
        frame = data[at + 16 : at + 16 + length]
        if frame[36:38] == port.to_bytes(2, "big"):
            yield seconds * 10**9 + nanoseconds, frame[42:]
        at += 16 + length


def received_by_ffmpeg(folder, signal, name, options):
    """FFmpeg must listen before the first packet, so a first run only writes the SDPs."""
    send = f"testcard render {signal} -o st2110:127.0.0.1:5004 --sdp ."
    run(folder, f"{send} --frames 1")
    with running(f"{RECEIVE} -i {name}.sdp {options} out".split(), cwd=folder) as ffmpeg:
        eventually(lambda: is_listening(5004 if name == "video" else 5006), "FFmpeg listened")
        run(folder, f"{send} --frames 30")
        assert ffmpeg.wait(30) == 0
    return (folder / "out").read_bytes()


@pytest.mark.parametrize(
    "coding",
    [
        "320x180p50 yuv422p10le",
        "320x180i59.94 yuv422p10le",
        "320x180psf25 uyvy422",
        "640x120p25 rgb24",
    ],
)
@in_namespace
def test_ffmpeg_gets_exact_frames(coding, tmp_path):
    name, pixel = coding.split()
    signal = f"{MOVING} -f {name} --pixel {pixel}"
    options = f"-fps_mode passthrough -frames:v 10 -f rawvideo -pix_fmt {pixel}"
    expected = run(tmp_path, f"testcard render {signal} --frames 10 --as raw -o -")
    assert received_by_ffmpeg(tmp_path, signal, "video", options) == expected


@pytest.mark.parametrize("channels", [2, 16])
@in_namespace
def test_ffmpeg_gets_exact_audio(channels, tmp_path):
    signal = f"flat -f 64x36p29.97 --audio {channels} --tone 997,440,3001"
    run(tmp_path, f"testcard render {signal} --frames 30 -o sent.wav")
    expected = run(tmp_path, f"{FFMPEG} -i sent.wav -t 0.5 -f s24le -")
    assert received_by_ffmpeg(tmp_path, signal, "audio", "-t 0.5 -f s24le") == expected


@pytest.mark.parametrize(
    ("pixel", "sampling", "depth", "planar"),
    [
        ("yuv422p10le", "YCbCr-4:2:2", 10, "I422_10LE"),
        ("yuv444p", "YCbCr-4:4:4", 8, "Y444"),
        ("rgb24", "RGB", 8, "RGB"),
    ],
)
def test_gstreamers_depayloader_agrees(pixel, sampling, depth, planar, tmp_path):
    signal = f"color-checker --scroll 2 -f 1280x72p50 --pixel {pixel} --frames 3"
    run(tmp_path, f"testcard render {signal} -o in.pcap")
    packets = [packet for _, packet in datagrams(tmp_path / "in.pcap", 5004)]
    (tmp_path / "in.rtp").write_bytes(b"".join(len(p).to_bytes(2, "big") + p for p in packets))
    caps = (
        "application/x-rtp-stream,media=video,clock-rate=90000,encoding-name=RAW,"
        f"sampling={sampling},depth=(string){depth},width=(string)1280,height=(string)72"
    )
    run(
        tmp_path,
        f"gst-launch-1.0 -q filesrc location=in.rtp ! {caps} ! rtpstreamdepay ! rtpvrawdepay"
        " ! videoconvert dither=none chroma-mode=none matrix-mode=none"
        f" ! video/x-raw,format={planar} ! filesink location=out",
    )
    expected = run(tmp_path, f"testcard render {signal} --as raw -o -")
    assert (tmp_path / "out").read_bytes() == expected


def assert_we_receive(folder, signal, send):
    """The sender plays in.y4m, and we must give the same frames."""
    run(folder, f"testcard render {MOVING} {signal} --frames 12 -o in.y4m")
    convert = [PROGRAM, "convert", "in.sdp", *signal.split(), "--input-matrix", "709"]
    with running([*convert, "-o", "out.y4m"], cwd=folder) as ours:
        eventually(lambda: is_listening(5004), "we listened")
        run(folder, send)
        assert ours.wait(30) == 0
    sent, got = ((folder / name).read_bytes().split(b"\n", 1)[1] for name in ["in.y4m", "out.y4m"])
    assert got == sent


@pytest.mark.parametrize("name", ["320x180p25", "320x180i50", "96x54p29.97"])
@in_namespace
def test_we_receive_from_ffmpeg_by_its_own_sdp(name, tmp_path):
    order = "tt" if "i" in name else "progressive"
    send = (
        f"{FFMPEG} -re -i in.y4m -c:v bitpacked -field_order {order} -sdp_file in.sdp"
        " -f rtp rtp://127.0.0.1:5004?pkt_size=1220"
    )
    run(tmp_path, f"testcard render flat -f {name} --frames 1 -o in.y4m")
    run(tmp_path, send)
    assert "exactframerate" not in (tmp_path / "in.sdp").read_text()
    assert_we_receive(tmp_path, f"-f {name}", send)


@pytest.mark.parametrize("name", ["320x180p25", "320x180i50"])
@in_namespace
def test_we_receive_from_gstreamer(name, tmp_path):
    interlace = "; interlace" if "i" in name else ""
    (tmp_path / "in.sdp").write_text(
        "v=0\nc=IN IP4 127.0.0.1\nm=video 5004 RTP/AVP 96\na=rtpmap:96 raw/90000\n"
        f"a=fmtp:96 sampling=YCbCr-4:2:2; width=320; height=180; depth=8{interlace}\n"
    )
    send = (
        "gst-launch-1.0 -q filesrc location=in.y4m ! y4mdec"
        " ! videoconvert dither=none chroma-mode=none ! video/x-raw,format=UYVY"
        " ! rtpvrawpay ! udpsink host=127.0.0.1 port=5004"
    )
    assert_we_receive(tmp_path, f"-f {name} --pixel yuv422p", send)


def test_tshark_finds_no_loss_and_no_wrong_checksum(tmp_path):
    run(tmp_path, f"testcard render bars-75 -f 720p50 --frames 5 {TWO_LEGS} -o in.pcap")
    as_rtp = " ".join(f"-d udp.port=={port},rtp" for port in [5004, 5006, 5008])
    table = run(tmp_path, f"tshark -r in.pcap {as_rtp} -q -z rtp,streams").decode()
    streams = [line.split() for line in table.splitlines() if "239." in line]
    assert sorted(int(words[8]) for words in streams) == [5, 5, 100, 100, 9600, 9600]
    assert all(words[9:11] == ["0", "(0.0%)"] for words in streams), table
    checks = "-o ip.check_checksum:TRUE -o udp.check_checksum:TRUE"
    fields = "-T fields -e ip.checksum.status -e udp.checksum.status -e ip.dsfield.dscp"
    assert set(run(tmp_path, f"tshark -r in.pcap {checks} {fields}").splitlines()) == {b"1\t1\t34"}


def test_wiresharks_own_files_are_read(tmp_path):
    for name, group in [("one", "239.1.1.1"), ("two", "239.1.1.2")]:
        signal = f"bars-75 -f 1080i50 --frames 3 --start-frame 45000000925 --audio {len(name)}"
        pixel = "yuv422p10le" if name == "one" else "yuv422p"
        run(tmp_path, f"testcard render {signal} --pixel {pixel} --to {group}:5004 -o {name}.pcap")
    run(tmp_path, "mergecap -F pcapng -w both.pcapng one.pcap two.pcap")
    run(tmp_path, "editcap -F pcap -s 96 -t -37 both.pcapng short.pcap")
    for name in ["both.pcapng", "short.pcap"]:
        found = report(tmp_path, f"ip check {name}")
        assert found["pass"] and found["video.1.frames"] == found["video.2.frames"] == 3, found


def test_sdpoker_accepts_every_sdp(tmp_path):
    for number, options in enumerate(
        [
            "bars-75 -f 1080i59.94 -o out.pcap",
            f"bars-pq -f 2160p23.98 --pixel gbrp12le --audio 16 {TWO_LEGS} -o out.pcap",
            "bars-hlg -f 720p50 --pixel yuv444p10le --audio 1 -o st2110:127.9.1.1:40000",
            "flat -f 625i50 --pixel yuv422p --range full -o st2110:127.9.1.1:40000,127.9.1.2:40000",
        ]
    ):
        run(tmp_path, f"testcard render {options} --frames 1 --sdp {number}")
    files = sorted(tmp_path.glob("*/*.sdp"))
    assert len(files) == 12
    for path in files:
        run(tmp_path, f"{ROOT}/node_modules/.bin/sdpoker {path} --nmos=false --should --shaping")


def test_sdpoker_faults_psf_only_because_it_misspells_interlace(tmp_path):
    run(tmp_path, "testcard render flat -f 1080psf25 --frames 1 -o out.pcap")
    path = tmp_path / "video.sdp"
    path.write_bytes(path.read_bytes().replace(b" interlace;", b" interlaced;"))
    run(tmp_path, f"{ROOT}/node_modules/.bin/sdpoker {path} --nmos=false --should --shaping")


def measured_by_pyst2110(folder, frames, edition):
    times, packets = zip(*datagrams(folder / "in.pcap", 5004), strict=True)
    return pyst2110.measure(
        pyst2110.parse_video_format((folder / "video.sdp").read_text()),
        len(packets) // frames,
        np.array(times, dtype=np.int64),
        np.array([packet[1] >= 0x80 for packet in packets]),
        field=np.array([packet[16] >= 0x80 for packet in packets]),
        previous_marker=True,
        edition=edition,
    )


@pytest.mark.parametrize(
    "signal",
    ["1080i50", "1080i59.94 --pixel gbrp12le", "1080psf25", "1080p59.94", "720p50", "525i59.94"]
    + ["625i50 --pixel yuv422p", "2160p60", "320x180p50"],
)
def test_pyst2110_calls_our_captures_narrow_and_agrees_with_ip_check(signal, tmp_path):
    run(
        tmp_path,
        f"testcard render flat -f {signal} --frames 2 --start-frame 45000000925 -o in.pcap",
    )
    assert measured_by_pyst2110(tmp_path, 2, "2017").profile == "2110TPN"
    theirs = measured_by_pyst2110(tmp_path, 2, "2022")
    ours = report(tmp_path, "ip check in.pcap")
    assert theirs.profile == "2110TPN" and ours["pass"]
    figures = [ours[name] for name in ["cinst.max", "vrx.max", "video.1.vrx.min"]]
    assert figures == [theirs.c_inst_max, theirs.vrx_max, theirs.vrx_min]


@pytest.mark.parametrize("jitter_ns", [8_000, 60_000, 400_000])
def test_pyst2110_agrees_on_a_sender_that_jitters(jitter_ns, tmp_path):
    run(
        tmp_path,
        "testcard render flat -f 1080p50 --frames 2 --audio 0 --start-frame 9000 -o in.pcap",
    )
    data = bytearray((tmp_path / "in.pcap").read_bytes())
    times = np.array([time for time, _ in datagrams(tmp_path / "in.pcap", 5004)])
    jitter = np.random.default_rng(1).integers(-jitter_ns, jitter_ns, len(times))
    times = iter(np.sort(times + jitter).tolist())
    at = 24
    while at < len(data):
        if data[at + 52 : at + 54] == (5004).to_bytes(2, "big"):
            struct.pack_into("<2I", data, at, *divmod(next(times), 10**9))
        at += 16 + struct.unpack_from("<I", data, at + 8)[0]
    (tmp_path / "in.pcap").write_bytes(data)
    theirs = measured_by_pyst2110(tmp_path, 2, "2022")
    ours = report(tmp_path, "ip check in.pcap")
    figures = [ours[name] for name in ["cinst.max", "vrx.max", "video.1.vrx.min"]]
    assert figures == [theirs.c_inst_max, theirs.vrx_max, theirs.vrx_min]
    assert ours["pass"] == (theirs.profile == "2110TPN")


def cause():
    with urllib.request.urlopen("http://127.0.0.1:8080/api/state") as reply:
        output = json.load(reply)["outputs"][0]
    return f"{output['state']}: {output['cause']}"


@in_namespace
def test_multicast_reaches_another_host_on_two_networks_and_outlasts_a_link(tmp_path):
    join_a_studio()
    signal = "--pattern color-checker -f 320x180p25"
    output = "st2110:239.1.1.1:5004,239.2.1.1:5004 --interface red,10.2.0.1 --ttl 7 --dscp 46"
    measure = f"measure video.sdp {signal} --exact --frames 10"
    with serving(tmp_path, f"{signal} --output {output} --sdp ."):
        for link, headers in [("red", "10.1.0.1 239.1.1.1"), ("blue", "10.2.0.1 239.2.1.1")]:
            # With protocol 0 it takes nothing until it is bound, so no packet of the other link.
            with socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, 0) as wire:
                wire.bind((link, 3))
                while (ip := wire.recv(2000))[0] != 0x45 or ip[9] != socket.IPPROTO_UDP:
                    pass
            addresses = f"{socket.inet_ntoa(ip[12:16])} {socket.inet_ntoa(ip[16:20])}"
            assert (ip[1] >> 2, ip[8], addresses) == (46, 7, headers)
        both = report(tmp_path, "ip check video.sdp --duration 1s", IN_STUDIO)
        assert both["video.1.leg.1.lost"] == both["video.1.leg.2.lost"] == 0
        assert "only the spacing" in str(both["notes"])

        sh("ip link set red down")
        eventually(
            lambda: cause().startswith("playing: cannot send to 239.1.1.1"), "red was missed"
        )
        found = report(tmp_path, measure, IN_STUDIO)
        assert (found["samples.wrong"], found["frames.incomplete"]) == (0, 0)
        sh("ip link set blue down")
        eventually(lambda: cause().startswith("lost"), "the output was lost")
        sh("ip link set red up")
        eventually(lambda: cause().startswith("playing: cannot send to 239.2.1.1"), "it came back")
        assert report(tmp_path, measure, IN_STUDIO)["samples.wrong"] == 0


@in_namespace
def test_a_capture_on_the_sender_shows_batches_and_is_still_read(tmp_path):
    with running(
        ["dumpcap", "-q", "-i", "lo", "-B", "64", "-w", "in.pcapng"], cwd=tmp_path
    ) as dumpcap:
        eventually(lambda: (tmp_path / "in.pcapng").exists(), "dumpcap began")
        run(tmp_path, "testcard render bars-75 -f 1080p25 --frames 5 -o st2110:127.0.0.1:5004")
        size = 5 * 1920 * 1080 * 5 // 2
        eventually(lambda: (tmp_path / "in.pcapng").stat().st_size > 0.7 * size, "it was written")
    dumpcap.wait()
    found = report(tmp_path, "ip check in.pcapng")
    assert found["packets.lost"] == 0 and found["frames"] >= 3 and "batches" in str(found["notes"])
    assert report(tmp_path, "measure in.pcapng --pattern bars-75 --exact")["pass"]
