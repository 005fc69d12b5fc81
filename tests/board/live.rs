//! `serve --board`.

use std::sync::atomic::Ordering::Relaxed;

use super::links::{Board, Cable};
use crate::common::{server::*, *};

#[test]
fn the_board_has_swapped_when_a_command_is_complete() {
    for (link, target) in [
        ("--virtual-serial board", "serial:board"),
        ("--pcie bar", "pcie:bar"),
    ] {
        let folder = Folder::new();
        let board = Board::start(&folder, link);
        let server = Server::start(&folder, &format!("-f 625i50 --board {target}"));
        let mut scpi = server.connect();
        assert!(board.plays("bars-75 -f 625i50"));
        for (commands, expected) in [
            (":PATT sweep", "sweep -f 625i50"),
            (
                ":OUTP:STAN '525i59.94';:OUTP:RED OFF;:OUTP:SYNC OFF",
                "sweep -f 525i59.94 --off red --sync-delete",
            ),
            ("*RST;:OUTP OFF", "flat --set level=0 -f 625i50"),
            ("*RST", "bars-75 -f 625i50"),
        ] {
            assert_eq!(
                scpi.ask(&format!("{commands};*OPC?;:BOAR?;:BOAR:LOCK?;:SYST:ERR?")),
                "1;PLAYING;1;0,\"No error\""
            );
            assert!(board.plays(expected), "{expected}");
        }
        server.press("pulse-2t");
        assert!(board.plays("pulse-bar -f 625i50"));
        assert_eq!(server.state()["board"]["pattern"], "pulse-bar");
    }
}

#[test]
fn what_is_not_on_the_analogue_output_is_said() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 625i50 --board sim");
    let mut scpi = server.connect();
    assert_eq!(
        scpi.ask(":OUTP:OVER:TIM ON;*OPC?;:BOAR?;:BOAR:MISS?"),
        "1;DIFFERS;\"timecode\""
    );
    assert_ne!(
        scpi.ask(":STAT:QUES:COND?").parse::<u16>().unwrap() & 4096,
        0
    );
    assert!(server.has_notice("not on the analogue output: timecode"));

    assert_eq!(
        scpi.ask("*RST;:PATT card;*OPC?;:PATT?;:BOAR:SIGN?"),
        "1;\"card\";\"bars-75\",\"625i50\""
    );
    let error = scpi.ask(":SYST:ERR:ALL?");
    assert!(
        error.starts_with("101,\"Not on the analogue output;card in 625i50 needs")
            && error.contains("has 4096 and"),
        "{error}"
    );
    assert!(server.has_notice("plays on with bars-75"));
    assert_eq!(
        scpi.ask(":PATT ramp;*OPC?;:BOAR?;:SYST:NOT?"),
        "1;PLAYING;\"\""
    );

    let without = Server::start(&Folder::new(), "-f 64x4p25");
    assert!(
        without
            .connect()
            .ask(":BOAR?;:BOAR:FRAM?;:SYST:ERR?")
            .starts_with("NONE;-241,")
    );
    assert!(
        folder
            .fail(
                1,
                "serve --state other --http 0 --scpi 0 --board serial:nothing"
            )
            .contains("cannot open nothing")
    );
}

#[test]
fn a_cable_pulled_in_mid_upload_is_reported_and_the_signal_restored() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--virtual-serial board");
    let cable = Cable::lay(&folder);
    let server = Server::start(&folder, "-f 625i50 --board serial:cable");
    let mut scpi = server.connect();
    cable
        .pulled_at
        .store(cable.bytes.load(Relaxed) + 600, Relaxed);
    let answer = scpi.ask(":PATT sweep;*OPC?;:BOAR?;:SYST:ERR?");
    assert!(
        answer.starts_with("1;LOST;-240,") && answer.contains("no board answered"),
        "{answer}"
    );
    assert!(board.plays("bars-75 -f 625i50") && server.has_notice("is lost"));
    cable.pulled_at.store(0, Relaxed);
    server.says("is back");
    assert!(board.plays("sweep -f 625i50"));
    assert!(!server.has_notice("is lost"));
}

