//! Live streams on loopback. Their timing is for the benchmark.

use std::time::SystemTime;

use super::{
    network::{SMALL, Tap, free_place},
    packets::Verdict,
};
use crate::common::{
    Folder,
    server::{Server, wait_until},
};

fn sdp(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(&format!("sdp/{name}.sdp"))).unwrap()
}

fn version(sdp: &str) -> u64 {
    sdp.lines()
        .nth(1)
        .unwrap()
        .split(' ')
        .nth(2)
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn render_sends_its_frames_in_slots_of_tai() {
    let place = free_place();
    let tap = Tap::at(place);
    let tai_ticks =
        || (SystemTime::UNIX_EPOCH.elapsed().unwrap().as_micros() as u64 + 37_000_000) * 9 / 100;
    let before = tai_ticks();
    Folder::new().run(&format!(
        "render bars-75 -f {SMALL} --frames 3 -o st2110:{place}"
    ));
    let after = tai_ticks();
    let stamps =
        [(); 3].map(|()| before + u64::from(tap.field()[0].stamp().wrapping_sub(before as u32)));
    assert!(
        stamps[2] < after && stamps.iter().all(|stamp| stamp % 3600 == 0),
        "{stamps:?}"
    );
    assert!(stamps.is_sorted() && !tap.drain());
}

#[test]
fn a_change_of_pattern_leaves_the_stream_alone_and_one_of_format_rewrites_the_sdp() {
    let folder = Folder::new();
    let place = free_place();
    let tap = Tap::at(place);
    let server = Server::start(
        &folder,
        &format!("-f {SMALL} --output st2110:{place} --sdp sdp"),
    );
    let first_sdp = sdp(&folder, "video");
    assert!(first_sdp.contains("TP=2110TPW") && first_sdp.contains("ts-refclk:localmac="));
    let first = tap.next();
    let mut count = first.count();
    let mut follow_until = |holds: &dyn Fn(&super::packets::Packet) -> bool| loop {
        let packet = tap.next();
        count += 1;
        assert_eq!(
            (packet.count(), &packet.rtp[8..12]),
            (count, &first.rtp[8..12])
        );
        if holds(&packet) {
            return packet;
        }
    };
    server.ok(
        "PUT",
        "/api/signal",
        r#"{"pattern": "flat", "parameters": {"level": 100}}"#,
    );
    // This is white: 512, 940, 512, 940.
    let white = follow_until(&|packet| {
        packet
            .rtp
            .ends_with(&[0x80, 0x3A, 0xC8, 0x03, 0xAC].repeat(100))
    });
    assert_eq!(white.stamp().wrapping_sub(first.stamp()) % 3600, 0);
    assert_eq!(sdp(&folder, "video"), first_sdp);

    let audio_sdp = sdp(&folder, "audio");
    server.ok("PUT", "/api/signal", r#"{"format": "160x90i59.94"}"#);
    follow_until(&|packet| packet.segments().0[0].field == 1);
    let second_sdp = sdp(&folder, "video");
    assert!(
        second_sdp.contains("exactframerate=30000/1001")
            && version(&second_sdp) > version(&first_sdp)
    );
    assert_eq!(sdp(&folder, "audio"), audio_sdp);
    let streams = server.output(&format!("st2110:{place}"))["st2110"]["streams"].clone();
    assert_eq!(streams[0]["sdp"], second_sdp);

    server.ok("PUT", "/api/signal", r#"{"audio": {"channels": 0}}"#);
    wait_until("audio.sdp went", || !folder.path("sdp/audio.sdp").exists());
    let (status, refusal) = server.call("PUT", "/api/controls", r#"{"reference": "free"}"#);
    assert!(status == 409 && refusal["error"].as_str().unwrap().contains("stays tai"));
    assert_eq!(server.connect().ask("*RST;:REF?"), "TAI");
}

#[test]
fn a_live_stream_is_measured_exactly_through_faulty_legs() {
    for faults in [
        "--cut 1",
        "--cut 2",
        "--skew 50ms --lose 10% --reorder 5% --repeat 5%",
    ] {
        let folder = Folder::new();
        let signal = format!("--pattern color-checker -f {SMALL} --scroll 0 --audio 2");
        let output = format!("st2110:{},{}", free_place(), free_place());
        let _server = Server::start(
            &folder,
            &format!("{signal} --output {output} --sdp sdp {faults}"),
        );
        let verdict = Verdict::of(
            &folder,
            &format!("measure sdp/video.sdp {signal} --exact --frames 12"),
        );
        // Whether a busy machine keeps up the pace is not the question here.
        for name in [
            "samples.wrong",
            "frames.incomplete",
            "frames.foreign",
            "audio.clicks",
        ] {
            assert_eq!(
                verdict.value(name),
                0.0,
                "{faults}: {}",
                verdict.diagnosis()
            );
        }
        assert_eq!(verdict.value("frames.measured"), 12.0);
    }
}

#[test]
fn a_live_stream_is_checked_and_its_losses_fail_it() {
    let folder = Folder::new();
    let _server = Server::start(
        &folder,
        &format!(
            "-f {SMALL} --output st2110:{} --sdp sdp --lose 5%",
            free_place()
        ),
    );
    let verdict = Verdict::of(&folder, "ip check sdp/video.sdp --duration 1s");
    verdict.assert_fails_for("packets that are lost");
    assert!(
        verdict.value("packets.lost") < 0.15 * verdict.value("packets")
            && verdict.value("cinst.max") >= 1.0
    );
    assert!(
        Verdict::of(&folder, "ip check sdp/anc.sdp --duration 1s")
            .notes()
            .contains("timecode runs")
    );
    Verdict::of(
        &folder,
        "measure sdp/video.sdp --pattern bars-75 --frames 10",
    )
    .assert_fails_for("packets are missing");
}

#[test]
fn a_plan_runs_through_the_network_and_follows_a_change_of_format() {
    let folder = Folder::new();
    folder.write(
        "plan.ron",
        r#"Plan(version: 1, limits: {"frames.pace": ()}, steps: [
            (pattern: "bars-75", settings: {"format": "160x90p25"}, exact: true),
            (pattern: "ramp", settings: {"format": "160x90p25"}, exact: true),
            (pattern: "bars-100", settings: {"format": "192x108p30"}, exact: true),
        ])"#,
    );
    let run = format!(
        "test plan.ron --state state --output st2110:{} --sdp sdp --input sdp/video.sdp",
        free_place()
    );
    let said = String::from_utf8(folder.command(&run).output().unwrap().stdout).unwrap();
    assert_eq!(said.matches("PASS").count(), 4, "{said}");
}

#[test]
fn outputs_need_ports_of_their_own_and_each_has_its_sdps() {
    let folder = Folder::new();
    let serve = crate::common::server::SERVE;
    let said = folder.fail(
        2,
        &format!("{serve} --output st2110:127.0.0.1:5004 --output st2110:127.0.0.1:5008"),
    );
    assert!(said.contains("a place of its own"), "{said}");
    assert!(
        folder
            .fail(
                2,
                &format!("{serve} --output st2110:127.0.0.1:5004 --reference free")
            )
            .contains("must be tai")
    );
    assert!(
        folder
            .fail(
                1,
                &format!("{serve} --output st2110:127.0.0.1:5004 --interface nosuch0")
            )
            .contains("nosuch0")
    );

    let places = [free_place(), free_place()];
    let outputs = format!(
        "--output st2110:{} --output st2110:{}",
        places[0], places[1]
    );
    let server = Server::start(
        &folder,
        &format!("-f {SMALL} {outputs} --sdp sdp --ptp-domain 127 --ptp-socket no-daemon"),
    );
    for (name, place) in ["video", "2/video"].into_iter().zip(places) {
        let text = sdp(&folder, name);
        assert!(
            text.contains(&format!("c=IN IP4 {}\r", place.ip())) && !text.contains("ptp="),
            "{text}"
        );
    }
    server.says("the SDP claims no PTP, since cannot ask ptp4l at no-daemon");
}
