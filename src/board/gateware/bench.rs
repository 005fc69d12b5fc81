//! A bench from `gateware/sim`, simulated by Verilator, as a wire and a bus for the real host.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Write},
    path::{Path, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use crate::board::{
    bus::Bus,
    dac::{Dac, DacSample},
    host::Host,
    image::Image,
    serial::{SerialBus, Wire},
};

pub fn gateware() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("gateware")
}

/// Builds `bench` into a folder called `name`, and gives the program.
pub fn build(name: &str, bench: &str, options: &str) -> PathBuf {
    let folder = std::env::current_exe().unwrap().with_file_name(name);
    let usual =
        "--binary --timing -O3 -MAKEFLAGS OPT_FAST=-O2 -j 2 --x-initial unique -y . -y ecp5 -y sim";
    let built = Command::new("verilator")
        .current_dir(gateware())
        .args(usual.split(' ').chain(options.split_whitespace()))
        .arg("--Mdir")
        .arg(&folder)
        .arg(format!("sim/{bench}.sv"))
        .output()
        .expect("Verilator is installed");
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    folder.join(format!("V{bench}"))
}

/// What the board gave at one clock.
#[derive(Clone, Copy, Debug)]
pub struct Outputs {
    pub codes: DacSample,
    /// This is the core's `frame_start`, or the top level's trigger.
    pub mark: bool,
    pub h_sync: bool,
    pub v_sync: bool,
    pub clock_hz: u32,
}

/// A running simulation, in which every register and memory began with random contents.
#[derive(Clone)]
pub struct Bench {
    process: Arc<Mutex<(Child, BufReader<ChildStdout>)>>,
    folder: Arc<tempfile::TempDir>,
    /// The bytes sent so far, and the count of bytes in which one has a bit flipped.
    pub noise: Option<(usize, usize)>,
}

impl Bench {
    pub fn start(program: &Path, seed: u8) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::copy(
            gateware().join("ecp5/bars/74.25.hex"),
            folder.path().join("bars.hex"),
        )
        .unwrap();
        let mut child = Command::new(program)
            .arg("+verilator+rand+reset+2")
            .arg(format!("+verilator+seed+{}", u32::from(seed) + 1))
            .current_dir(&folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self {
            process: Arc::new((child, answers).into()),
            folder: folder.into(),
            noise: None,
        }
    }

    /// `sim/commands.sv` lists the commands.
    pub fn command(&self, letter: char, first: u32, second: u32) -> Vec<u32> {
        let (child, answers) = &mut *self.process.lock().unwrap();
        let line = format!("{letter} {first:x} {second:x}\n");
        child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(line.as_bytes())
            .unwrap();
        let mut answer = String::new();
        let length = answers.read_line(&mut answer).unwrap();
        assert_ne!(length, 0, "the simulation has ended");
        let words = answer.split_whitespace();
        Vec::from_iter(words.map(|word| u32::from_str_radix(word, 16).expect(&answer)))
    }

    /// Lets so many of the UART's bits pass.
    pub fn wait(&self, bits: u32) {
        self.command('i', bits, 0);
    }

    pub fn reset(&self) {
        self.command('x', 0, 0);
    }

    pub fn host_on_uart(&self) -> Host {
        patient_host(SerialBus::new(self.clone(), 115_200))
    }

    pub fn host_on_bridge(&self) -> Host {
        patient_host(self.clone())
    }

