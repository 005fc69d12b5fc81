//! `serve --calibrate`, with the test as the calibration program.

use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
};

use crate::common::{
    Folder,
    server::{Server, wait_until},
};

/// These two are what DisplayCAL sends for 75, 50 and 0 % at video levels.
const CALMAN: &str = r#"<?xml version="1.0" encoding="utf-8"?><calibration><color red="721" green="502" blue="64" bits="10"/><background red="64" green="64" blue="64" bits="10"/><geometry x="0.2500" y="0.2500" cx="0.5000" cy="0.5000"/></calibration>"#;
const COLOURSPACE: &str = r#"<?xml version="1.0" encoding="UTF-8" ?><calibration><shapes><rectangle><color red="180" green="126" blue="16" /><geometry x="0.2500" y="0.2500" cx="0.5000" cy="0.5000" /></rectangle></shapes></calibration>"#;

struct Rig {
    server: Server,
    listener: TcpListener,
    program: TcpStream,
}

fn framed(xml: &str) -> Vec<u8> {
    [&(xml.len() as u32).to_be_bytes(), xml.as_bytes()].concat()
}

fn full_field([red, green, blue]: [u16; 3], bits: u32) -> String {
    format!(
        r#"<calibration><color red="{red}" green="{green}" blue="{blue}" bits="{bits}"/></calibration>"#
    )
}

impl Rig {
    fn start(options: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let server = Server::start(
            &Folder::new(),
            &format!("-f 64x32p200 --calibrate {address} {options}"),
        );
        let program = listener.accept().unwrap().0;
        program.set_nodelay(true).unwrap();
        Self {
            server,
            listener,
            program,
        }
    }

    fn pixel(&self, x: u32, y: u32) -> String {
        self.server.connect().ask(&format!(":FETC:PIX? {x},{y}"))
    }

    /// Sends a patch, and waits until the middle of the picture has these codes.
    fn shows(&mut self, xml: &str, codes: &str) {
        self.program.write_all(&framed(xml)).unwrap();
        wait_until(&format!("{xml} gave {codes}"), || {
            self.pixel(32, 16) == codes
        });
    }
}

#[test]
fn both_dialects_give_their_codes_in_their_places() {
    let mut rig = Rig::start("--pixel gbrp10le --range narrow --timecode --text MINE");
    rig.shows(CALMAN, "721,502,64");
    let edges =
        [(16, 8), (47, 23), (15, 8), (16, 7), (48, 23), (47, 24)].map(|(x, y)| rig.pixel(x, y));
    assert_eq!(edges[..2], ["721,502,64"; 2]);
    assert_eq!(edges[2..], ["64,64,64"; 4]);
    rig.shows(COLOURSPACE, "720,504,64");
    assert_eq!(rig.pixel(0, 0), "64,64,64");

    let two = r#"<calibration><shapes><rectangle><color red="20" green="20" blue="20"/><geometry x="0" y="0" cx="1" cy="1"/></rectangle>
        <rectangle><colex red="&#53;01" green="2" blue="3" bits="10"/><color red="125" green="0" blue="0"/>
        <geometry x="0,5" y="0,5" cx="0,25" cy="0,25"/></rectangle></shapes></calibration>"#;
    rig.shows(two, "501,2,3");
    assert_eq!(rig.pixel(31, 16), "80,80,80");
    rig.shows(r#"<calibration><color red="9" green="9" blue="9" bits="10"/><background red="99" green="98" blue="97"/><geometry x=".5" y=".5" cx=".1" cy=".1"/></calibration>"#, "9,9,9");
    assert_eq!(rig.pixel(0, 0), "99,98,97");
}

#[test]
fn codes_beyond_black_and_white_arrive_as_sent() {
    for (options, bits, codes) in [
        ("--pixel gbrp10le --range narrow", 10, [0, 1023, 3]),
        ("--pixel gbrp10le --range full", 10, [1, 1022, 511]),
        ("--pixel rgb24 --range narrow", 8, [0, 255, 15]),
        (
            "--pixel gbrp12le --range narrow --pattern bars-pq",
            12,
            [1, 4094, 255],
        ),
    ] {
        let [red, green, blue] = codes;
        Rig::start(options).shows(&full_field(codes, bits), &format!("{red},{green},{blue}"));
    }
    let mut rig = Rig::start("");
    rig.shows(&full_field([4; 3], 10), "4,512,512");
    rig.shows(&full_field([254; 3], 8), "1016,512,512");
    // This is the red of 100 % bars in BT.709.
    rig.shows(&full_field([235, 16, 16], 8), "250,409,960");
    Rig::start("--pixel gbrp10le").shows(&full_field([255, 0, 128], 8), "1023,0,514");
}

#[test]
fn a_message_may_be_split_anywhere_and_a_bad_one_changes_nothing() {
    let mut rig = Rig::start("--pixel gbrp10le --range narrow");
    for byte in framed(CALMAN) {
        rig.program.write_all(&[byte]).unwrap();
    }
    wait_until("the patch is there", || rig.pixel(32, 16) == "721,502,64");
    let bomb = r#"<!DOCTYPE a [<!ENTITY b "1"><!ENTITY c SYSTEM "file:///dev/zero">]><calibration><color red="&b;" green="1" blue="1"/></calibration>"#;
    for (xml, words) in [
        (bomb.to_owned(), "DOCTYPE"),
        (CALMAN.replace("721", "&b;"), "faulty"),
        (CALMAN.replace("721", "1024"), "from 0 to 1023"),
        (CALMAN.replace("721", "7.5"), "whole number"),
        (CALMAN.replace("0.2500", "NaN"), "from 0 to 1"),
        (CALMAN.replace("\"10\"", "\"99\""), "8 to 16"),
        (CALMAN.replace("</calibration>", ""), "cut off"),
        (COLOURSPACE.replace("color", "paint"), "no color"),
        (String::new(), "1 to 64"),
    ] {
        rig.program.write_all(&framed(&xml)).unwrap();
        assert!(rig.server.says("was refused").contains(words), "{xml}");
        assert_eq!(rig.pixel(32, 16), "721,502,64");
    }
    rig.shows(COLOURSPACE, "720,504,64");
    assert!(!rig.server.has_notice("refused"));
}

#[test]
fn it_is_in_charge_until_it_goes_and_is_called_again() {
    let mut rig = Rig::start("--pattern flat --set level=50 --pixel gbrp10le --range narrow");
    wait_until("it is connected", || {
        rig.server.state()["calibration"]["state"] == "connected"
    });
    rig.shows(CALMAN, "721,502,64");
    let state = rig.server.state();
    assert_eq!(
        [&state["pattern"], &state["calibration"]["state"]],
        ["calibration-patch", "active"]
    );
    for (path, body) in [
        ("/api/press", r#"{"switch": "apl"}"#),
        ("/api/measurement", "{}"),
    ] {
        assert_eq!(rig.server.call("POST", path, body).0, 409, "{path}");
    }

    rig.program.write_all(&[0x7F, 0xFF, 0xFF, 0xFF]).unwrap();
    rig.server.says("the limit is 65536");
    assert_eq!(rig.program.read(&mut [0]).unwrap(), 0);
    wait_until("the pattern is back", || rig.pixel(32, 16) == "502,502,502");
    rig.program = rig.listener.accept().unwrap().0;
    rig.shows(COLOURSPACE, "720,504,64");
}
