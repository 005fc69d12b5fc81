//! The log of commands, refusals and outputs.

use std::time::SystemTime;

use serde_json::Value;

use crate::common::{server::*, *};

/// Each line as `LEVEL WAY-IN: MESSAGE`.
fn summaries(log: &Value) -> Vec<String> {
    let summary = |line: &Value| {
        let [level, from, message] =
            ["level", "from", "message"].map(|name| line[name].as_str().unwrap());
        format!("{level} {}: {message}", from.split(' ').next().unwrap())
    };
    log.as_array().unwrap().iter().map(summary).collect()
}

fn file_with(folder: &Folder, words: &str) -> String {
    let read = || String::from_utf8(folder.read("log.txt")).unwrap();
    wait_until("the file has the line", || read().contains(words));
    read()
}

#[test]
fn commands_refusals_and_outputs_are_logged_with_their_time_and_source() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50 --log log.txt --output live.y4m");
    file_with(&folder, "info [instrument] output live.y4m is playing");
    file_with(&folder, "Ctrl-C");
    let mut scpi = server.connect();
    assert_eq!(scpi.ask(":PATT 'ramp';:AUD:LEV 3;*OPC?"), "1");
    server.press("bars-100");
    assert_eq!(server.call("POST", "/api/state", "").0, 405);
    let log = server.ok("GET", "/api/log?count=5", "");
    assert_eq!(
        summaries(&log),
        [
            "info scpi: :PATT 'ramp'",
            "info scpi: :AUD:LEV 3",
            "warning scpi: refused with -222,\"Data out of range;3 is not from -140 to 0\": :AUD:LEV 3",
            "info http: POST /api/press {\"switch\": \"bars-100\"}",
            "warning http: refused POST /api/state with 405: /api/state takes GET",
        ]
    );
    let client = scpi.0.get_ref().local_addr().unwrap();
    assert_eq!(log[0]["from"], format!("scpi {client}"));
    let time = log[0]["time"].as_str().unwrap();
    let age = SystemTime::now().duration_since(humantime::parse_rfc3339(time).unwrap());
    assert!(age.unwrap() < PATIENCE);

    let line = format!("{time} info [scpi {client}] :PATT 'ramp'");
    assert!(
        file_with(&folder, "405")
            .lines()
            .any(|written| written == line)
    );
    assert!(
        scpi.ask(":SYST:LOG? 5")
            .starts_with(&format!("\"{line}\","))
    );
}

#[test]
fn the_token_is_nowhere_in_the_log() {
    const TOKEN: &str = "open-sesame-42";
    let folder = Folder::new();
    let server = Server::start(
        &folder,
        &format!("-f 64x36p50 --log log.txt --token {TOKEN}"),
    );
    let text = format!(r#"{{"text": "{TOKEN}"}}"#);
    server.ok("PUT", &format!("/api/controls?token={TOKEN}"), &text);
    server.call("GET", &format!("/{TOKEN}?token={TOKEN}"), "");
    // A mistyped token is nearly as good as the real one.
    assert_eq!(
        server.call("GET", "/api/state?token=open-sesame-43", "").0,
        401
    );
    let mut scpi = server.connect();
    let over_scpi = scpi.ask(&format!(":PATT '{TOKEN}';:PATT 'last';:SYST:LOG?"));
    let over_http = server.ok("GET", &format!("/api/log?token={TOKEN}"), "");
    for log in [over_scpi, over_http.to_string(), file_with(&folder, "last")] {
        assert!(log.contains("[token]") && log.contains("401"), "{log}");
        assert!(!log.contains("sesame"), "{log}");
    }
}

#[test]
fn a_client_cannot_forge_a_line() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 64x36p50 --log log.txt");
    let breaks = [
        '\n', '\r', '\u{B}', '\u{1B}', '\u{85}', '\u{2028}', '\u{202E}',
    ];
    let forged = String::from_iter(breaks.map(|end| format!("{end}2001-01-01 info [x] y")));
    server.call("PUT", "/api/controls", &forged);
    server.call("DELETE", "/api/pattern?name=a%0A2001-01-01", "");
    let mut scpi = server.connect();
    let block = format!(":PATT:DEF 'a',#3{:03}{forged}\n", forged.len());
    scpi.write(block);
    assert_eq!(scpi.ask(":PATT 'last';*OPC?"), "1");
    let log = file_with(&folder, "last");
    assert!(log.contains("2001-01-01"));
    for line in log.lines() {
        assert!(
            !line.starts_with("2001") && !line.contains(breaks),
            "{line:?}"
        );
    }
}

#[test]
fn the_log_is_bounded() {
    let folder = Folder::new();
    let old = "old\n".repeat((1 << 20) - 1);
    folder.write("log.txt", &old);
    let server = Server::start(&folder, "-f 64x36p50 --log log.txt");
    let mut scpi = server.connect();
    scpi.write("*CLS\n".repeat(1100));
    assert_eq!(
        scpi.ask(&format!(":PATT '{}';*OPC?", "é".repeat(9000))),
        "1"
    );
    let lines = summaries(&server.ok("GET", "/api/log", ""));
    assert_eq!(lines.len(), 1000);
    assert!(lines[999].ends_with("...") && lines[999].len() < 550);

    // The file was at its limit of 4 MiB, and has been moved aside.
    assert!(!file_with(&folder, "*CLS").contains("old\n"));
    assert!(folder.read("log.txt.1") == old.as_bytes());
}
