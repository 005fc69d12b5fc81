//! The Verilog in `gateware/`, simulated by Verilator and loaded by the real host, against the model.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Write},
    path::{Path, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
    sync::{Arc, LazyLock, Mutex},
    time::{Duration, Instant},
};

use proptest::{prelude::*, test_runner::TestRng};

use super::{
    bus::Bus,
    dac::{Dac, DacSample},
    host::Host,
    image::*,
    registers::*,
    serial::{SerialBus, Wire},
    tests::{compiled, random},
};

static BENCH: LazyLock<PathBuf> = LazyLock::new(|| {
    let gateware = Path::new(env!("CARGO_MANIFEST_DIR")).join("gateware");
    let folder = std::env::current_exe().unwrap().with_file_name("gateware");
    let mut verilator = Command::new("verilator");
    verilator
        .args([
            "--binary",
            "--timing",
            "-O3",
            "-MAKEFLAGS",
            "OPT_FAST=-O2",
            "-j",
            "2",
            "-y",
        ])
        .arg(&gateware);
    let built = verilator
        .arg("--Mdir")
        .arg(&folder)
        .arg(gateware.join("sim/bench.sv"))
        .output()
        .expect("Verilator is installed");
    assert!(
        built.status.success(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    folder.join("Vbench")
});

/// A running simulation. It is both the wire to the board's UART and the bridge on its bus port.
#[derive(Clone)]
struct Verilog {
    process: Arc<Mutex<(Child, BufReader<ChildStdout>)>>,
    folder: Arc<tempfile::TempDir>,
    /// The bytes sent so far, and the count of bytes in which one has a bit flipped.
    noise: Option<(usize, usize)>,
}

impl Verilog {
    fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new(&*BENCH);
        command
            .arg("+dac=dac.hex")
            .current_dir(&folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        Self {
            process: Arc::new((child, answers).into()),
            folder: folder.into(),
            noise: None,
        }
    }

    fn command(&self, letter: char, first: u32, second: u32) -> Vec<u32> {
        let (child, answers) = &mut *self.process.lock().unwrap();
        let mut answer = String::new();
        child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("{letter} {first:x} {second:x}\n").as_bytes())
            .unwrap();
        assert_ne!(
            answers.read_line(&mut answer).unwrap(),
            0,
            "the simulation has ended"
        );
        answer
            .split_whitespace()
            .map(|word| u32::from_str_radix(word, 16).unwrap())
            .collect()
    }

    fn host(&self, by_uart: bool) -> Host {
        let bus: Box<dyn Bus> = if by_uart {
            Box::new(SerialBus::new(self.clone(), 115_200))
        } else {
            Box::new(self.clone())
        };
        let mut host = Host::connect(bus).unwrap();
        host.timeout = Duration::from_secs(600);
        host
    }

    /// The bus clock's period is 3.4 of the video clock's.
    fn run(&self, video_clocks: u64) {
        self.command('i', (video_clocks * 10 / 34 + 20) as u32, 0);
    }

    /// Ends the simulation, and holds it to the model playing each image from its frame, counted from 1.
    fn assert_played(self, swaps: &[(Image, u32)], frames: u32) {
        assert!(frames > 0, "the board played no frame");
        let (child, _) = &mut *self.process.lock().unwrap();
        drop(child.stdin.take());
        assert!(child.wait().unwrap().success());
        let lines = BufReader::new(File::open(self.folder.path().join("dac.hex")).unwrap()).lines();
        let mut theirs = lines.map(|line| {
            u32::from_str_radix(&line.unwrap(), 16)
                .unwrap()
                .to_be_bytes()
        });
        let mut dac = Dac::default();
        let mut ours = Vec::<DacSample>::new();
        for frame in 1..=frames {
            let (image, first) = swaps.iter().rfind(|(_, first)| *first <= frame).unwrap();
            for line in image.lines(image.runs_of((frame - first).into())) {
                dac.play_line(image, line, &mut ours);
            }
            for (clock, sample) in ours.drain(..).enumerate() {
                assert_eq!(
                    theirs.next(),
                    Some(sample),
                    "frame {frame}, near clock {clock}"
                );
            }
        }
    }
}

impl Wire for Verilog {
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
        Ok(self
            .command('i', 600, 0)
            .into_iter()
            .map(|byte| byte as u8)
            .collect())
    }
}

impl Bus for Verilog {
    fn read(&mut self, address: u32, count: usize) -> crate::Result<Vec<u32>> {
        self.run(1000);
        Ok((address..)
            .take(count)
            .map(|address| self.command('r', address, 0)[0])
            .collect())
    }

