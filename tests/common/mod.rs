//! Helpers shared by the tests and the benchmarks, each of which uses some of them.
#![allow(dead_code)]

pub mod capture;
pub mod lan;
pub mod server;

use std::{
    path::{Path, PathBuf},
    process::{Command, Output},
};

use testcard::{Library, Pattern, Picture, Player, Program, Settings};

/// Reads options such as `"625i50 v210 709 full white=100"`, in any order.
pub fn settings(options: &str) -> Settings {
    options
        .split_whitespace()
        .fold(Settings::new(), |settings, word| {
            if let Some((name, value)) = word.split_once('=') {
                settings.set(name, value)
            } else if let Ok(pixel) = word.parse() {
                settings.pixel(pixel)
            } else if let Ok(matrix) = word.parse() {
                settings.matrix(matrix)
            } else if let Ok(range) = word.parse() {
                settings.range(range)
            } else if let Ok(aspect) = word.parse() {
                settings.aspect(aspect)
            } else {
                settings.format(word.parse().unwrap())
            }
        })
}

/// Compiles a built-in pattern, or RON text.
pub fn compile(pattern: &str, options: &str) -> Program {
    let parsed = if pattern.contains('(') {
        Pattern::parse("test", pattern)
    } else {
        Library::built_in().get(pattern)
    };
    let program = parsed.and_then(|parsed| Program::compile(&parsed, &settings(options)));
    program.unwrap_or_else(|error| panic!("{pattern} with {options}: {error}"))
}

pub fn play(pattern: &str, options: &str) -> Picture {
    Player::new(compile(pattern, options)).play(0)
}

/// A pattern of one line, with `fields` before it.
pub fn one_line(fields: &str, parts: &str) -> String {
    format!(r#"Pattern(version: 1, {fields} lines: {{"a": [{parts}]}}, picture: [Rows("a")])"#)
}

pub fn row(picture: &Picture, y: u32) -> Vec<[u16; 3]> {
    (0..).map_while(|x| picture.codes(x, y)).collect()
}

pub fn column(picture: &Picture, x: u32) -> Vec<[u16; 3]> {
    (0..).map_while(|y| picture.codes(x, y)).collect()
}

pub fn luma(codes: &[[u16; 3]]) -> Vec<u16> {
    codes.iter().map(|codes| codes[0]).collect()
}

/// Each stretch of equal items, with its length.
pub fn runs<T: Copy + PartialEq>(items: &[T]) -> Vec<(T, usize)> {
    items
        .chunk_by(|a, b| a == b)
        .map(|run| (run[0], run.len()))
        .collect()
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Lists every file in `folder` and below it, in order, by its path from `folder`.
pub fn files_in(folder: &Path) -> Vec<String> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            for file in files_in(&entry.path()) {
                files.push(format!("{name}/{file}"));
            }
        } else {
            files.push(name);
        }
    }
    files.sort();
    files
}

pub fn program() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_testcard"));
    command.env_remove("TESTCARD_TOKEN");
    command
}

/// A scratch folder in which to run the program.
#[derive(Clone)]
pub struct Folder(std::sync::Arc<tempfile::TempDir>);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap().into())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = program();
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// As `command`, after a line of shell such as `ulimit -f 8`.
    pub fn command_after(&self, shell: &str, arguments: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args([
                "-c",
                &format!(r#"{shell} && exec "$0" "$@""#),
                env!("CARGO_BIN_EXE_testcard"),
            ])
            .args(arguments.split_whitespace())
            .env_remove("TESTCARD_TOKEN")
            .current_dir(self.0.path());
        command
    }

    /// Standard output of a run that must succeed.
    pub fn run(&self, arguments: &str) -> Vec<u8> {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        assert!(
            status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&stderr)
        );
        stdout
    }

    /// Standard error of a run that must end with `exit_code`.
    pub fn fail(&self, exit_code: i32, arguments: &str) -> String {
        fail(exit_code, &mut self.command(arguments))
    }
}

pub fn fail(exit_code: i32, command: &mut Command) -> String {
    let Output { status, stderr, .. } = command.output().unwrap();
    let stderr = String::from_utf8(stderr).unwrap();
    assert_eq!(status.code(), Some(exit_code), "{command:?}: {stderr}");
    stderr
}

/// The same cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1983),
        failure_persistence: None,
        ..Default::default()
    }
}

pub const HOW_TO_UPDATE: &str = "run `TESTCARD_UPDATE_DOCS=1 cargo test`";

pub fn updating_docs() -> bool {
    std::env::var_os("TESTCARD_UPDATE_DOCS").is_some()
}

fn read_doc(path: &str) -> String {
    std::fs::read_to_string(in_project(path))
        .unwrap()
        .replace("\r\n", "\n")
}

pub fn assert_current(path: &str, made: &str) {
    if updating_docs() {
        std::fs::write(in_project(path), made).unwrap();
    }
    assert!(read_doc(path) == made, "{path} is stale; {HOW_TO_UPDATE}");
}

/// The same, for the end of a page whose beginning is written by hand.
pub fn assert_section_current(path: &str, made: &str) {
    const MARK: &str = "<!-- The rest of this page is generated by its test. -->\n\n";
    assert_current(
        path,
        &format!("{}{MARK}{made}", read_doc(path).split_once(MARK).unwrap().0),
    );
}

/// The same for a picture of 8-bit RGB, which may differ by `within` from machine to machine.
pub fn assert_image_current(name: &str, made: &[u8], (width, height): (u32, u32), within: u8) {
    let path = in_project(&format!("docs/images/{name}.png"));
    if updating_docs() {
        let mut encoder = png::Encoder::new(std::fs::File::create(&path).unwrap(), width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::High);
        encoder
            .write_header()
            .unwrap()
            .write_image_data(made)
            .unwrap();
    }
    let file = std::io::Cursor::new(std::fs::read(path).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut stored = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut stored).unwrap();
    let is_near = stored
        .iter()
        .zip(made)
        .all(|(stored, made)| stored.abs_diff(*made) <= within);
    assert!(
        is_near && stored.len() == made.len(),
        "{name}.png is stale; {HOW_TO_UPDATE}"
    );
}
