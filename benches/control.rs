//! How quickly and how cheaply the running instrument answers, at 1080p60 on loopback.
//!
//! `cargo bench --bench control` prints a table, and fails if a target is missed. Processor time and
//! memory are read from Linux's /proc.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{
    fs,
    io::{BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    process::ExitCode,
    thread,
    time::{Duration, Instant},
};

use common::{
    Folder,
    server::{Scpi, Server},
};

const FRAME_MS: f64 = 1000.0 / 60.0;
const SOAK_COMMANDS: usize = 100_000;
const SOAK_CLIENTS: usize = 8;

#[derive(Default)]
struct Report {
    missed: usize,
}

impl Report {
    fn row(&mut self, what: &str, value: f64, most: f64, unit: &str) {
        let verdict = if value <= most { "" } else { " **missed**" };
        println!("| {what} | {value:.1} {unit}{verdict} | {most:.1} {unit} |");
        self.missed += usize::from(value > most);
    }
}

fn main() -> ExitCode {
    let server = Server::start(&Folder::new(), "-f 1080p60");
    let mut report = Report::default();
    println!("| What | Measured | Target |\n|---|---|---|");
    report.row(
        "Processor time with nobody watching",
        idle_percent(&server),
        5.0,
        "% of a core",
    );

    let switches = server.connect().ask("SYST:KEY:CAT?").replace('"', "");
    let switches = Vec::from_iter(
        switches
            .split(',')
            .filter(|id| !["sequence", "remote"].contains(id)),
    );
    let press = |count: usize| server.press(switches[count % switches.len()]);
    let presses = |rounds| percentile(99, milliseconds(rounds * switches.len(), true, press));
    report.row(
        "A press until it is on the output, 99th percentile",
        presses(10),
        2.0 * FRAME_MS,
        "ms",
    );
    let stalled = [server.stream(), server.stream()];
    report.row(
        "The same, beside two stalled stream readers",
        presses(10),
        2.0 * FRAME_MS,
        "ms",
    );
    drop(stalled);

    let mut scpi = server.connect();
    let patterns = scpi.ask("*RST;PATT:CAT?");
    let changes = patterns.split(',').map(|pattern| {
        let times = milliseconds(20, true, |count| {
            drop(scpi.ask(&format!("PATT {};*OPC?", [pattern, "flat"][count % 2])))
        });
        (
            percentile(90, times.into_iter().step_by(2).collect()),
            pattern,
        )
    });
    let mut changes = Vec::from_iter(changes);
    changes.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (rank, (time, pattern)) in ["slowest", "next slowest"].iter().zip(changes) {
        report.row(
            &format!("`:PATT {pattern};*OPC?`, the {rank} pattern, 90th percentile"),
            time,
            2.0 * FRAME_MS,
            "ms",
        );
    }

    // In turns, so that both meet the same moods of the machine.
    let mut clients = [(scpi, Vec::new()), (echo_server(), Vec::new())];
    for _ in 0..20 {
        for (client, times) in &mut clients {
            times.extend(milliseconds(1000, false, |_| drop(client.ask("PATT?"))));
        }
    }
    let [ours, echo] = clients.map(|(_, times)| percentile(50, times) * 1e3);
    report.row(
        "A query's round trip, median; the target is twice an echo server's",
        ours,
        2.0 * echo,
        "µs",
    );

    soak(&server, SOAK_COMMANDS / 5);
    let (before, start) = (resident_megabytes(&server), Instant::now());
    let lost = soak(&server, SOAK_COMMANDS);
    let what = format!(
        "{SOAK_COMMANDS} mixed commands from {SOAK_CLIENTS} clients in {:.0} s",
        start.elapsed().as_secs_f64()
    );
    report.row(
        &format!("{what}: wrong or lost replies"),
        lost as f64,
        0.0,
        "",
    );
    report.row(
        &format!("Growth of memory over those, from {before:.0} MB"),
        resident_megabytes(&server) - before,
        2.0,
        "MB",
    );
    ExitCode::from(u8::from(report.missed > 0))
}

/// Times each call. With `at_any_phase`, pauses spread the calls over the frame period.
fn milliseconds(calls: usize, at_any_phase: bool, mut call: impl FnMut(usize)) -> Vec<f64> {
    let timed = |count| {
        if at_any_phase {
            thread::sleep(Duration::from_secs_f64(
                (count as f64 * 0.618).fract() * FRAME_MS / 1e3,
            ));
        }
        let start = Instant::now();
        call(count);
        start.elapsed().as_secs_f64() * 1e3
    };
    (0..calls).map(timed).collect()
}

fn percentile(percent: usize, mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) * percent / 100]
}

fn idle_percent(server: &Server) -> f64 {
    let nanoseconds = || -> f64 {
        let threads = fs::read_dir(format!("/proc/{}/task", server.child.id())).unwrap();
        let stats = threads
            .filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
        stats
            .map(|stat| stat.split(' ').next().unwrap().parse::<f64>().unwrap())
            .sum()
    };
    thread::sleep(Duration::from_secs(1));
    let (before, start) = (nanoseconds(), Instant::now());
    thread::sleep(Duration::from_secs(5));
    (nanoseconds() - before) / start.elapsed().as_nanos() as f64 * 100.0
}

fn resident_megabytes(server: &Server) -> f64 {
    // Time for pictures that are no longer wanted to be let go.
    server.connect().ask("*RST;*OPC?");
    thread::sleep(Duration::from_millis(300));
    common::server::memory_megabytes(&server.child, "VmRSS")
}

fn echo_server() -> Scpi<TcpStream> {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (mut stream, mut buffer) = (listener.accept().unwrap().0, [0; 256]);
    client
        .set_nodelay(true)
        .and(stream.set_nodelay(true))
        .unwrap();
    thread::spawn(move || {
        while let Ok(length @ 1..) = stream.read(&mut buffer) {
            stream.write_all(&buffer[..length]).unwrap();
        }
    });
    Scpi(BufReader::new(client))
}

/// Each message ends with a query whose answer is known. Gives how many answers were wrong.
fn soak(server: &Server, commands: usize) -> usize {
    let clients = (0..SOAK_CLIENTS).map(|client| {
        let mut scpi = server.connect();
        thread::spawn(move || {
            let is_wrong = |count: &usize| {
                let level = (count + client) % 100;
                let (message, expected) = match count % 50 {
                    0 => ("PATT bars-75;*OPC?".to_owned(), "1".to_owned()),
                    1 => ("PATT ramp;:FETC:PIX? 0,0;*CLS".to_owned(), String::new()),
                    2..=9 => (
                        format!("PATT flat;PATT:PAR level,{level};PAR? level"),
                        level.to_string(),
                    ),
                    10..=19 => (format!("*ESE {level};*ESE?"), level.to_string()),
                    20..=24 => ("BOGUS\nRATE 99\nSYST:VERS?".to_owned(), "1999.0".to_owned()),
                    25..=29 => ("SEQ:CLE;APP ramp,1;COUN?".to_owned(), "1".to_owned()),
                    _ => ("OUTP:STAN?".to_owned(), "\"1080p60\"".to_owned()),
                };
                // Another client may have changed the pattern under the pixel.
                let reply = scpi.ask(&message);
                if expected.is_empty() {
                    reply.split(',').count() != 3
                } else {
                    reply != expected
                }
            };
            (0..commands / SOAK_CLIENTS).filter(is_wrong).count()
        })
    });
    Vec::from_iter(clients)
        .into_iter()
        .map(|client| client.join().unwrap())
        .sum()
}
