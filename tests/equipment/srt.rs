//! SRT from us to us, on loopback.

use std::{net::UdpSocket, process::Stdio};

use super::*;
use crate::common::server::{SERVE, Server, wait_until};

const PHRASE: &str = "correct-horse-battery";

fn free_address() -> String {
    let port = UdpSocket::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port();
    format!("srt://127.0.0.1:{port}?passphrase={PHRASE}")
}

#[test]
#[ignore = "needs FFmpeg"]
fn the_far_end_measures_what_is_sent_and_each_end_comes_back() {
    let folder = Folder::new();
    let address = free_address();
    let mut sender = Server::start(
        &folder,
        &format!("-f 640x360p25 --log sender.log --output {address}"),
    );
    let shown = address.replace(PHRASE, "[hidden]");
    let lost = sender.says("is lost");
    for _ in 0..2 {
        let report = folder.run(&format!(
            "measure {address}&mode=listener --pattern bars-75 -f 640x360p25 --frames 25"
        ));
        assert!(String::from_utf8(report).unwrap().contains("PASS"));
    }
    let far_folder = Folder::new();
    let far_end = Server::start(
        &far_folder,
        &format!("-f 640x360p25 --input {address}&mode=listener"),
    );
    wait_until("the far end passes", || {
        far_end.ok("POST", "/api/measurement", "{}")["pass"] == true
    });
    assert_eq!(sender.output(&shown)["state"], "playing");

    let log = String::from_utf8(folder.read("sender.log")).unwrap();
    let catalog = sender.connect().ask(":OUTP:CAT?;:SYST:LOG?");
    for text in [
        &sender.opening,
        &lost,
        &sender.state().to_string(),
        &log,
        &catalog,
    ] {
        assert!(
            text.contains("[hidden]") && !text.contains(PHRASE),
            "{text}"
        );
    }
    let children = children_of(sender.child.id());
    assert_eq!(children.len(), 1);
    sender.child.kill().unwrap();
    wait_until("its FFmpeg has gone too", || !is_running(children[0]));
    assert!(!far_end.says("input").contains(PHRASE));
}

#[test]
#[ignore = "needs FFmpeg"]
fn a_listener_waits_for_its_caller_and_lossless_h264_keeps_every_code() {
    let folder = Folder::new();
    let address = free_address();
    let options = format!(
        "{SERVE} -f 320x180p25 --pattern card --codec h264-lossless --output {address}&mode=listener"
    );
    let sender = Server::spawn(&folder, folder.command(&options));
    wait_until("the instrument runs", || {
        sender.state()["frame"].as_u64() > Some(25)
    });
    assert_eq!(sender.state()["outputs"][0]["state"], "waiting");
    let frame = testcard::Reader::open(&address)
        .unwrap()
        .nth(30)
        .unwrap()
        .unwrap();
    assert!(frame.picture().bytes() == crate::common::play("card", "320x180p25").bytes());
    assert_eq!(frame.audio_channels(), 2);

    let unanswered = format!(
        "measure {}&connect_timeout=300 --pattern flat",
        free_address()
    );
    let said = crate::common::fail(1, folder.command(&unanswered).stdin(Stdio::null()));
    assert!(
        said.contains("FFmpeg failed") && !said.contains(PHRASE),
        "{said}"
    );
}
