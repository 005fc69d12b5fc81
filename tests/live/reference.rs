//! Frames timed by the system clock, or by an incoming stream.
//!
//! The rates are low, so that a busy machine's delays are a small part of a frame. The loop itself
//! is tested on simulated time, beside its code.

use std::{
    io::Write,
    sync::mpsc,
    thread,
    time::{Duration, Instant, SystemTime},
};

use crate::common::{server::*, *};

#[test]
fn two_instruments_on_the_system_clock_number_their_frames_from_1970() {
    let frame_now = || (SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() / 100) as u64;
    let servers = ["--reference clock", ""]
        .map(|option| Server::start(&Folder::new(), &format!("-f 4x2p10 {option}")));
    assert_eq!(servers[1].state()["locked"], false);
    servers[1].ok("PUT", "/api/controls", r#"{"reference": "clock"}"#);
    for server in &servers {
        wait_until("it locks", || server.state()["locked"] == true);
        // A change is answered with a frame that went out after it was asked for.
        let (before, frame) = (
            frame_now(),
            server.ok("PUT", "/api/signal", "{}")["frame"]
                .as_u64()
                .unwrap(),
        );
        assert!(
            (before.saturating_sub(5)..=frame_now()).contains(&frame),
            "{frame} at {before}"
        );
    }
    assert_eq!(
        servers[1]
            .call("PUT", "/api/controls", r#"{"reference": "input"}"#)
            .0,
        409
    );
}

#[test]
fn the_lamp_is_lit_only_while_frames_arrive_in_step() {
    let mut server = Server::start(&Folder::new(), "-f 4x2p10 --input -");
    let (mut input, (stop, stopped)) = (server.child.stdin.take().unwrap(), mpsc::channel::<()>());
    assert_eq!(server.state()["locked"], false);
    let source = thread::spawn(move || {
        input
            .write_all(b"YUV4MPEG2 W3 H3 F10:1 Ip Cmono16 Xanything\n")
            .unwrap();
        let start = Instant::now();
        for frame in 1.. {
            let wait = (start + Duration::from_millis(100) * frame)
                .saturating_duration_since(Instant::now());
            if stopped.recv_timeout(wait) != Err(mpsc::RecvTimeoutError::Timeout) {
                break;
            }
            input
                .write_all(&[&b"FRAME Ip\n"[..], &[0; 18]].concat())
                .unwrap();
        }
        input
    });
    wait_until("it locks", || server.state()["locked"] == true);
    drop(stop);
    let still_open = source.join().unwrap();
    wait_until("the lamp goes out", || server.state()["locked"] == false);
    drop(still_open);
    wait_until("the end is reported", || {
        server.has_notice("input has ended")
    });
}

#[test]
fn an_input_that_cannot_be_a_reference_is_explained() {
    for (stream, words) in [
        (
            "YUV4MPEG2 W2 H2 F25:1\nFRAME\n",
            "the input has 25 frames a second",
        ),
        ("YUV4MPEG2 W2 H99999999 F10:1\n", "no usable H tag"),
        ("RIFF\n", "not a Y4M stream"),
    ] {
        let mut server = Server::start(&Folder::new(), "-f 4x2p10 --input -");
        server
            .child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(stream.as_bytes())
            .unwrap();
        wait_until(words, || server.has_notice(words));
        assert_eq!(server.state()["locked"], false);
    }
}