    /// Ends the simulation, and holds it to the model playing each image from its frame, counted
    /// from 1. `also` is given the image, the clock within the frame, and the outputs there.
    pub fn assert_played(
        self,
        swaps: &[(Image, u32)],
        frames: u32,
        mut also: impl FnMut(&Image, usize, Outputs),
    ) {
        assert!(frames > 0, "the board played no frame");
        let mut theirs = self.finish();
        let mut dac = Dac::default();
        let mut ours = Vec::<DacSample>::new();
        // The model is a few samples behind its lines, so the end of a frame is compared with the next.
        let mut places = std::collections::VecDeque::new();
        for frame in 1..=frames {
            let (image, first) = swaps.iter().rfind(|(_, first)| *first <= frame).unwrap();
            let mut clock = 0;
            for line in image.lines(image.runs_of((frame - first).into())) {
                let addresses: u32 = image.steps(line).map(|(_, length)| length).sum();
                let end = clock + 4 * addresses as usize;
                places.extend((clock..end).map(|clock| (image, clock)));
                clock = end;
                dac.play_line(image, line, &mut ours);
                for sample in ours.drain(..) {
                    let (image, clock) = places.pop_front().unwrap();
                    let outputs = theirs.next().expect("the recording is long enough");
                    assert_eq!(
                        outputs.codes, sample,
                        "near frame {frame}, at clock {clock}"
                    );
                    also(image, clock, outputs);
                }
            }
        }
    }

    /// Ends the simulation, and gives its outputs from the first frame on.
    pub fn finish(&self) -> impl Iterator<Item = Outputs> + use<> {
        let (child, _) = &mut *self.process.lock().unwrap();
        drop(child.stdin.take());
        assert!(child.wait().unwrap().success());
        let mut file = BufReader::new(File::open(self.folder.path().join("outputs.bin")).unwrap());
        std::iter::from_fn(move || {
            let mut words = [[0; 4]; 2];
            file.read_exact(words.as_flattened_mut()).ok()?;
            let rest = u32::from_le_bytes(words[1]);
            Some(Outputs {
                codes: words[0],
                mark: rest >> 31 != 0,
                h_sync: rest >> 30 & 1 != 0,
                v_sync: rest >> 29 & 1 != 0,
                clock_hz: rest % (1 << 29),
            })
        })
    }
}

fn patient_host(bus: impl Bus + 'static) -> Host {
    let mut host = Host::connect(Box::new(bus)).unwrap();
    host.timeout = Duration::from_secs(600);
    host
}

impl Wire for Bench {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        for &byte in bytes {
            let mut flip = false;
            if let Some((count, one_in)) = &mut self.noise {
                *count += 1;
                flip = count.is_multiple_of(*one_in);
            }
            self.command('s', (byte ^ u8::from(flip)).into(), 0);
        }
        Ok(())
    }

    fn receive(&mut self, _: Instant) -> io::Result<Vec<u8>> {
        let bytes = self.command('i', 50, 0);
        Ok(Vec::from_iter(bytes.into_iter().map(|byte| byte as u8)))
    }
}

impl Bus for Bench {
    fn read(&mut self, address: u32, count: usize) -> crate::Result<Vec<u32>> {
        self.wait(200);
        let addresses = (address..).take(count);
        Ok(Vec::from_iter(
            addresses.map(|address| self.command('r', address, 0)[0]),
        ))
    }

    fn write(&mut self, address: u32, words: &[u32]) -> crate::Result<()> {
        for (address, &word) in (address..).zip(words) {
            self.command('w', address, word);
        }
        Ok(())
    }
}

/// H and V sync as a standard gives them, in the board's clocks.
pub struct SyncTimes {
    pub line: usize,
    pub h_width: usize,
    /// This is the start and the end of V in each field, in lines from the start of the frame.
    pub v_lines: &'static [(f64, f64)],
    pub is_negative: bool,
}

impl SyncTimes {
    pub fn assert_at(&self, clock: usize, outputs: Outputs) {
        let line = clock as f64 / self.line as f64;
        let h = clock % self.line < self.h_width;
        let v = self
            .v_lines
            .iter()
            .any(|&(start, end)| (start..end).contains(&line));
        assert_eq!(
            [outputs.h_sync, outputs.v_sync],
            [h != self.is_negative, v != self.is_negative],
            "H and V at clock {clock}"
        );
    }
}