    fn write(&mut self, address: u32, words: &[u32]) -> crate::Result<()> {
        for (address, &word) in (address..).zip(words) {
            self.command('w', address, word);
        }
        Ok(())
    }
}

/// Any words and flags, in lines as short as the board allows and frames of as little as one line.
fn random_image(random: &mut TestRng) -> Image {
    let memory = Vec::from_iter((0..48).map(|_| random.next_u32()));
    let output = random.next_u32() & 0xFFF;
    let mut below = |limit: u32| random.next_u32() % limit;
    let frames = 1 + below(3);
    let runs_each = 1 + below(3);
    let line_length = 4 + below(3) * below(12);
    let first_step = frames * (1 + runs_each);
    let mut steps = Vec::new();
    let mut lines = Vec::new();
    for _ in 0..4 {
        lines.push(first_step + steps.len() as u32);
        let mut left = line_length;
        while left > 0 {
            let most = 1 + below(left);
            let length = 1 + below(most);
            steps.push(below(48 - length) | (length - 1) << LENGTH_SHIFT | (below(8) * HOLD));
            left -= length;
        }
        mark_last(&mut steps);
    }
    let mut table =
        Vec::from_iter((0..frames).map(|frame| entry(frames + frame * runs_each, 1 + below(3))));
    for _ in 0..frames {
        mark_last(&mut table);
        table.extend(
            (0..runs_each).map(|_| entry(lines[below(4) as usize], 1 + below(2) * below(4))),
        );
    }
    mark_last(&mut table);
    Image {
        memory,
        table: [table, steps].concat(),
        clock_hz: 1 + below(100_000_000),
        output,
    }
}

#[test]
#[ignore = "needs Verilator"]
fn random_programs_equal_the_model_at_every_clock() {
    for seed in 0..8 {
        let mut verilog = Verilog::start();
        let mut random = random(seed);
        verilog.noise = (seed % 4 == 1).then_some((0, 701));
        let mut host = verilog.host(seed % 4 != 3);
        assert_eq!(host.capacity, Capacity::USUAL);
        let swaps = Vec::from_iter((0..10).map(|_| {
            let image = random_image(&mut random);
            host.show(&image).unwrap();
            assert_eq!(
                [CLOCK_HZ, CRC].map(|register| host.status.get(register)),
                [image.clock_hz, image.crc()]
            );
            (image, host.status.get(SWAP_FRAME))
        }));
        assert_eq!(host.traffic().retries > 0, verilog.noise.is_some());
        verilog.run(20_000);
        host.poll().unwrap();
        verilog.run(2000);
        verilog.assert_played(&swaps, host.status.get(FRAME));
    }
}

#[test]
#[ignore = "needs Verilator"]
fn whole_frames_of_multiburst_and_latched_bars_equal_the_model_across_a_swap() {
    let verilog = Verilog::start();
    let mut host = verilog.host(true);
    let swaps = ["multiburst", "bars-75"].map(|name| {
        let image = compiled(name, &[]);
        host.show(&image).unwrap();
        (image, host.status.get(SWAP_FRAME))
    });
    assert_eq!([swaps[0].1, swaps[1].1], [1, 2]);
    verilog.run(2904 * 1125);
    verilog.assert_played(&swaps, 2);
}

#[test]
#[ignore = "needs Verilator"]
fn a_wrong_crc_or_a_write_to_the_playing_bank_changes_nothing_and_a_reset_is_noticed() {
    let mut verilog = Verilog::start();
    let image = random_image(&mut random(0));
    let mut host = verilog.host(true);
    host.show(&image).unwrap();
    verilog
        .write(Capacity::USUAL.window(1, 0), &[0; 48])
        .unwrap();
    verilog
        .write(MEMORY_WORDS, &[48, 10, image.crc(), 1, 0, 0x100 | SWAP])
        .unwrap();
    verilog.run(20_000);
    host.poll().unwrap();
    assert!(host.status.is(MISMATCH) && host.status.get(DONE) == 0x100 | SWAP);
    let frames = host.status.get(FRAME);
    verilog.run(2000);

    verilog.command('x', 0, 0);
    assert_eq!(host.poll().unwrap_err().message(), "the board was reset");
    let mut host = verilog.host(true);
    assert!(!host.status.is(PLAYING));
    host.show(&image).unwrap();
    assert!(host.status.is(PLAYING));
    verilog.assert_played(&[(image, 1)], frames);
}
