//! SCPI over each transport.

use std::io::{Read, Write};

use crate::common::{server::*, *};

fn exercise(server: &Server, scpi: &mut Scpi<impl Read + Write>) {
    assert_eq!(
        scpi.ask("*IDN?"),
        concat!("testcard,testcard,0,", env!("CARGO_PKG_VERSION"))
    );
    assert_eq!(
        scpi.ask(r#":PATTern "ramp";:OUTPut:STANdard "32x18p25";*OPC?"#),
        "1"
    );
    assert_eq!(
        server.stream().next().unwrap(),
        play("ramp", "32x18p25").bytes()
    );
    assert_eq!(
        scpi.ask("sour:patt:name?;:outp:stan?"),
        r#""ramp";"32x18p25""#
    );
    scpi.write("PATT 'rampe'\r\n");
    assert_eq!(
        scpi.ask("SYST:ERR?"),
        r#"-224,"Illegal parameter value;no pattern 'rampe'; did you mean 'ramp'?""#
    );
    assert_eq!(
        scpi.ask("*RST;PATT?;:OUTP:STAN?"),
        r#""bars-75";"64x36p50""#
    );
}

#[test]
fn over_tcp() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    exercise(&server, &mut server.connect());
}

#[test]
fn formats_answer_to_tektronix_names() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    for (theirs, ours) in [
        ("HD1080_50I", "1080i50"),
        ("hd720_59p", "720p59.94"),
        ("HD1080_23SF", "1080psf23.98"),
        ("SD525_59I", "525i59.94"),
        ("625i50", "625i50"),
    ] {
        assert_eq!(
            server.connect().ask(&format!("OUTP:STAN {theirs};STAN?")),
            format!("\"{ours}\"")
        );
    }
}

/// CRC-32 as zlib has it, a bit at a time.
fn crc32(bytes: &[u8]) -> u32 {
    !bytes.iter().fold(!0, |crc, &byte| {
        (0..8).fold(crc ^ u32::from(byte), |crc, _| {
            (crc >> 1) ^ (0xEDB8_8320 * (crc & 1))
        })
    })
}

#[test]
fn the_crc_is_that_of_render_with_the_same_settings() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 320x180p50");
    let mut scpi = server.connect();
    for (commands, options) in [
        ("*RST", "bars-75 -f 320x180p50"),
        ("PATT card;OUTP:STAN 525i59.94", "card -f 525i59.94"),
        (
            "*RST;PATT bars-hlg;OUTP:OVER:TEXT:DATA 'A';STAT ON",
            "bars-hlg -f 320x180p50 --text A",
        ),
        ("OUTP OFF", "flat --set level=0 -f 320x180p50"),
    ] {
        let frame = folder.run(&format!("render {options} --frames 1 --as raw -o -"));
        assert_eq!(
            scpi.ask(&format!("{commands};:FETC:CRC?;:SYST:ERR?")),
            format!("{};0,\"No error\"", crc32(&frame))
        );
    }
    // A moving picture is one of the frames between two readings of the counter.
    let reply = scpi.ask("*RST;OUTP:OVER:TIM ON;:FETC:FRAM?;CRC?;FRAM?");
    let [first, crc, last] = Vec::from_iter(
        reply
            .split(';')
            .map(|number| number.parse::<u32>().unwrap()),
    )[..] else {
        panic!("{reply}")
    };
    let frames = folder.run(&format!(
        "render bars-75 -f 320x180p50 --timecode --start-frame {first} --frames {} -o -",
        last - first + 1
    ));
    assert!(Y4m::new(&frames[..]).any(|frame| crc32(&frame) == crc));
}

#[test]
fn opc_waits_for_the_frame_that_shows_the_change() {
    let server = Server::start(&Folder::new(), "-f 4x2p4");
    let mut scpi = server.connect();
    let before: u64 = scpi.ask("PATT flat;*WAI;:FETC:FRAM?").parse().unwrap();
    assert_eq!(scpi.ask("PATT ramp;*OPC?"), "1");
    assert!(server.state()["frame"].as_u64() > Some(before));
    assert_eq!(
        scpi.ask("*CLS;PATT dots;*OPC;*WAI;*ESR?;:STAT:OPER?;OPER:COND?"),
        "1;2;0"
    );
}

#[test]
fn a_client_may_close_straight_after_sending_and_the_next_sees_what_it_did() {
    let server = Server::start(&Folder::new(), "-f 320x180p50");
    for level in 0..100 {
        server.connect().write(format!(
            "PATT card\nBOGUS\rPATT flat;PATT:PAR level,{level}\n"
        ));
        assert_eq!(
            server.connect().ask("PATT:PAR? level;:SYST:ERR:COUN?;*CLS"),
            format!("{level};1")
        );
    }
    server.connect().write("PATT ramp");
    wait_until("the close ends the message", || {
        server.connect().ask("PATT?") == "\"ramp\""
    });
}

