//! Today's host and board, each against a recording of the released other.

use std::sync::{Arc, Mutex};

use super::{
    bus::Bus,
    host::Host,
    image::{Image, RED_OFF},
    registers::*,
    serial_frame::{self, Head, SlipDecoder},
    simulator::Simulator,
    tests::compiled_for,
};

pub struct Exchange {
    pub request: Vec<u8>,
    answer: Vec<u8>,
}

fn decode(bytes: &[u8]) -> (Head, Vec<u32>) {
    let mut decoder = SlipDecoder::default();
    bytes.iter().find_map(|&byte| decoder.push(byte)).unwrap()
}

impl Exchange {
    /// Gives the address of the request, and the words of the released board's answer.
    fn read_words(&self) -> (u32, Vec<u32>) {
        (decode(&self.request).1[0] / 4, decode(&self.answer).1)
    }

    /// Whether the released board was still waiting for a frame, which today's need not be.
    pub fn is_early_poll(&self) -> bool {
        let (address, words) = self.read_words();
        address == DONE && words[(STATUS - DONE) as usize] & BUSY != 0
    }

    /// Whether it asks the board to check and swap.
    pub fn is_request(&self) -> bool {
        self.read_words().0 == MEMORY_WORDS
    }

    /// Only the counts of frames depend on when it was asked.
    pub fn assert_answered(&self, answer: &[u8]) {
        let (address, released) = self.read_words();
        let (head, words) = decode(answer);
        assert_eq!(head, decode(&self.answer).0);
        for (register, pair) in (address..).zip(words.iter().zip(&released)) {
            assert!(
                [FRAME, SWAP_FRAME].contains(&register) || pair.0 == pair.1,
                "register {register}: {pair:?}"
            );
        }
    }
}

pub fn recording() -> Vec<Exchange> {
    let text = include_str!("../../fixtures/released/board.txt");
    let bytes = |line: &str| {
        let starts = (2..line.len()).step_by(2);
        Vec::from_iter(starts.map(|at| u8::from_str_radix(&line[at..at + 2], 16).unwrap()))
    };
    let lines = Vec::from_iter(text.lines().filter(|line| !line.starts_with('#')));
    Vec::from_iter(lines.chunks(2).map(|pair| Exchange {
        request: bytes(pair[0]),
        answer: bytes(pair[1]),
    }))
}

/// These are the two uploads of the recording.
fn images() -> [Image; 2] {
    let mut second = compiled_for("pulse-bar", "720p50", Capacity::USUAL).unwrap();
    second.output |= RED_OFF << 1;
    [
        compiled_for("flat", "625p50", Capacity::USUAL).unwrap(),
        second,
    ]
}

#[test]
fn todays_board_answers_the_released_host_as_the_released_board_did() {
    let mut board = Simulator::new(Capacity::USUAL, None);
    for exchange in recording()
        .iter()
        .filter(|exchange| !exchange.is_early_poll())
    {
        exchange.assert_answered(&board.receive(&exchange.request));
        board.model.advance(0.05);
    }
    assert_eq!(board.model.read(CRC), images()[1].crc());
}

/// It has no register after `REQUEST`, and keeps each word that is written to it.
struct ReleasedBoard(Arc<Mutex<(Simulator, Writes)>>);

/// Each is an address and a word.
type Writes = Vec<(u32, u32)>;

impl Bus for ReleasedBoard {
    fn read(&mut self, address: u32, count: usize) -> crate::Result<Vec<u32>> {
        let words = (address..).zip(self.0.lock().unwrap().0.read(address, count)?);
        Ok(Vec::from_iter(
            words.map(|(at, word)| if at > REQUEST { 0 } else { word }),
        ))
    }

    fn write(&mut self, address: u32, words: &[u32]) -> crate::Result<()> {
        let (board, written) = &mut *self.0.lock().unwrap();
        written.extend((address..).zip(words.iter().copied()));
        board.write(address, words)
    }
}

#[test]
fn todays_host_writes_to_a_released_board_what_the_released_host_did() {
    let shared = Arc::new(Mutex::new((
        Simulator::new(Capacity::USUAL, None),
        Vec::new(),
    )));
    for image in images() {
        let mut host = Host::connect(Box::new(ReleasedBoard(shared.clone()))).unwrap();
        host.show(&image).unwrap();
        assert_eq!(host.clock_fault(), None);
    }
    let mut released = Vec::new();
    for (head, words) in recording().iter().map(|exchange| decode(&exchange.request)) {
        if head.operation == serial_frame::WRITE {
            released.extend((words[0] / 4..).zip(words[1..].iter().copied()));
        }
    }
    // The number of a session is random.
    let mut today = shared.lock().unwrap().1.clone();
    today.retain(|&(address, _)| address != SESSION);
    released.retain(|&(address, _)| address != SESSION);
    assert!(today.len() > 100 && today == released);
}
