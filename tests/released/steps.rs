//! Takes the steps of a transcript, and observes what the program does.

use std::{
    fs,
    io::{self, BufRead, BufReader, Read, Write},
    net::TcpStream,
    path::{Path, PathBuf},
    process::{Command, Output},
    thread,
};

use serde_json::Value;

use super::{corrections, files, flags, json, openapi};
use crate::common::{
    Folder, files_in, in_project,
    server::{PATIENCE, SERVE, Server},
};

/// A program, the folder that it runs in, and its instrument once a step has started one.
pub struct Session {
    program: PathBuf,
    folder: Folder,
    server: Option<Server>,
}

impl Session {
    pub fn new(program: PathBuf) -> Self {
        Self {
            program,
            folder: Folder::new(),
            server: None,
        }
    }

    /// Takes one step, and returns the facts that it shows.
    pub fn take(&mut self, step: &str) -> Vec<String> {
        let (verb, rest) = step.split_once(' ').unwrap_or((step, ""));
        match verb {
            "run" => self.run(rest),
            "patterns" => self.every_pattern(rest),
            "print" => self.printed(rest, lines),
            "flags" => self.printed(&format!("{rest} -h"), flags::facts),
            "json" => self.printed(rest, |text| json::values("", &parse(text))),
            "types" => self.printed(rest, |text| json::types("", &parse(text))),
            "report" => self.printed(rest, |text| json::report(&parse(text))),
            "state" => self.copy_state(rest),
            "serve" => self.serve(rest),
            "scpi" => self.scpi(rest),
            "catalog" => self.scpi(rest)[0].split(',').map(String::from).collect(),
            "http" => self.http(rest, json::types),
            "values" => self.http(rest, json::values),
            "change" => self.change(rest),
            "openapi" => openapi::facts(&self.server().ok("GET", rest, "")),
            "stream" => self.stream(),
            "events" => self.events(rest),
            _ => panic!("{step:?} is not a step"),
        }
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        match self.program == Path::new(env!("CARGO_BIN_EXE_testcard")) {
            true => command.args(corrections::arguments(arguments)),
            false => command.args(arguments.split_whitespace()),
        };
        command
            .env_remove("TESTCARD_TOKEN")
            .current_dir(self.folder.path(""));
        command
    }