#[test]
fn a_board_that_is_switched_off_and_on_gets_its_signal_back() {
    for (link, target, cause) in [
        ("--virtual-serial board", "serial:board", "line is gone"),
        ("--pcie bar", "pcie:bar", "has stopped"),
    ] {
        let folder = Folder::new();
        let board = Board::start(&folder, link);
        let server = Server::start(
            &folder,
            &format!("-f 625i50 --pattern ramp --board {target}"),
        );
        // It is the last signal that it could play which comes back.
        assert_eq!(server.connect().ask(":PATT card;:OUTP:GRE OFF;*OPC?"), "1");
        assert!(board.plays("ramp -f 625i50 --off green"));
        drop(board);
        assert!(server.says("is lost").contains(cause));
        std::fs::remove_file(folder.path("now.dac")).unwrap();
        let board = Board::start(&folder, link);
        server.says("is back");
        assert!(board.plays("ramp -f 625i50 --off green"));
    }
}

#[test]
fn a_board_too_small_for_anything_so_far_plays_nothing_until_a_larger_one_comes() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--pcie bar");
    let server = Server::start(&folder, "-f 625i50 --pattern sweep --board pcie:bar");
    drop(board);
    let small = Board::start(&folder, "--pcie bar --memory 256");
    assert!(
        server.says("is back").ends_with("is back")
            && !server.says("not on the analogue").contains("plays on")
    );
    drop(small);
    let board = Board::start(&folder, "--pcie bar");
    server.says("its signal restored");
    assert!(board.plays("sweep -f 625i50"));
}

#[test]
fn a_sequence_has_its_next_step_loaded_and_a_short_dwell_reported() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--virtual-serial board");
    let cable = Cable::lay(&folder);
    let server = Server::start(&folder, "-f 1125i60 --board serial:cable");
    let mut scpi = server.connect();
    let before = cable.bytes.load(Relaxed);
    assert_eq!(
        scpi.ask(":SEQ:CLE;APP 'bars-75',600;APP 'sweep',600;STAR;*OPC?"),
        "1"
    );
    wait_until("the sweep was loaded", || {
        cable.bytes.load(Relaxed) > before + 3000
    });
    assert!(board.plays("bars-75 -f 1125i60") && !server.has_notice("too short"));
    // Once another command has been through, the load is over; the swap needs only short frames.
    assert_eq!(scpi.ask(":OUTP:OVER:TEXT:DATA 'unseen';*OPC?"), "1");
    let longest = cable.longest_frame.swap(0, Relaxed);
    assert_eq!(scpi.ask(":SEQ:NEXT;:SEQ:STOP;*OPC?"), "1");
    assert!(
        board.plays("sweep -f 1125i60") && longest > 256 && cable.longest_frame.load(Relaxed) < 80
    );

    scpi.write(":SEQ:CLE;APP 'bars-75',0.1;APP 'sweep',600;STAR\n");
    let notice = server.says("step 1 lasts 0.1 s");
    let least: f64 = notice
        .split_once("works is ")
        .unwrap()
        .1
        .trim_end_matches(" s")
        .parse()
        .unwrap();
    // The sweep is about 3.3 kB, which is 0.29 s at 115200 baud.
    assert!((0.29..0.6).contains(&least), "{notice}");
    assert_eq!(
        scpi.ask(&format!(
            ":SEQ:CLE;APP 'bars-75',{least};APP 'sweep',600;STAR;*OPC?"
        )),
        "1"
    );
    assert!(!server.has_notice("too short"));
}

