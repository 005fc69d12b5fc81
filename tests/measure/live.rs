//! Measuring the stream of `serve --input`.

use std::{io::Write, thread};

use crate::{
    common::capture::Capture,
    common::{server::*, *},
};

#[test]
fn a_script_measures_what_comes_back_through_a_device() {
    let folder = Folder::new();
    let mut server = Server::start(
        &folder,
        "-f 320x180p25 --output - --input - --reference free",
    );
    let output = server.child.stdout.take().unwrap();
    let mut input = server.child.stdin.take().unwrap();
    // A device that is three frames late, and has Cb and Cr the wrong way round.
    thread::spawn(move || {
        let stream = Y4m::new(output);
        let mut held = std::collections::VecDeque::new();
        input.write_all(stream.header.as_bytes())?;
        for mut frame in stream {
            frame[320 * 180 * 2..].rotate_left(320 * 180);
            held.push_back([b"FRAME\n".to_vec(), frame].concat());
            held.drain(..held.len().saturating_sub(3))
                .try_for_each(|frame| input.write_all(&frame))?;
        }
        std::io::Result::Ok(())
    });
    let mut scpi = server.connect();
    assert!(
        scpi.ask(":FETC:VERD?;:FETC:DIAG?;:SYST:ERR?")
            .starts_with("NONE;-230,")
    );
    assert_eq!(
        scpi.ask(":MEAS?;:FETC:DIAG?"),
        "FAIL;\"channels swapped: Cb and Cr\""
    );
    assert_eq!(
        scpi.ask(
            ":PATT multiburst;:MEAS? 5;:FETC:RES? 'gain.6';:FETC:RES? 'frames.measured';:FETC:VERD?"
        ),
        "PASS;0;5;PASS"
    );
    assert!(
        scpi.ask(":FETC:RES? 'gain.7';:SYST:ERR?")
            .starts_with("-224,")
    );

    server.ok("PUT", "/api/signal", r#"{"pattern": "steps-5"}"#);
    let report = server.ok("POST", "/api/measurement", r#"{"frames": 2}"#);
    assert_eq!(
        (
            &report["pass"],
            &report["pattern"],
            &server.state()["measurement"]
        ),
        (&true.into(), &"steps-5".into(), &3.into())
    );
    assert_eq!(server.ok("GET", "/api/measurement", ""), report);
    assert!(server.get("/api/measurement.png").starts_with(b"\x89PNG"));
}

#[test]
fn a_file_is_measured_with_the_given_limits_and_silence_is_no_pass() {
    let folder = Folder::new();
    folder.write(
        "in.y4m",
        Capture::render("flat -f 64x36p25 --set level=32 --frames 2").bytes(),
    );
    folder.write(
        "wide.ron",
        r#"Limits(version: 1, limits: {"patch": (max: 3), "picture": ()})"#,
    );
    let server = Server::start(
        &folder,
        "-f 64x36p25 --pattern flat --input in.y4m --limits wide.ron",
    );
    assert_eq!(
        server
            .connect()
            .ask(":MEAS?;:FETC:RES? 'patch.1';:PATT ramp;:MEAS?"),
        "PASS;1.941;FAIL"
    );

    let silent = Server::start(&Folder::new(), "-f 64x36p25 --input -");
    assert_eq!(
        silent.connect().ask(":MEAS?;:FETC:DIAG?"),
        "FAIL;\"pattern not found: no frames came from the input\""
    );
    assert_eq!(
        Server::start(&Folder::new(), "-f 64x36p25")
            .call("POST", "/api/measurement", "{}")
            .0,
        409
    );
}
