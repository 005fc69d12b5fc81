//! A running instrument on free loopback ports, and small clients for it.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;

use super::Folder;

/// Only a failing test ever waits this long.
pub const PATIENCE: Duration = Duration::from_secs(30);

pub const SERVE: &str = "serve --http 127.0.0.1:0 --scpi 127.0.0.1:0 --state state";

pub struct Server {
    pub child: Child,
    pub http: String,
    pub scpi: String,
    /// What it said before it was ready.
    pub opening: String,
    messages: mpsc::Receiver<String>,
    _folder: Folder,
}

impl Server {
    pub fn start(folder: &Folder, options: &str) -> Self {
        Self::spawn(folder, folder.command(&format!("{SERVE} {options}")))
    }

    pub fn spawn(folder: &Folder, mut command: Command) -> Self {
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, messages) = mpsc::channel();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        let mut opening = String::new();
        while !opening.contains("Ctrl-C") {
            opening += &(messages
                .recv_timeout(PATIENCE)
                .unwrap_or_else(|_| panic!("it did not start: {opening}"))
                + "\n");
        }
        let after = |mark: &str, end| {
            opening
                .split_once(mark)
                .unwrap()
                .1
                .trim_start()
                .split(end)
                .next()
                .unwrap()
                .to_owned()
        };
        let (http, scpi) = (after("http://", '/'), after("  SCPI ", '\n'));
        Self {
            child,
            http,
            scpi,
            opening,
            messages,
            _folder: folder.clone(),
        }
    }

    /// Waits for a line of standard error that holds `text`.
    pub fn says(&self, text: &str) -> String {
        let mut seen = Vec::new();
        loop {
            match self.messages.recv_timeout(PATIENCE) {
                Ok(line) if line.contains(text) => return line,
                Ok(line) => seen.push(line),
                Err(_) => panic!("never said {text:?}, only {seen:#?}"),
            }
        }
    }

    pub fn send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: impl AsRef<[u8]>,
    ) -> ureq::http::Response<ureq::Body> {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(PATIENCE));
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("http://{}{path}", self.http));
        let request = headers.iter().fold(request, |request, &(name, value)| {
            request.header(name, value)
        });
        config
            .build()
            .new_agent()
            .run(request.body(body.as_ref()).unwrap())
            .unwrap()
    }

    /// The status and JSON of any request.
    pub fn call(&self, method: &str, path: &str, body: &str) -> (u16, Value) {
        self.upload(method, path, body.as_bytes())
    }

    /// The same, with a file as the body.
    pub fn upload(&self, method: &str, path: &str, body: &[u8]) -> (u16, Value) {
        let response = self.send(method, path, &[], body);
        (
            response.status().as_u16(),
            serde_json::from_reader(response.into_body().into_reader()).unwrap(),
        )
    }

    /// The JSON of a request that must succeed.
    pub fn ok(&self, method: &str, path: &str, body: &str) -> Value {
        let (status, json) = self.call(method, path, body);
        assert_eq!(status, 200, "{method} {path} {body}: {json}");
        json
    }

    pub fn press(&self, ids: &str) {
        for id in ids.split_whitespace() {
            self.ok("POST", "/api/press", &format!(r#"{{"switch": "{id}"}}"#));
        }
    }

    pub fn has_notice(&self, words: &str) -> bool {
        self.state()["notices"]
            .as_array()
            .unwrap()
            .iter()
            .any(|notice| notice.as_str().unwrap().contains(words))
    }

    /// Whether the next frame on the output is the first of a pattern, as `play` takes one.
    pub fn shows(&self, pattern: &str, options: &str) -> bool {
        self.stream().next().unwrap() == super::play(pattern, options).bytes()
    }

    pub fn state(&self) -> Value {
        self.ok("GET", "/api/state", "")
    }

    /// The state of the output whose target is spelt so.
    pub fn output(&self, target: &str) -> Value {
        let state = self.state();
        let mut outputs = state["outputs"].as_array().unwrap().iter();
        let found = outputs.find(|output| output["target"] == target);
        found.unwrap_or_else(|| panic!("{state}")).clone()
    }

    /// Waits until that output has taken so many more frames.
    pub fn wait_for_frames(&self, target: &str, more: u64) {
        let frames = || self.output(target)["frames"].as_u64().unwrap();
        let goal = frames() + more;
        wait_until("the output took its frames", || frames() >= goal);
    }

    pub fn get(&self, path: &str) -> Vec<u8> {
        let (response, mut bytes) = (self.send("GET", path, &[], ""), Vec::new());
        assert_eq!(response.status(), 200, "{path}");
        response
            .into_body()
            .into_reader()
            .read_to_end(&mut bytes)
            .unwrap();
        bytes
    }

    pub fn stream(&self) -> Y4m<impl Read + use<>> {
        Y4m::new(
            self.send("GET", "/stream.y4m", &[], "")
                .into_body()
                .into_reader(),
        )
    }

    pub fn connect(&self) -> Scpi<TcpStream> {
        let stream = TcpStream::connect(&self.scpi).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Scpi(BufReader::new(stream))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Sends a signal, such as `TERM`, to a process that the test started.
pub fn signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

pub fn terminate(child: &Child) {
    signal(child, "TERM");
}

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never happened that {what}");
        thread::sleep(Duration::from_millis(10));
    }
}

pub struct Scpi<T>(pub BufReader<T>);

impl<T: Read + Write> Scpi<T> {
    pub fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
    }

    pub fn read(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line.strip_suffix('\n')
            .expect("a reply ends with LF")
            .to_owned()
    }

    pub fn ask(&mut self, message: &str) -> String {
        self.write(format!("{message}\n"));
        self.read()
    }
}

/// Reads a stream of 4:2:2 or 4:4:4 with more than 8 bits.
pub struct Y4m<R> {
    pub header: String,
    reader: BufReader<R>,
    frame_bytes: usize,
}

impl<R: Read> Y4m<R> {
    pub fn new(reader: R) -> Self {
        let (mut reader, mut header) = (BufReader::new(reader), String::new());
        reader.read_line(&mut header).unwrap();
        let tag = |letter| {
            header
                .split(' ')
                .find_map(|tag| tag.strip_prefix(letter)?.parse::<usize>().ok())
                .unwrap()
        };
        let bytes_per_pixel = if header.contains(" C444") { 6 } else { 4 };
        Self {
            frame_bytes: tag('W') * tag('H') * bytes_per_pixel,
            header,
            reader,
        }
    }
}

impl<R: Read> Iterator for Y4m<R> {
    type Item = Vec<u8>;

    fn next(&mut self) -> Option<Vec<u8>> {
        self.reader.fill_buf().unwrap().first()?;
        let mut frame = vec![0; 6 + self.frame_bytes];
        self.reader
            .read_exact(&mut frame)
            .expect("a stream ends between frames");
        assert_eq!(&frame[..6], b"FRAME\n");
        Some(frame.split_off(6))
    }
}

/// The first luma code of a frame of 10-bit samples.
pub fn first_code(frame: Vec<u8>) -> u16 {
    u16::from_le_bytes([frame[0], frame[1]])
}

/// A figure such as `VmRSS` from Linux's account of a process.
pub fn memory_megabytes(child: &Child, figure: &str) -> f64 {
    memory_while_running(child, figure).unwrap()
}

/// The same, for a process that may have ended.
pub fn memory_while_running(child: &Child, figure: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    let (_, rest) = status.split_once(&format!("{figure}:"))?;
    let kibibytes: f64 = rest.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}