#[test]
fn a_block_that_never_finishes_or_is_too_big_costs_one_error() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    for (opening, number) in [
        (&b"PATT:DEF #41000Pattern("[..], -161),
        (b"PATT:DEF #9999999999x", -223),
        (b"\xFE\xFF\x80", -101),
    ] {
        let (mut stuck, mut other) = (server.connect(), server.connect());
        stuck.write(opening);
        wait_until("it is given up", || other.ask("SYST:ERR:COUN?") == "1");
        if number == -223 {
            // That error comes at once; the rest of the block is skipped until the line falls silent.
            std::thread::sleep(std::time::Duration::from_millis(2500));
        }
        let reply = stuck.ask("SYST:ERR:COUN?;NEXT?");
        assert!(reply.starts_with(&format!("1;{number},")), "{reply}");
    }
}

#[test]
fn a_script_works_the_panel_and_can_lock_it_out() {
    let server = Server::start(&Folder::new(), "-f 64x36p50");
    let mut scpi = server.connect();
    assert_eq!(
        scpi.ask("SYST:KEY flat;KEY apl;KEY? apl;*SAV 1;KEY ramp;RWL;RWL?;*OPC?"),
        "1;1;1"
    );
    assert_eq!(server.state()["lit"][0], "ramp");
    assert_eq!(
        server
            .call("POST", "/api/press", r#"{"switch": "diamond"}"#)
            .0,
        409
    );
    assert_eq!(scpi.ask("*RCL 1;SYST:LOC;*OPC?;:MEM:STAT:CAT?"), "1;\"1\"");
    assert!(server.shows("flat", "64x36p50 level=40"));
    server.press("diamond");
}

#[test]
fn clients_at_once_each_get_their_own_replies_and_one_that_never_reads_holds_up_nobody() {
    let server = Server::start(&Folder::new(), "-f 4x2p1000");
    let mut deaf = server.connect();
    deaf.write("PATT:DEF? card\n".repeat(4000));
    let clients = (1..=8).map(|client| {
        let mut scpi = server.connect();
        std::thread::spawn(move || {
            (0..100)
                .all(|_| scpi.ask(&format!("*ESE {client};*ESE?;*OPC?")) == format!("{client};1"))
        })
    });
    assert!(
        Vec::from_iter(clients)
            .into_iter()
            .all(|client| client.join().unwrap())
    );
}

#[test]
fn the_manual_lists_what_the_instrument_says_of_itself() {
    let server = Server::start(&Folder::new(), "-f 4x2p50");
    let mut scpi = server.connect();
    let first = scpi.ask("SYST:HELP:HEAD?");
    let digits: usize = first[1..2].parse().unwrap();
    let mut lines = vec![first[2 + digits..].to_owned()];
    lines.extend(std::iter::repeat_with(|| scpi.read()).take_while(|line| !line.is_empty()));
    assert_eq!(
        first[2..2 + digits].parse(),
        Ok(lines.iter().map(|line| line.len() + 1).sum::<usize>())
    );

    let mut table = "| Header | Parameters | Meaning |\n|---|---|---|\n".to_owned();
    for line in lines {
        let (header, mark) = line.split_once('/').unwrap_or((&line, ""));
        let syntax = scpi.ask(&format!("SYST:HELP:SYNT? '{header}'"));
        let (takes, about) = syntax[1..syntax.len() - 1].split_once("\",\"").unwrap();
        let takes = if takes.is_empty() {
            String::new()
        } else {
            format!("`{}`", takes.replace('|', "\\|"))
        };
        table += &format!(
            "| `{header}{}` | {takes} | {about} |\n",
            if mark.is_empty() { "[?]" } else { "" }
        );
    }
    assert_section_current("docs/scpi.md", &table);
}

#[cfg(unix)]
mod serial {
    use std::io::BufReader;

    use super::*;

    #[test]
    fn over_a_virtual_port_as_clients_come_and_go() {
        let folder = Folder::new();
        let mut server = Server::start(&folder, "-f 64x36p50 --virtual-serial link");
        for _ in 0..2 {
            let port = serialport::new(folder.path("link").to_str().unwrap(), 9600)
                .timeout(PATIENCE)
                .open()
                .unwrap();
            exercise(&server, &mut Scpi(BufReader::new(port)));
        }
        terminate(&server.child);
        assert!(server.child.wait().unwrap().success());
        assert!(!folder.path("link").is_symlink());
    }

    #[test]
    fn a_live_link_is_not_taken_over_but_a_killed_instruments_is() {
        let folder = Folder::new();
        let first = Server::start(&folder, "-f 4x2p50 --virtual-serial link");
        assert!(
            folder
                .fail(
                    1,
                    "serve --http 0 --scpi 0 --state other --virtual-serial link"
                )
                .contains("exists")
        );
        std::fs::remove_file(folder.path("link")).unwrap();
        drop(first);
        std::os::unix::fs::symlink("/dev/pts/999999", folder.path("link")).unwrap();
        let _second = Server::start(&folder, "--virtual-serial link");
        assert!(folder.path("link").exists());
    }

    #[test]
    fn a_link_never_replaces_a_file() {
        let folder = Folder::new();
        folder.write("link", "precious");
        assert!(
            folder
                .fail(
                    1,
                    "serve --http 0 --scpi 0 --state state --virtual-serial link"
                )
                .contains("exists")
        );
        assert_eq!(folder.read("link"), b"precious");
    }
}