#[test]
fn a_channel_can_be_off_under_bursts_too_fine_for_chroma() {
    let server = Server::start(
        &Folder::new(),
        "-f 1080i50 --pattern multiburst --board sim",
    );
    assert_eq!(
        server
            .connect()
            .ask(":OUTP:RED OFF;*OPC?;:BOAR?;:SYST:ERR:COUN?"),
        "1;PLAYING;0"
    );
    let samples = server.ok("GET", "/api/samples?row=0", "");
    let codes = |name: &str, span: std::ops::Range<usize>| {
        Vec::from_iter(span.map(|at| samples["rows"][0][name][at].as_u64().unwrap()))
    };
    // Half cyan has a Cr of 288, and the top burst swings luma by 70 % of 78.74 % of 876.
    assert!(codes("cr", 830..930).iter().all(|&code| code == 288));
    let luma = codes("y", 1660..1860);
    assert!((481..=484).contains(&(luma.iter().max().unwrap() - luma.iter().min().unwrap())));
}

#[test]
fn the_waveform_monitor_gets_the_samples_of_the_dac() {
    let folder = Folder::new();
    let server = Server::start(&folder, "-f 625i50");
    let frame = folder.run("render bars-75 -f 625i50 --frames 1 --as dac -o -");
    let spread = server.ok("GET", "/api/analog", "");
    let chosen = server.ok("GET", "/api/analog?row=3", "");
    assert_eq!(chosen["traces"][0]["line"], 337);
    assert!(spread["traces"].as_array().unwrap().len() > 5);
    for trace in spread["traces"]
        .as_array()
        .unwrap()
        .iter()
        .chain([&chosen["traces"][0]])
    {
        let line = frame
            .chunks(4 * 864)
            .nth(trace["line"].as_u64().unwrap() as usize - 1)
            .unwrap();
        assert_eq!(
            trace["blue"],
            serde_json::json!(Vec::from_iter(line.iter().skip(2).step_by(4)))
        );
    }
    server.ok("PUT", "/api/signal", r#"{"format": "64x4p25"}"#);
    assert!(
        server.ok("GET", "/api/analog", "")["error"]
            .as_str()
            .unwrap()
            .contains("no analogue raster")
    );
}

#[test]
fn an_optional_board_is_waited_for_and_taken_when_it_comes() {
    for (link, target) in [
        ("--virtual-serial board", "serial:board"),
        ("--pcie bar", "pcie:bar"),
    ] {
        let folder = Folder::new();
        let server = Server::start(
            &folder,
            &format!("-f 625i50 --board {target} --board-optional"),
        );
        assert!(server.opening.contains("running without it") && server.has_notice("no board"));
        let mut scpi = server.connect();
        assert_eq!(scpi.ask(":PATT ramp;*OPC?;:BOAR?"), "1;LOST");
        let board = Board::start(&folder, link);
        server.says("has come");
        assert!(board.plays("ramp -f 625i50") && !server.has_notice("no board"));
        wait_until("it plays", || scpi.ask(":BOAR?") == "PLAYING");
    }
}

#[test]
fn a_board_that_comes_back_with_another_clock_is_not_given_the_old_signal() {
    let folder = Folder::new();
    let board = Board::start(&folder, "--pcie bar --clock-of 625i50");
    let server = Server::start(&folder, "-f 625i50 --board pcie:bar");
    drop(board);
    let board = Board::start(&folder, "--pcie bar --clock-of 525i59.94");
    server.says("-13.5.bit");
    let mut scpi = server.connect();
    wait_until("it differs", || scpi.ask(":BOAR?") == "DIFFERS");
    assert_eq!(scpi.ask(":OUTP:STAN '625p50';*OPC?;:BOAR?"), "1;PLAYING");
    assert!(board.plays("bars-75 -f 625p50"));
}

/// Linux treats a mapped file that is cut short as it treats a device that is removed.
#[test]
#[cfg(target_os = "linux")]
fn a_mapping_that_is_taken_away_is_a_lost_board() {
    let folder = Folder::new();
    let mut board = Board::start(&folder, "--pcie bar");
    let server = Server::start(&folder, "-f 625i50 --board pcie:bar");
    folder.write("bar", "");
    assert!(server.says("is lost").contains("was removed"));
    assert_eq!(board.child.wait().unwrap().code(), Some(1));
    let board = Board::start(&folder, "--pcie bar");
    server.says("its signal restored");
    assert!(board.plays("bars-75 -f 625i50"));
}
