//! The host against the model, over a serial line that fails in every way.

use std::{
    io,
    sync::{Arc, Mutex},
    time::Instant,
};

use proptest::{
    prelude::*,
    test_runner::{RngAlgorithm, TestRng},
};

use super::{
    bus::Bus,
    dac::{Dac, TAPS},
    host::Host,
    image::Image,
    registers::*,
    serial::{SerialBus, Wire},
    serial_frame,
    simulator::Simulator,
};
use crate::{
    engine::{analog::BoardTiming, settings::Settings},
    pattern::library::Library,
    video::format::Format,
};

pub fn random(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32])
}

pub fn compiled(name: &str, parameters: &[(&str, &str)]) -> Image {
    let settings = Settings::new().format("1125i60".parse().unwrap());
    let settings = parameters.iter().fold(settings, |settings, (name, value)| {
        settings.set(name, value)
    });
    Image::compile(
        &Library::built_in().get(name).unwrap(),
        &settings,
        true,
        Capacity::USUAL,
    )
    .unwrap()
    .0
}

pub fn compiled_for(name: &str, format: &str, capacity: Capacity) -> crate::Result<Image> {
    let settings = Settings::new().format(format.parse().unwrap());
    let pattern = Library::built_in().get(name).unwrap();
    Ok(Image::compile(&pattern, &settings, true, capacity)?.0)
}

/// This is the large memory of `gateware/build.py`.
pub const CAPACITY_OF_85F: Capacity = Capacity {
    memory_words: 1 << 15,
    table_words: 1 << 14,
    ..Capacity::USUAL
};

/// A simulated board, and all that it has shown.
#[derive(Clone)]
struct TestBoard {
    board: Arc<Mutex<Simulator>>,
    shown: Arc<Mutex<Vec<Image>>>,
}

#[derive(Clone, Copy)]
enum CableFault {
    None,
    /// One byte in this many is dropped, flipped or repeated, and now and then a whole frame.
    Noise(u32),
    /// These happen after so many bytes from the host.
    Pulled(usize),
    Reset(usize),
}

struct Cable {
    rig: TestBoard,
    fault: CableFault,
    random: TestRng,
    sent: usize,
    waiting: Vec<u8>,
}

impl TestBoard {
    fn new() -> Self {
        let shown = Arc::new(Mutex::new(Vec::new()));
        let seen = shown.clone();
        let observer = Box::new(move |image: &Image| seen.lock().unwrap().push(image.clone()));
        Self {
            board: Arc::new(Simulator::new(Capacity::USUAL, Some(observer)).into()),
            shown,
        }
    }

    fn host(&self, fault: CableFault, seed: u8) -> crate::Result<Host> {
        let cable = Cable {
            rig: self.clone(),
            fault,
            random: random(seed),
            sent: 0,
            waiting: Vec::new(),
        };
        Host::connect(Box::new(SerialBus::new(cable, 115_200)))
    }

    fn shown(&self) -> Vec<Image> {
        self.shown.lock().unwrap().clone()
    }
}

impl Cable {
    fn carry(&mut self, bytes: &[u8]) -> Vec<u8> {
        let CableFault::Noise(one_in) = self.fault else {
            return bytes.to_vec();
        };
        let copies = 1 + usize::from(self.random.next_u32().is_multiple_of(8));
        let damage = |byte: u8| match self.random.next_u32() % (3 * one_in) {
            0 => vec![],
            1 => vec![byte ^ (1 << (self.random.next_u32() % 8))],
            2 => vec![byte, byte],
            _ => vec![byte],
        };
        bytes.repeat(copies).into_iter().flat_map(damage).collect()
    }
}

impl Wire for Cable {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        for byte in self.carry(bytes) {
            self.sent += 1;
            let mut board = self.rig.board.lock().unwrap();
            match self.fault {
                CableFault::Pulled(after) if self.sent > after => return Ok(()),
                CableFault::Reset(after) if self.sent == after => {
                    board.model = super::model::Model::new(Capacity::USUAL)
                }
                _ => self.waiting.extend(board.receive(&[byte])),
            }
        }
        Ok(())
    }

    fn receive(&mut self, _: Instant) -> io::Result<Vec<u8>> {
        let bytes = std::mem::take(&mut self.waiting);
        Ok(self.carry(&bytes))
    }
}

