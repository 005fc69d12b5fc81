//! Passes Y4M from standard input to standard output, through a device's fault and its noise.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
    os::fd::AsFd,
};

use fastrand::Rng;

use crate::device::{Device, Link};

#[derive(Clone)]
pub struct Plane {
    pub width: usize,
    pub codes: Vec<u16>,
}

#[derive(Clone)]
pub struct Frame {
    pub planes: [Plane; 3],
    pub depth: u32,
}

impl Frame {
    fn black(header: &str) -> Self {
        let tag = |letter: char| {
            header
                .split_whitespace()
                .skip(1)
                .find_map(|tag| tag.strip_prefix(letter))
                .unwrap()
        };
        let [width, height] = ['W', 'H'].map(|letter| tag(letter).parse::<usize>().unwrap());
        let depth = if tag('C').ends_with("p10") { 10 } else { 8 };
        let chroma_rows = if tag('C').starts_with("420") {
            height / 2
        } else {
            height
        };
        let plane = |width: usize, height: usize, code: u16| Plane {
            width,
            codes: vec![code << (depth - 8); width * height],
        };
        let chroma = plane(width / 2, chroma_rows, 128);
        Self {
            planes: [plane(width, height, 16), chroma.clone(), chroma],
            depth,
        }
    }

    /// Gives the codes from black to white.
    pub fn white(&self) -> f64 {
        f64::from(219 << (self.depth - 8))
    }

    pub fn code_of(&self, level: f64) -> u16 {
        let code = f64::from(16 << (self.depth - 8)) + level * self.white();
        code.round().clamp(0.0, f64::from((1 << self.depth) - 1)) as u16
    }

    fn read(&mut self, input: &mut impl Read) -> io::Result<()> {
        input.read_exact(&mut [0; 6])?;
        for plane in &mut self.planes {
            if self.depth > 8 {
                input.read_exact(bytemuck::cast_slice_mut(&mut plane.codes))?;
            } else {
                let mut bytes = vec![0; plane.codes.len()];
                input.read_exact(&mut bytes)?;
                plane.codes = bytes.into_iter().map(u16::from).collect();
            }
        }
        Ok(())
    }

    fn write(&self, output: &mut impl Write) -> io::Result<()> {
        output.write_all(b"FRAME\n")?;
        for plane in &self.planes {
            if self.depth > 8 {
                output.write_all(bytemuck::cast_slice(&plane.codes))?;
            } else {
                output.write_all(&Vec::from_iter(plane.codes.iter().map(|&code| code as u8)))?;
            }
        }
        Ok(())
    }
}

/// Gives rounded Gaussian noise, enough to take rows of it from random places.
fn noise(rng: &mut Rng, rms: f64) -> Vec<i16> {
    let sample = |_| {
        let size = (-2.0 * (1.0 - rng.f64()).ln()).sqrt();
        (rms * size * (std::f64::consts::TAU * rng.f64()).cos()).round() as i16
    };
    (0..1 << 18).map(sample).collect()
}

pub fn play(device: &Device, seed: u64) -> io::Result<()> {
    let mut input = BufReader::new(File::from(io::stdin().as_fd().try_clone_to_owned()?));
    let mut output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let mut header = String::new();
    input.read_line(&mut header)?;
    output.write_all(header.as_bytes())?;
    let mut frame = Frame::black(&header);
    let mut rng = Rng::with_seed(seed);
    let mut hiss = Vec::new();
    match device.link {
        Link::Late(frames) => (0..frames).try_for_each(|_| frame.write(&mut output))?,
        Link::Noise(rms) => hiss = noise(&mut rng, rms * frame.white()),
        _ => {}
    }
    let mut earlier = None;
    for number in 0.. {
        frame.read(&mut input)?;
        if let Some(fault) = &device.fault {
            fault.apply(&mut frame, number, &mut earlier);
        }
        let highest = (1 << frame.depth) - 1;
        for plane in frame.planes.iter_mut().filter(|_| !hiss.is_empty()) {
            for row in plane.codes.chunks_mut(plane.width) {
                let start = rng.usize(..hiss.len() - row.len());
                for (code, hiss) in row.iter_mut().zip(&hiss[start..]) {
                    *code = code.saturating_add_signed(*hiss).min(highest);
                }
            }
        }
        frame.write(&mut output)?;
    }
    Ok(())
}
