//! DAC samples, and a sync separator that knows only what a monitor would.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::common::Folder;

pub struct Analog {
    pub samples: Vec<[u8; 4]>,
    pub about: Value,
    pub clock_hz: f64,
}

/// A stretch below half of sync, in microseconds.
#[derive(Clone, Copy, Debug)]
pub struct Dip {
    pub start: f64,
    pub width: f64,
}

impl Analog {
    pub fn render(arguments: &str) -> Self {
        let folder = Folder::new();
        folder.run(&format!("render {arguments} --as dac -o out"));
        let about: Value = serde_json::from_slice(&folder.read("out.json")).unwrap();
        Self {
            samples: folder.read("out").as_chunks().0.to_vec(),
            clock_hz: about["clock_hz"].as_f64().unwrap(),
            about,
        }
    }

    pub fn figure(&self, name: &str) -> usize {
        self.about[name].as_u64().unwrap() as usize
    }

    pub fn line(&self, number: usize, channel: usize) -> Vec<u8> {
        let line = self
            .samples
            .chunks(self.figure("samples_per_line"))
            .nth(number - 1)
            .unwrap();
        line.iter().map(|sample| sample[channel]).collect()
    }

    /// Every whole dip, with its edges placed between samples.
    pub fn dips(&self, channel: usize) -> Vec<Dip> {
        let slice = (self.figure("sync_code") + self.figure("blank_code")) as f64 / 2.0;
        let mut fell = None;
        let mut dips = Vec::new();
        for (at, pair) in self.samples.windows(2).enumerate() {
            let [before, after] = [0, 1].map(|index| f64::from(pair[index][channel]) - slice);
            let time = (at as f64 + before / (before - after)) / self.clock_hz * 1e6;
            if before >= 0.0 && after < 0.0 {
                fell = Some(time);
            } else if let Some(start) = fell.take_if(|_| after >= 0.0) {
                dips.push(Dip {
                    start,
                    width: time - start,
                });
            }
        }
        dips
    }
}

/// The frequency in cycles to the sample, and the amplitude from peak to peak, of the strongest sine.
pub fn strongest_sine(codes: &[u8], near: f64) -> (f64, f64) {
    let length = codes.len() as f64;
    let mean = codes.iter().map(|&code| f64::from(code)).sum::<f64>() / length;
    let amplitude = |cycles: f64| {
        let mut re = 0.0;
        let mut im = 0.0;
        for (at, &code) in codes.iter().enumerate() {
            let windowed = (f64::from(code) - mean) * (1.0 - (TAU * at as f64 / length).cos());
            re += windowed * (TAU * cycles * at as f64).cos();
            im += windowed * (TAU * cycles * at as f64).sin();
        }
        4.0 * f64::hypot(re, im) / length
    };
    let tried = (-1000..=1000).map(|step| near * (1.0 + f64::from(step) * 5e-5));
    tried
        .map(|cycles| (cycles, amplitude(cycles)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap()
}
