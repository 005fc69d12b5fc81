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

#[cfg(unix)]
mod serial {
    use std::io::BufReader;

    use serialport::{SerialPort, TTYPort};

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

    #[test]
    fn over_a_port_that_it_opens() {
        let (mut cable, port) = TTYPort::pair().unwrap();
        cable.set_timeout(PATIENCE).unwrap();
        let server = Server::start(
            &Folder::new(),
            &format!("-f 64x36p50 --serial {}:115200", port.name().unwrap()),
        );
        exercise(&server, &mut Scpi(BufReader::new(cable)));
    }
}
