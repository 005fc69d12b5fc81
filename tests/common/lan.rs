//! Small clients of VXI-11 and HiSLIP.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use super::server::{PATIENCE, Server};

/// Connects to the server that the opening lines call `name`.
pub fn connect(server: &Server, name: &str) -> TcpStream {
    let line = server
        .opening
        .lines()
        .find(|line| line.contains(name))
        .unwrap();
    let stream = TcpStream::connect(line.split_whitespace().last().unwrap()).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.set_nodelay(true).unwrap();
    stream
}

fn read(stream: &mut TcpStream, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    stream.read_exact(&mut bytes).unwrap();
    bytes
}

/// Sends a message of HiSLIP.
pub fn send(stream: &mut TcpStream, kind: u8, control: u8, parameter: u32, payload: &[u8]) {
    let length = (payload.len() as u64).to_be_bytes();
    let parts = [
        b"HS",
        &[kind, control][..],
        &parameter.to_be_bytes(),
        &length,
        payload,
    ];
    stream.write_all(&parts.concat()).unwrap();
}

/// Gives the type, the control byte, the parameter and the payload.
pub fn receive(stream: &mut TcpStream) -> (u8, u8, u32, String) {
    let head = read(stream, 16);
    assert_eq!(&head[..2], b"HS");
    let length = u64::from_be_bytes(head[8..].try_into().unwrap());
    let payload = String::from_utf8(read(stream, length as usize)).unwrap();
    (
        head[2],
        head[3],
        u32::from_be_bytes(head[4..8].try_into().unwrap()),
        payload,
    )
}

pub const FIRST_ID: u32 = 0xFFFF_FF00;

pub struct Hislip {
    /// The synchronous connection.
    pub messages: TcpStream,
    pub requests: TcpStream,
    pub next_id: u32,
}

impl Hislip {
    pub fn open(server: &Server) -> Self {
        let mut messages = connect(server, "HiSLIP");
        send(&mut messages, 0, 0, 0x0100_0000, b"hislip0");
        let (kind, _, parameter, _) = receive(&mut messages);
        assert_eq!((kind, parameter >> 16), (1, 0x0100));
        let mut requests = connect(server, "HiSLIP");
        send(&mut requests, 17, 0, parameter & 0xFFFF, b"");
        assert_eq!(receive(&mut requests).0, 18);
        Self {
            messages,
            requests,
            next_id: FIRST_ID,
        }
    }

    pub fn ask(&mut self, query: &str) -> String {
        send(&mut self.messages, 7, 1, self.next_id, query.as_bytes());
        let (kind, _, id, reply) = receive(&mut self.messages);
        assert_eq!((kind, id), (7, self.next_id));
        self.next_id = id.wrapping_add(2);
        reply
    }

    /// Asks for the exclusive lock, and tells whether it came in time.
    pub fn lock(&mut self, milliseconds: u32) -> bool {
        send(&mut self.requests, 4, 1, milliseconds, b"");
        receive(&mut self.requests).1 == 1
    }
}

pub struct Vxi11 {
    stream: TcpStream,
    link: u32,
}

impl Vxi11 {
    pub fn open(server: &Server) -> Self {
        let mut client = Self {
            stream: connect(server, "VXI-11"),
            link: 0,
        };
        client.link = word(&client.call(10, &[0, 0, 0, 5], b"inst0"));
        client
    }

    /// Gives the results after the error word, which must be 0.
    fn call(&mut self, procedure: u32, arguments: &[u32], bytes: &[u8]) -> Vec<u8> {
        let length = 40 + 4 * arguments.len() + bytes.len().next_multiple_of(4);
        let head = [
            1 << 31 | length as u32,
            1,
            0,
            2,
            0x0006_07AF,
            1,
            procedure,
            0,
            0,
            0,
            0,
        ];
        let mut record = Vec::from_iter(
            head.iter()
                .chain(arguments)
                .flat_map(|word| word.to_be_bytes()),
        );
        record.extend(bytes);
        record.resize(4 + length, 0);
        self.stream.write_all(&record).unwrap();
        let length = word(&read(&mut self.stream, 4)) & !(1 << 31);
        let mut reply = read(&mut self.stream, length as usize);
        assert_eq!(reply[20..28], [0; 8]);
        reply.split_off(28)
    }

    pub fn ask(&mut self, query: &str) -> String {
        let patience = PATIENCE.as_millis() as u32;
        self.call(
            11,
            &[self.link, patience, 0, 8, query.len() as u32],
            query.as_bytes(),
        );
        let results = self.call(12, &[self.link, 1024, patience, 0, 0, 0], b"");
        String::from_utf8(results[8..][..word(&results[4..]) as usize].to_vec()).unwrap()
    }
}

fn word(bytes: &[u8]) -> u32 {
    u32::from_be_bytes(*bytes.first_chunk().unwrap())
}
