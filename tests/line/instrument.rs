//! Measurements and plans in the running instrument.

use std::{
    collections::VecDeque,
    io::{self, Write},
    thread,
};

use super::*;
use crate::common::server::*;

/// Starts an instrument whose output comes back `late` frames later, and then only one frame in
/// `one_in`.
fn looped(folder: &Folder, late: usize, one_in: usize) -> Server {
    let mut server = Server::start(
        folder,
        "-f 320x180p25 --output - --input - --reference free",
    );
    let output = server.child.stdout.take().unwrap();
    let mut input = server.child.stdin.take().unwrap();
    thread::spawn(move || -> io::Result<()> {
        let stream = Y4m::new(output);
        input.write_all(stream.header.as_bytes())?;
        let mut held = VecDeque::new();
        for frame in stream.step_by(one_in) {
            held.push_back([b"FRAME\n".to_vec(), frame].concat());
            for frame in held.drain(..held.len().saturating_sub(late)) {
                input.write_all(&frame)?;
            }
        }
        Ok(())
    });
    server
}

#[test]
fn frames_of_the_old_setting_are_not_judged() {
    let server = looped(&Folder::new(), 12, 1);
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(":PATT flat;:PATT:PAR level,50;:MEAS?"), "PASS");
    assert_eq!(
        scpi.ask(":PATT:PAR level,55;:MEAS?;:FETC:RES? 'patch.1'"),
        "PASS;0"
    );
    assert_eq!(
        scpi.ask(":OUTP:OVER:MOT ON;:MEAS?;:PATT:PAR level,55.5;:MEAS?;:FETC:RES? 'patch.1'"),
        "PASS;PASS;0"
    );
}

#[test]
fn initiate_returns_at_once_and_a_reset_leaves_no_verdict() {
    let server = looped(&Folder::new(), 2, 1);
    let mut scpi = server.connect();
    assert_eq!(
        scpi.ask(":INIT 4;*OPC?;:FETC:VERD?;:FETC:RES? 'frames.measured'"),
        "1;PASS;4"
    );
    assert_eq!(scpi.ask("*RST;:FETC:VERD?"), "NONE");

    // This one would take an hour.
    assert_eq!(
        scpi.ask(":MEAS? 1;*CLS;:INIT 100000;*OPC;:FETC:VERD?;*ESR?"),
        "PASS;NONE;0"
    );
    assert_eq!(
        scpi.ask(":STAT:OPER:COND?").parse::<u16>().unwrap() & 16,
        16
    );
    assert!(scpi.ask(":INIT;:SYST:ERR?").contains("under way"));
    assert_eq!(
        scpi.ask("*RST;*OPC?;:FETC:VERD?;:INIT 2;*WAI;:FETC:VERD?;:SYST:ERR:COUN?"),
        "1;NONE;PASS;0"
    );
}

#[test]
fn an_input_that_is_slower_than_its_header_fails() {
    let server = looped(&Folder::new(), 0, 5);
    let answer = server.connect().ask(":MEAS? 3;:FETC:DIAG?");
    assert!(answer.starts_with("FAIL;\"the input is slow"), "{answer}");
}

#[test]
fn a_plan_from_scpi_or_http_leaves_a_record_that_outlasts_a_kill() {
    let folder = Folder::new();
    write_plan(
        &folder,
        "state/plans/quick.ron",
        r#"frames: 3, steps: [(pattern: "ramp"), (pattern: "flat")]"#,
    );
    let mut server = looped(&folder, 5, 1);
    let record = server.ok("POST", "/api/test", r#"{"plan": "quick", "unit": "A 1"}"#);
    assert_eq!((&record["pass"], cause(&record)), (&true.into(), ""));
    assert_eq!(server.ok("GET", "/api/records?unit=A%201", "")[0], record);
    for name in ["../plans/quick", "state/plans/quick.ron"] {
        assert_eq!(
            server
                .call("POST", "/api/test", &format!(r#"{{"plan": "{name}"}}"#))
                .0,
            400
        );
    }

    let mut scpi = server.connect();
    assert_eq!(
        scpi.ask(":TEST:RUN 'nothing';:TEST:VERD?;:SYST:ERR:COUN?"),
        "NONE;1"
    );
    assert_eq!(
        scpi.ask(
            ":PATT card;:TEST:UNIT 'B2';:TEST:RUN 'quick';:TEST:VERD?;*OPC?;:TEST:VERD?;:PATT?"
        ),
        "NONE;1;PASS;\"card\""
    );
    assert!(scpi.ask(":TEST:REP?").contains(r#""unit":"B2""#));
    server.child.kill().unwrap();
    let listed = String::from_utf8(folder.run("records --state state --unit B2")).unwrap();
    assert!(listed.contains("PASS  B2"), "{listed}");
}

#[test]
fn a_change_is_refused_during_a_plan_until_a_reset_ends_it() {
    let folder = Folder::new();
    write_plan(
        &folder,
        "state/plans/long.ron",
        r#"frames: 100000, steps: [(pattern: "ramp")]"#,
    );
    let server = looped(&folder, 1, 1);
    let mut scpi = server.connect();
    let refusal = scpi.ask(":TEST:RUN 'long';:PATT flat;:SYST:ERR?");
    assert!(
        refusal.starts_with("-221") && refusal.contains("a test plan is running"),
        "{refusal}"
    );
    assert_eq!(
        server.call("POST", "/api/press", r#"{"switch": "red"}"#).0,
        409
    );
    assert_eq!(
        scpi.ask("*RST;:PATT flat;:PATT?;:TEST:VERD?;:SYST:ERR:COUN?"),
        "\"flat\";NONE;0"
    );
    assert_eq!(server.ok("GET", "/api/records", ""), serde_json::json!([]));
}

#[test]
fn a_lock_out_during_an_operators_plan_does_not_fail_the_unit() {
    let folder = Folder::new();
    let steps = r#"frames: 12, steps: [(pattern: "ramp"), (pattern: "flat"), (pattern: "ramp")]"#;
    write_plan(&folder, "state/plans/quick.ron", steps);
    let server = looped(&folder, 1, 1);
    let mut scpi = server.connect();
    let before = scpi.ask(":PATT?;:TEST:VERD?");
    let script = thread::spawn(move || {
        wait_until("the plan to begin", || {
            scpi.ask(":PATT?;:TEST:VERD?") != before
        });
        scpi.ask(":SYST:RWL;:SYST:ERR:COUN?")
    });
    let record = server.ok("POST", "/api/test", r#"{"plan": "quick"}"#);
    assert_eq!(script.join().unwrap(), "0");
    assert_eq!((&record["pass"], cause(&record)), (&true.into(), ""));
}
