//! VXI-11 and HiSLIP, byte by byte. `tests/clients/test_lan.py` tries them with real clients.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use crate::common::{
    Folder,
    lan::{FIRST_ID, Hislip, Vxi11, connect, receive, send},
    server::{SERVE, Server, wait_until},
};

fn start() -> Server {
    Server::start(
        &Folder::new(),
        "-f 64x36p50 --vxi11 0 --no-portmapper --hislip 0",
    )
}

fn is_closed(mut stream: TcpStream) -> bool {
    match stream.read(&mut [0]) {
        Ok(count) => count == 0,
        Err(cause) => cause.kind() == std::io::ErrorKind::ConnectionReset,
    }
}

#[test]
fn every_way_in_reaches_one_instrument() {
    let server = start();
    assert_eq!(Vxi11::open(&server).ask("PATT ramp;*OPC?"), "1\n");
    assert_eq!(Hislip::open(&server).ask("PATT?;NONSENSE"), "\"ramp\"\n");
    assert!(server.connect().ask("SYST:ERR?").starts_with("-113,"));
}

#[test]
fn a_vxi11_record_past_the_limit_closes_its_connection_alone() {
    let server = start();
    let mut stream = connect(&server, "VXI-11");
    stream.write_all(&[0xFF; 4]).unwrap();
    assert!(is_closed(stream));
    assert_eq!(server.connect().ask("*OPC?"), "1");
}

#[test]
fn no_part_of_a_hislip_message_past_the_limit_is_carried_out() {
    let server = start();
    let Hislip {
        mut messages,
        requests: _open,
        ..
    } = Hislip::open(&server);
    send(&mut messages, 6, 0, FIRST_ID, b"*ESE 1;");
    send(
        &mut messages,
        6,
        0,
        FIRST_ID + 2,
        &vec![b' '; (1 << 20) + 1],
    );
    send(&mut messages, 7, 0, FIRST_ID + 4, b"*ESE 2");
    let (kind, code, ..) = receive(&mut messages);
    assert_eq!((kind, code), (3, 4));
    send(&mut messages, 7, 0, FIRST_ID + 6, b"*ESE?");
    assert_eq!(
        receive(&mut messages),
        (7, 0, FIRST_ID + 6, "0\n".to_owned())
    );
}

#[test]
fn what_is_not_hislip_gets_a_fatal_error() {
    let server = start();
    let mut stream = connect(&server, "HiSLIP");
    stream.write_all(b"POST / HTTP/1.1\r\n").unwrap();
    let (kind, code, ..) = receive(&mut stream);
    assert_eq!((kind, code), (2, 1));
    assert!(is_closed(stream));
}

#[test]
fn a_lock_holds_the_raw_socket_back_until_its_holder_has_gone() {
    let server = start();
    let mut holder = Hislip::open(&server);
    assert!(holder.lock(0));
    let mut raw = server.connect();
    raw.write("*ESE 4\n");
    assert!(!Hislip::open(&server).lock(50));
    assert_eq!(holder.ask("*ESE?"), "0\n");
    drop(holder);
    assert_eq!(raw.ask("*ESE?"), "4");
}

#[test]
fn a_lock_stops_a_message_that_was_waiting_for_the_output() {
    let server = start();
    let mut raw = server.connect();
    let steps = (1..=40).map(|step| format!(":OUTP:RED {};*WAI;*ESE {step};", step % 2));
    raw.write(String::from_iter(steps) + "\n");
    let mut holder = Hislip::open(&server);
    wait_until("the message has begun", || holder.ask("*ESE?") != "0\n");
    assert!(holder.lock(0));
    let before = holder.ask("*ESE?");
    assert_eq!(
        holder.ask("PATT flat;*WAI;:PATT ramp;*WAI;:PATT flat;*WAI;*ESE?"),
        before
    );
    drop(holder);
    assert_eq!(raw.ask("*ESE?"), "40");
}

#[test]
fn a_lock_out_waits_for_the_lock_without_holding_up_other_requests() {
    let server = start();
    let mut holder = Hislip::open(&server);
    assert!(holder.lock(0));
    let mut rival = Hislip::open(&server);
    send(&mut rival.requests, 10, 5, 0, b"");
    assert_eq!(receive(&mut rival.requests).0, 11);
    assert_eq!(server.state()["locked_out"], false);
    drop(holder);
    wait_until("the panel is locked out", || {
        server.state()["locked_out"] == true
    });
}

#[test]
fn a_server_that_is_open_to_other_machines_needs_allow() {
    for option in ["--vxi11", "--hislip"] {
        let done = Folder::new()
            .command(&format!("{SERVE} {option} 192.0.2.1:0"))
            .output()
            .unwrap();
        assert_eq!(done.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&done.stderr).contains("needs --allow"));
    }
}

#[test]
fn an_expression_is_refused_as_one() {
    let server = start();
    let mut scpi = server.connect();
    for (parameter, number) in [
        ("(1+2)", "-178"),
        ("((1)+2)", "-178"),
        ("(@1,2)", "-178"),
        ("(1+2", "-171"),
    ] {
        let error = scpi.ask(&format!("*ESE {parameter}\n:SYST:ERR?"));
        assert!(error.starts_with(number), "{parameter}: {error}");
    }
}
