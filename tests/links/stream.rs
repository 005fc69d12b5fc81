//! Streams as the tests take them apart, and noise to put into them.

use serde_json::Value;

use crate::common::Folder;

pub fn hex(words: &str) -> Vec<u16> {
    words
        .split_whitespace()
        .map(|word| u16::from_str_radix(word, 16).unwrap())
        .collect()
}

pub fn words(bytes: &[u8]) -> Vec<u16> {
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u16::from_le_bytes)
        .collect()
}

pub fn bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Y4M of legal codes. `chroma` is 422 or 444.
pub fn noise(
    width: usize,
    height: usize,
    rate_and_scan: &str,
    chroma: u32,
    depth: u32,
    frames: usize,
) -> Vec<u8> {
    let header = format!(
        "YUV4MPEG2 W{width} H{height} F{rate_and_scan} A1:1 C{chroma}p{depth} XYSCSS={chroma}P{depth} XCOLORRANGE=LIMITED\n"
    );
    let (frame_bytes, step) = (
        2 * width * height * if chroma == 422 { 2 } else { 3 },
        1u64 << (depth - 8),
    );
    let (mut stream, mut state) = (header.into_bytes(), 0x9E37_79B9_7F4A_7C15_u64);
    for _ in 0..frames {
        stream.extend(b"FRAME\n");
        let start = stream.len();
        stream.resize(start + frame_bytes, 0);
        for eight in stream[start..].as_chunks_mut::<8>().0 {
            state ^= state << 13;
            state ^= state >> 7;
            state ^= state << 17;
            let codes = [0, 16, 32, 48]
                .map(|shift| (step + (((state >> shift & 0xFFFF) * 254 * step) >> 16)) << shift);
            *eight = codes.into_iter().sum::<u64>().to_le_bytes();
        }
    }
    stream
}

/// What follows the header.
pub fn pictures(y4m: &[u8]) -> &[u8] {
    &y4m[y4m.iter().position(|&byte| byte == b'\n').unwrap()..]
}

/// `bytes`, later by so many bits of 1, 0, 1, 0...
pub fn delayed(bytes: &[u8], bits: usize) -> Vec<u8> {
    let (mut out, mut carry) = (vec![0x55; bits / 8], 0x55 & ((1u16 << (bits % 8)) - 1));
    out.extend(
        bytes
            .iter()
            .chain(&[0])
            .take(bytes.len() + usize::from(!bits.is_multiple_of(8)))
            .map(|&byte| {
                let both = carry | u16::from(byte) << (bits % 8);
                carry = both >> 8;
                both as u8
            }),
    );
    out
}

pub struct Sdi {
    pub words: Vec<u16>,
    pub line_words: usize,
    pub lines: usize,
    streams: usize,
    /// In each stream.
    active: usize,
}

impl Sdi {
    pub fn render(arguments: &str) -> Self {
        let format: testcard::Format = arguments
            .split_once("-f ")
            .unwrap()
            .1
            .split(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        Self::of(
            &Folder::new().run(&format!("render {arguments} --as sdi -o -")),
            format,
        )
    }

    pub fn of(bytes: &[u8], format: testcard::Format) -> Self {
        let streams = if format.height() < 720 { 1 } else { 2 };
        let (line_words, lines) = (
            2 * format.total_width() as usize,
            format.total_height() as usize,
        );
        Self {
            words: words(bytes),
            line_words,
            lines,
            streams,
            active: 2 * format.width() as usize / streams,
        }
    }

    /// The place of a word, counted from the EAV of a line. Lines count on from one frame to the next.
    pub fn at(&self, line: usize, word: usize) -> usize {
        (line - 1) * self.line_words + word
    }

    /// Stream 0 is C, or all of SD; 1 is Y.
    pub fn line(&self, line: usize, stream: usize) -> Vec<u16> {
        self.words[self.at(line, stream)..self.at(line + 1, 0)]
            .iter()
            .step_by(self.streams)
            .copied()
            .collect()
    }

    /// The SAV's last word, and the active words.
    pub fn active(&self, line: usize, stream: usize) -> (u16, Vec<u16>) {
        let words = self.line(line, stream);
        let start = words.len() - self.active;
        assert_eq!(words[start - 4..start - 1], [0x3FF, 0, 0]);
        (words[start - 1], words[start..].to_vec())
    }

    /// Those in horizontal blanking, which must follow one another with nothing but blanking after.
    pub fn packets(&self, line: usize, stream: usize) -> Vec<Vec<u16>> {
        let (words, mut packets) = (self.line(line, stream), Vec::new());
        let mut rest = &words[4 * self.streams..words.len() - self.active - 4];
        // EDH stands apart, at the very end.
        if rest[rest.len() - 23..].starts_with(&[0, 0x3FF, 0x3FF, 0x1F4]) {
            rest = &rest[..rest.len() - 23];
        }
        while rest.starts_with(&[0, 0x3FF, 0x3FF]) {
            let packet;
            (packet, rest) = rest.split_at(7 + usize::from(rest[5] & 0xFF));
            let sum = packet[3..packet.len() - 1]
                .iter()
                .fold(0, |sum, word| (sum + word) % 512);
            assert_eq!(
                packet[packet.len() - 1],
                sum + if sum < 256 { 512 } else { 0 }
            );
            packets.push(packet.to_vec());
        }
        assert!(rest.iter().all(|word| [0x200, 0x040].contains(word)));
        packets
    }
}

pub struct Checked {
    pub code: i32,
    pub report: Value,
}

impl Checked {
    pub fn by(folder: &Folder, arguments: &str) -> Self {
        let output = folder
            .command(&format!("{arguments} --json"))
            .output()
            .unwrap();
        let report = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{arguments}: {}", String::from_utf8_lossy(&output.stderr)));
        Self {
            code: output.status.code().unwrap(),
            report,
        }
    }

    #[track_caller]
    pub fn value(&self, name: &str) -> f64 {
        let found = self.report["results"]
            .as_array()
            .unwrap()
            .iter()
            .find(|result| result["name"] == name);
        found.unwrap_or_else(|| panic!("no {name} in {}", self.report))["value"]
            .as_f64()
            .unwrap()
    }

    pub fn words(&self, part: &str) -> Vec<&str> {
        self.report[part]
            .as_array()
            .into_iter()
            .flatten()
            .map(|words| words.as_str().unwrap())
            .collect()
    }

    #[track_caller]
    pub fn assert_passes(&self) -> &Self {
        assert!(
            self.code == 0 && self.report["pass"] == true && self.words("diagnosis").is_empty(),
            "{}",
            self.report
        );
        self
    }

    /// It fails, and its findings begin with these, one each.
    #[track_caller]
    pub fn assert_finds<T: AsRef<str>>(&self, faults: &[T]) -> &Self {
        let said = self.words("diagnosis");
        assert!(
            self.code == 3
                && said.len() == faults.len()
                && said
                    .iter()
                    .zip(faults)
                    .all(|(said, fault)| said.starts_with(fault.as_ref())),
            "{said:?}"
        );
        self
    }
}