#[test]
fn the_filter_is_symmetric_with_unit_gain_and_stops_a_quarter_of_the_clock() {
    assert!(TAPS.iter().eq(TAPS.iter().rev()));
    assert_eq!(TAPS.iter().sum::<u16>(), 16);
    let gain = |cycles: f64| {
        let turns = (-3..).map(|at: i32| (std::f64::consts::TAU * cycles * f64::from(at)).cos());
        TAPS.iter()
            .zip(turns)
            .map(|(&tap, turn)| f64::from(tap) * turn)
            .sum::<f64>()
            / 16.0
    };
    let worst = (0..=100)
        .map(|step| gain(0.225 + 0.0005 * f64::from(step)).abs())
        .fold(0.0, f64::max);
    assert!(20.0 * worst.log10() < -36.0, "{worst}");
}

#[test]
fn a_frame_has_the_bytes_that_the_document_gives() {
    // The CRC is from Python's zlib.
    let head = serial_frame::Head {
        sequence: 1,
        operation: serial_frame::READ,
        count: 1,
    };
    assert_eq!(
        serial_frame::encode(head, &[0]),
        b"\xC0\x01\x01\x01\0\0\0\0\0\xE6\x07\xA3\xC4\xC0"
    );
}

#[test]
fn a_noisy_line_only_costs_retries() {
    let images = [
        compiled("multiburst", &[]),
        compiled("bars-75", &[]),
        compiled("sweep", &[]),
    ];
    for seed in 0..6 {
        let rig = TestBoard::new();
        let mut host = rig.host(CableFault::Noise(600), seed).unwrap();
        for image in &images {
            host.show(image).unwrap();
        }
        assert!(rig.shown() == images);
        assert!(host.traffic().retries > 3);
    }
}

#[test]
fn a_pulled_cable_or_a_reset_never_shows_half_a_pattern() {
    let old = compiled("bars-75", &[]);
    let new = compiled("multiburst", &[]);
    for after in (40..2400).step_by(190) {
        for (fault, complaint) in [
            (CableFault::Pulled(after), "no board answered"),
            (CableFault::Reset(after), "the board was reset"),
        ] {
            let rig = TestBoard::new();
            rig.host(CableFault::None, 0).unwrap().show(&old).unwrap();
            let error = rig
                .host(fault, 0)
                .and_then(|mut host| host.show(&new).and_then(|_| host.poll()));
            // A reset before the host has claimed the board is no loss.
            assert!(
                error.as_ref().map_or_else(
                    |error| error.message().contains(complaint),
                    |()| after == 40
                ),
                "{after}: {error:?}"
            );
            assert!(
                rig.shown()
                    .iter()
                    .all(|image| [&old, &new].contains(&image))
            );
            rig.host(CableFault::None, 0).unwrap().show(&new).unwrap();
            assert!(rig.shown().last() == Some(&new));
        }
    }
}

#[test]
fn a_bank_that_changed_behind_the_host_fails_its_crc_and_is_loaded_again() {
    let rig = TestBoard::new();
    let image = compiled("ramp", &[]);
    let mut host = rig.host(CableFault::None, 0).unwrap();
    let whole = host.preload(&image).unwrap();
    rig.board
        .lock()
        .unwrap()
        .write(Capacity::USUAL.window(1, 0) + 100, &[1])
        .unwrap();
    assert_eq!(host.show(&image).unwrap(), whole);
    assert!(rig.shown() == [image]);
}

#[test]
fn only_changed_words_are_sent() {
    let flat = |level| compiled("flat", &[("level", level)]);
    let mut host = TestBoard::new().host(CableFault::None, 0).unwrap();
    let sent = ["30", "40", "50", "40"].map(|level| host.show(&flat(level)).unwrap());
    assert_eq!(sent[0], flat("30").memory.len() + flat("30").table.len());
    assert!(sent[2] < sent[0] / 5 && sent[3] == 0, "{sent:?}");
}

#[test]
fn a_device_with_another_identity_is_read_once_and_never_written() {
    struct Other;
    impl Bus for Other {
        fn read(&mut self, address: u32, count: usize) -> crate::Result<Vec<u32>> {
            assert_eq!((address, count), (0, 1));
            Ok(vec![0x1FC0_0006])
        }
        fn write(&mut self, _: u32, _: &[u32]) -> crate::Result<()> {
            panic!("it was written to")
        }
    }
    assert!(
        Host::connect(Box::new(Other))
            .err()
            .unwrap()
            .message()
            .contains("0x1FC00006")
    );
}

