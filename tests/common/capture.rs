//! A Y4M stream that tests can damage, and the report on it.

use std::ops::Range;

use serde_json::Value;

use super::Folder;

#[derive(Clone)]
pub struct Capture {
    pub header: String,
    pub width: usize,
    /// Each frame's Y, Cb and Cr, in 10-bit 4:2:2.
    pub frames: Vec<[Vec<f64>; 3]>,
}

impl Capture {
    pub fn render(arguments: &str) -> Self {
        Self::parse(&Folder::new().run(&format!("render {arguments} -o -")))
    }

    pub fn parse(bytes: &[u8]) -> Self {
        let stream = super::server::Y4m::new(bytes);
        let (header, width) = (
            stream.header.clone(),
            stream.header.split(' ').nth(1).unwrap()[1..]
                .parse()
                .unwrap(),
        );
        let planes = |bytes: Vec<u8>| {
            let codes = Vec::from_iter(
                bytes
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&pair| f64::from(u16::from_le_bytes(pair))),
            );
            let quarter = codes.len() / 4;
            [0..2, 2..3, 3..4].map(|part| codes[part.start * quarter..part.end * quarter].to_vec())
        };
        Self {
            header,
            width,
            frames: stream.map(planes).collect(),
        }
    }

    /// What a command makes of it, read from `in.y4m` and written to standard output.
    pub fn through(&self, command: &str) -> Self {
        let folder = Folder::new();
        folder.write("in.y4m", self.bytes());
        Self::parse(&folder.run(command))
    }

    pub fn height(&self) -> usize {
        self.frames[0][0].len() / self.width
    }

    pub fn luma(&self, frame: usize, y: usize) -> &[f64] {
        &self.frames[frame][0][y * self.width..][..self.width]
    }

    pub fn at(&self, frame: usize, x: usize, y: usize) -> [f64; 3] {
        let ([luma, cb, cr], at) = (&self.frames[frame], y * self.width + x);
        [luma[at], cb[at / 2], cr[at / 2]]
    }

    /// Over some components of some frames, against a peak of 1023.
    pub fn psnr(&self, truth: &Self, frames: Range<usize>, components: Range<usize>) -> f64 {
        let codes = |capture: &Self| {
            capture.frames[frames.clone()]
                .iter()
                .flat_map(|frame| frame[components.clone()].concat())
                .collect::<Vec<_>>()
        };
        20.0 * (1023.0
            / rms(codes(self)
                .iter()
                .zip(codes(truth))
                .map(|(own, true_code)| own - true_code)))
        .log10()
    }

    /// Changes each row, given its component.
    pub fn rows(mut self, mut change: impl FnMut(usize, &[f64]) -> Vec<f64>) -> Self {
        for (component, plane) in self
            .frames
            .iter_mut()
            .flat_map(|frame| frame.iter_mut().enumerate())
        {
            for row in plane.chunks_mut(if component == 0 {
                self.width
            } else {
                self.width / 2
            }) {
                let changed = change(component, row);
                row.copy_from_slice(&changed);
            }
        }
        self
    }

    pub fn codes(self, mut change: impl FnMut(usize, f64) -> f64) -> Self {
        self.rows(|component, row| row.iter().map(|&code| change(component, code)).collect())
    }

    /// Changes each pixel's Y, Cb and Cr together.
    pub fn pixels(mut self, change: impl Fn([f64; 3]) -> [f64; 3]) -> Self {
        for [luma, cb, cr] in &mut self.frames {
            for at in 0..cb.len() {
                luma[2 * at + 1] = change([luma[2 * at + 1], cb[at], cr[at]])[0];
                [luma[2 * at], cb[at], cr[at]] = change([luma[2 * at], cb[at], cr[at]]);
            }
        }
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = self.header.clone().into_bytes();
        for frame in &self.frames {
            bytes.extend(b"FRAME\n");
            bytes.extend(
                frame
                    .iter()
                    .flatten()
                    .flat_map(|code| (code.round().clamp(0.0, 1023.0) as u16).to_le_bytes()),
            );
        }
        bytes
    }

    pub fn measure(&self, options: &str) -> Report {
        let folder = Folder::new();
        folder.write("in.y4m", self.bytes());
        Report::of(&folder, &format!("in.y4m --pattern {options}"))
    }
}

pub struct Report(pub Value);

impl Report {
    pub fn of(folder: &Folder, arguments: &str) -> Self {
        let output = folder
            .command(&format!("measure {arguments} --json"))
            .output()
            .unwrap();
        let json: Value = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{arguments}: {}", String::from_utf8_lossy(&output.stderr)));
        assert_eq!(
            output.status.code(),
            Some(if json["pass"] == true { 0 } else { 3 })
        );
        Self(json)
    }

    pub fn readings(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0["results"].as_array().unwrap().iter().map(|result| {
            (
                result["name"].as_str().unwrap(),
                result["value"].as_f64().unwrap(),
            )
        })
    }

    #[track_caller]
    pub fn value(&self, name: &str) -> f64 {
        self.readings()
            .find(|(own, _)| *own == name)
            .unwrap_or_else(|| panic!("no {name} in {self}"))
            .1
    }

    pub fn diagnosis(&self) -> Vec<&str> {
        self.0["diagnosis"]
            .as_array()
            .unwrap()
            .iter()
            .map(|words| words.as_str().unwrap())
            .collect()
    }

    #[track_caller]
    pub fn assert_near(&self, name: &str, expected: f64, within: f64) -> &Self {
        println!("{name} is off by {:.4}", self.value(name) - expected);
        assert!(
            (self.value(name) - expected).abs() <= within,
            "{name} is not {expected}: {self}"
        );
        self
    }

    #[track_caller]
    pub fn assert_passes(&self, case: &str) -> &Self {
        assert!(self.0["pass"] == true, "{case}: {self}");
        self
    }

    /// It fails, with just these findings.
    #[track_caller]
    pub fn assert_blames(&self, faults: &[&str]) -> &Self {
        let said = self.diagnosis();
        let are_those = said.len() == faults.len()
            && said
                .iter()
                .zip(faults)
                .all(|(said, fault)| said.contains(fault));
        assert!(
            self.0["pass"] == false && are_those,
            "not {faults:?}: {self}"
        );
        self
    }

    #[track_caller]
    pub fn assert_not_found(&self, case: &str) {
        assert!(
            self.readings().count() == 0 && self.diagnosis()[0].starts_with("pattern not found"),
            "{case}: {self}"
        );
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:?} {:?}",
            self.diagnosis(),
            Vec::from_iter(self.readings().filter(|(_, value)| *value != 0.0))
        )
    }
}

pub fn rms(errors: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = errors.fold((0.0, 0.0), |(sum, count), error| {
        (sum + error * error, count + 1.0)
    });
    (sum / count).sqrt()
}

/// Seeded Gaussian noise of rms 1.
pub fn noise(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        let mut uniform = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            ((state >> 11) + 1) as f64 / (1u64 << 53) as f64
        };
        (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()
    }
}

/// A row through taps whose middle one is at no delay.
pub fn filtered(row: &[f64], taps: &[f64]) -> Vec<f64> {
    let sample = |at: usize| row[at.saturating_sub(taps.len() / 2).min(row.len() - 1)];
    (0..row.len())
        .map(|at| {
            taps.iter()
                .rev()
                .enumerate()
                .map(|(tap, weight)| weight * sample(at + tap))
                .sum()
        })
        .collect()
}
