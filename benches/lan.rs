//! How long does a query take over VXI-11 and HiSLIP, beside the raw socket?
//!
//! `cargo bench --bench lan` prints a table, and fails if one takes over three times as long.

#[path = "../tests/common/mod.rs"]
mod common;

use std::{
    process::ExitCode,
    time::{Duration, Instant},
};

use common::{
    Folder,
    lan::{Hislip, Vxi11},
    server::Server,
};

const QUERY: &str = "PATT?";
const MOST_RATIO: f64 = 3.0;

fn main() -> ExitCode {
    let server = Server::start(&Folder::new(), "--vxi11 0 --no-portmapper --hislip 0");
    let mut raw = server.connect();
    let mut vxi11 = Vxi11::open(&server);
    let mut hislip = Hislip::open(&server);
    let mut clients: [(&str, &mut dyn FnMut() -> String); 3] = [
        ("Raw TCP", &mut || raw.ask(QUERY)),
        ("VXI-11", &mut || vxi11.ask(QUERY)),
        ("HiSLIP", &mut || hislip.ask(QUERY)),
    ];
    let mut times: [Vec<Duration>; 3] = Default::default();
    // They take turns, so that all meet the same moods of the machine.
    for _ in 0..20 {
        for ((_, ask), times) in clients.iter_mut().zip(&mut times) {
            times.extend((0..1000).map(|_| {
                let start = Instant::now();
                assert_eq!(ask().trim_end(), "\"bars-75\"");
                start.elapsed()
            }));
        }
    }
    let medians = times.map(|mut times| {
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1e6
    });
    println!("| A query | Median | Times the raw socket's |\n|---|---|---|");
    for ((name, _), median) in clients.iter().zip(medians) {
        println!("| {name} | {median:.1} µs | {:.2} |", median / medians[0]);
    }
    let is_missed = medians
        .iter()
        .any(|median| *median > MOST_RATIO * medians[0]);
    ExitCode::from(u8::from(is_missed))
}
