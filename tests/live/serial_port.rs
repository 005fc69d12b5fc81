//! `serve --serial`, with a pseudo-terminal standing in for the adapter.

use std::{
    fs::{self, File},
    io::BufReader,
    os::unix::fs::symlink,
};

use rustix::{
    pty::{OpenptFlags, openpt, ptsname, unlockpt},
    termios::{ControlModes, tcgetattr},
};

use crate::common::{server::*, *};

/// A new pseudo-terminal under the same name. Its cable end is not inherited, so dropping that
/// really pulls the plug.
fn plug(folder: &Folder) -> Scpi<File> {
    let cable = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    unlockpt(&cable).unwrap();
    symlink(
        ptsname(&cable, Vec::new()).unwrap().to_str().unwrap(),
        folder.path("adapter"),
    )
    .unwrap();
    Scpi(BufReader::new(cable.into()))
}

#[test]
fn the_port_has_its_settings_and_comes_back_after_it_is_unplugged() {
    let folder = Folder::new();
    let mut cable = plug(&folder);
    let server = Server::start(
        &folder,
        "-f 4x2p50 --serial adapter:19200 --parity odd --stop-bits 2 --flow-control hardware",
    );
    for pattern in ["ramp", "dots"] {
        let line = tcgetattr(cable.0.get_ref()).unwrap();
        assert_eq!(line.output_speed(), 19200);
        assert!(
            line.control_modes
                .contains(ControlModes::PARODD | ControlModes::CSTOPB | ControlModes::CRTSCTS)
        );
        assert_eq!(cable.ask(&format!("PATT {pattern};*OPC?")), "1");
        assert!(server.shows(pattern, "4x2p50"));

        // Half a command is lost with the cable, and does not spoil the next.
        cable.write("PATT 'half");
        fs::remove_file(folder.path("adapter")).unwrap();
        drop(cable);
        server.says("adapter is gone");
        cable = plug(&folder);
        server.says("adapter is back");
    }
    assert_eq!(cable.ask("PATT?;:SYST:ERR?"), r#""dots";0,"No error""#);
}

#[test]
fn a_port_that_is_not_there_is_an_error() {
    assert!(
        Folder::new()
            .fail(1, "serve --http 0 --scpi 0 --state state --serial nothing")
            .contains("list ports")
    );
}

#[test]
fn every_byte_of_a_block_arrives_though_breaks_are_marked() {
    let folder = Folder::new();
    let mut cable = plug(&folder);
    let _server = Server::start(&folder, "-f 4x2p50 --serial adapter");
    cable.write(b"PATT:DEF #16\xFF\0\0\xFF\xFF\x03;*OPT?\n");
    assert_eq!(cable.read(), "0");
    assert_eq!(cable.ask("PATT 'half\x03:SYST:ERR:COUN?"), "1");
}