    fn output(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    fn run(&self, arguments: &str) -> Vec<String> {
        let root = self.folder.path("");
        let before = files_in(&root);
        let output = self.output(arguments);
        let mut facts = vec![exit_code(&output)];
        if !output.stdout.is_empty() {
            facts.push(files::describe(&output.stdout));
        }
        for name in files_in(&root) {
            if before.contains(&name) {
                continue;
            }
            let bytes = self.folder.read(&name);
            if name.ends_with(".json") {
                facts.extend(json::values(
                    &name,
                    &serde_json::from_slice(&bytes).unwrap(),
                ));
            } else {
                facts.push(format!("{name}: {}", files::describe(&bytes)));
            }
        }
        facts
    }

    fn every_pattern(&self, options: &str) -> Vec<String> {
        let listed: Vec<Value> =
            serde_json::from_slice(&self.output("list patterns --json").stdout).unwrap();
        let mut facts = Vec::new();
        for pattern in listed {
            let name = pattern["name"].as_str().unwrap();
            let output = self.output(&format!("render {name} {options} -o -"));
            if output.status.success() {
                facts.push(format!("{name} {}", files::crc(&output.stdout)));
            }
        }
        facts
    }

    fn printed(&self, arguments: &str, read: fn(&str) -> Vec<String>) -> Vec<String> {
        let output = self.output(arguments);
        let mut facts = vec![exit_code(&output)];
        if !output.stdout.is_empty() {
            facts.extend(read(str::from_utf8(&output.stdout).unwrap()));
        }
        facts
    }

    /// Stops the instrument, and goes on in a new folder with a copy of a released state folder.
    fn copy_state(&mut self, name: &str) -> Vec<String> {
        self.server = None;
        self.folder = Folder::new();
        let released = in_project("fixtures/released").join(name);
        let mut facts = Vec::new();
        for name in files_in(&released) {
            let bytes = fs::read(released.join(&name)).unwrap();
            self.folder.write(&format!("state/{name}"), bytes);
            facts.push(name);
        }
        facts
    }

    /// Starts the instrument. If it reads standard input, it is given its own standard output.
    fn serve(&mut self, options: &str) -> Vec<String> {
        self.server = None;
        let mut server = Server::spawn(&self.folder, self.command(&format!("{SERVE} {options}")));
        if options.contains("--input -") {
            let mut output = server.child.stdout.take().unwrap();
            let mut input = server.child.stdin.take().unwrap();
            thread::spawn(move || io::copy(&mut output, &mut input));
        }
        self.server = Some(server);
        vec!["started".to_owned()]
    }

    fn server(&self) -> &Server {
        self.server.as_ref().expect("a `serve` step comes first")
    }

    /// Returns the lines of the reply, without the length of a block, and then the error's number.
    fn scpi(&self, message: &str) -> Vec<String> {
        const LAST_REPLY: &str = "1999.0;1999.0;";
        let mut scpi = self.server().connect();
        scpi.write(format!("{message}\n:SYST:VERS?;:SYST:VERS?;:SYST:ERR?\n"));
        let mut facts = Vec::new();
        loop {
            let line = scpi.read();
            if let Some(error) = line.strip_prefix(LAST_REPLY) {
                let (number, _) = error.split_once(',').unwrap();
                if number != "0" || facts.is_empty() {
                    facts.push(format!("error {number}"));
                }
                return facts;
            }
            let text = match line.as_bytes() {
                [b'#', digits @ b'1'..=b'9', ..] => &line[2 + usize::from(digits - b'0')..],
                _ => &line,
            };
            if !text.is_empty() {
                facts.push(text.to_owned());
            }
        }
    }

    /// Sends `METHOD PATH [BODY]`, and returns the status, the media type and the body.
    fn request(&self, request: &str) -> (u16, String, Vec<u8>) {
        let (method, rest) = request.split_once(' ').unwrap();
        let (path, body) = rest.split_once(' ').unwrap_or((rest, ""));
        let response = self.server().send(method, path, &[], body);
        let status = response.status().as_u16();
        let media_type = response.body().mime_type().unwrap().to_owned();
        let bytes = response.into_body().read_to_vec().unwrap();
        (status, media_type, bytes)
    }

    fn http(&self, request: &str, read: fn(&str, &Value) -> Vec<String>) -> Vec<String> {
        let (status, media_type, body) = self.request(request);
        let mut facts = vec![format!("{status} {media_type}")];
        match media_type.as_str() {
            "application/json" => facts.extend(read("", &serde_json::from_slice(&body).unwrap())),
            "text/plain" => facts.extend(lines(str::from_utf8(&body).unwrap())),
            "text/html" => {}
            _ => facts.push(files::describe(&body)),
        }
        facts
    }

    fn change(&self, request: &str) -> Vec<String> {
        let (status, _, body) = self.request(request);
        vec![format!("{status} {}", self.name_reply(&body))]
    }

    /// Says whether `reply` has the fields of `/api/state`, which a transcript then lists only once.
    fn name_reply(&self, reply: &[u8]) -> String {
        let reply: Value = serde_json::from_slice(reply).unwrap();
        let names = |json: &Value| Vec::from_iter(json.as_object().unwrap().keys().cloned());
        if names(&reply) == names(&self.server().state()) {
            "the state".to_owned()
        } else {
            reply.to_string()
        }
    }

    fn stream(&self) -> Vec<String> {
        let mut stream = self.server().stream();
        let frame = stream.next().unwrap();
        let header = corrections::bytes(stream.header.as_bytes());
        vec![
            String::from_utf8_lossy(&header).trim().to_owned(),
            files::describe(&frame),
        ]
    }

    /// Opens a WebSocket, and reads its first message.
    fn events(&self, path: &str) -> Vec<String> {
        /// RFC 6455: a whole text message, unmasked, whose length follows in 16 bits.
        const TEXT_FRAME: [u8; 2] = [0x81, 126];
        let host = &self.server().http;
        let mut socket = TcpStream::connect(host).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let request = format!(
            "GET {path} HTTP/1.1\r\nHost: {host}\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\
             Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
        );
        socket.write_all(request.as_bytes()).unwrap();
        let mut socket = BufReader::new(socket);
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert!(socket.read_line(&mut head).unwrap() > 0, "{head}");
        }
        let mut start = [0; 4];
        socket.read_exact(&mut start).unwrap();
        assert_eq!(start[..2], TEXT_FRAME, "{head}");
        let mut message = vec![0; u16::from_be_bytes([start[2], start[3]]).into()];
        socket.read_exact(&mut message).unwrap();
        vec![self.name_reply(&message)]
    }
}

fn exit_code(output: &Output) -> String {
    format!("exit {}", output.status.code().expect("no signal ended it"))
}

fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// Returns each line that is not blank, with single spaces between its words.
fn lines(text: &str) -> Vec<String> {
    text.lines()
        .map(|line| Vec::from_iter(line.split_whitespace()).join(" "))
        .filter(|line| !line.is_empty())
        .collect()
}