#[test]
fn no_frame_from_a_wire_upsets_the_model() {
    let mut random = random(1);
    let rig = TestBoard::new();
    let mut banks_played = 0;
    for _ in 0..300 {
        let mut board = rig.board.lock().unwrap();
        let words = Vec::from_iter(
            (0..random.next_u32() % 66).map(|_| random.next_u32() >> (random.next_u32() % 32)),
        );
        let head = serial_frame::Head {
            sequence: 0,
            operation: random.next_u32() as u8 % 3,
            count: words.len() as u16,
        };
        let offset =
            [4 * SESSION, random.next_u32() % 40_000, u32::MAX - 3][random.next_u32() as usize % 3];
        board.receive(&serial_frame::encode(
            head,
            &[&[offset], &words[..]].concat(),
        ));
        board.model.advance(1.0);
        drop(board);
        // Any words at all make a bank that the model plays.
        let image = Image {
            memory: words.clone(),
            table: words,
            clock_hz: random.next_u32() | 1 << 31,
            ..Image::default()
        };
        if random.next_u32().is_multiple_of(60) {
            rig.board.lock().unwrap().model = super::model::Model::new(Capacity::USUAL);
            rig.host(CableFault::None, 0).unwrap().show(&image).unwrap();
            assert!(rig.shown().last() == Some(&image));
            banks_played += 1;
        }
    }
    assert!(banks_played > 0);
}

#[test]
fn card_is_repacked_to_fit_the_85f_in_every_format_and_keeps_every_sample() {
    for format in Format::all().filter(|&format| BoardTiming::of(format).is_ok()) {
        let format = format.to_string();
        let repacked = compiled_for("card", &format, CAPACITY_OF_85F).unwrap();

        if ["1125i60", "720p50"].contains(&&*format) {
            let plain = compiled_for("card", &format, Capacity::LARGEST).unwrap();
            assert!(!plain.fits(CAPACITY_OF_85F));
            let frame = |image: &Image| Dac::frame(image, image.runs_of(0));
            assert!(frame(&repacked) == frame(&plain), "{format}");
        }
    }
}

#[test]
fn a_table_that_no_repacking_saves_is_refused_with_its_plain_size() {
    let tiny_table = Capacity {
        table_words: 16,
        ..Capacity::USUAL
    };
    let plain = compiled("crosshatch", &[]);
    let error = compiled_for("crosshatch", "1125i60", tiny_table).unwrap_err();
    let sizes = format!(
        "needs {} bytes of table where the board has 64",
        4 * plain.table.len()
    );
    assert!(error.message().ends_with(&sizes), "{error}");
}

/// This gives what a register reads as, from its number and its true value.
type Change = fn(u32, u32) -> u32;

/// A simulated board whose answers are changed on the way.
struct Faulty(Simulator, Arc<Mutex<Change>>);

impl Bus for Faulty {
    fn read(&mut self, address: u32, count: usize) -> crate::Result<Vec<u32>> {
        let change = *self.1.lock().unwrap();
        let words = (address..).zip(self.0.read(address, count)?);
        Ok(Vec::from_iter(
            words.map(|(register, word)| change(register, word)),
        ))
    }

    fn write(&mut self, address: u32, words: &[u32]) -> crate::Result<()> {
        self.0.write(address, words)
    }
}

#[test]
fn a_clock_that_is_wrong_or_unlocked_is_a_fault_until_it_is_right_and_all_ones_is_no_board() {
    let change: Arc<Mutex<Change>> = Arc::new(Mutex::new(|_, word| word));
    let board = Faulty(Simulator::new(Capacity::USUAL, None), change.clone());
    let mut host = Host::connect(Box::new(board)).unwrap();
    host.show(&compiled("ramp", &[])).unwrap();
    let mut fault_with = |new: Change| {
        *change.lock().unwrap() = new;
        host.poll().map(|()| host.clock_fault().unwrap_or_default())
    };
    let unlocked = fault_with(|at, word| {
        if at == STATUS {
            word & !CLOCK_LOCKED
        } else {
            word
        }
    });
    assert_eq!(
        unlocked.unwrap(),
        "the board's clock is not locked to 98.01 MHz"
    );
    let wrong = fault_with(|at, word| if at == CLOCK_HZ { 74_250_000 } else { word });
    assert_eq!(
        wrong.unwrap(),
        "the board's clock is 74.25 MHz and not 98.01"
    );
    assert_eq!(fault_with(|_, word| word).unwrap(), "");
    assert!(
        fault_with(|_, _| DEAD)
            .unwrap_err()
            .message()
            .contains("is gone")
    );
}

#[test]
fn a_board_that_swaps_and_counts_no_frames_is_not_playing() {
    let stopped: Change = |at, word| if at == FRAME { 1 } else { word };
    let board = Faulty(
        Simulator::new(Capacity::USUAL, None),
        Arc::new(Mutex::new(stopped)),
    );
    let mut host = Host::connect(Box::new(board)).unwrap();
    host.show(&compiled("ramp", &[])).unwrap();
    assert!(
        host.wait_for_a_frame()
            .unwrap_err()
            .message()
            .contains("has stopped")
    );
}
