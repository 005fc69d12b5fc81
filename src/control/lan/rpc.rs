//! ONC RPC (RFC 5531) and its XDR, as far as VXI-11 needs them. All is in big-endian words.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt};

const CALL: u32 = 0;
const REPLY: u32 = 1;
const RPC_VERSION: u32 = 2;
const LAST_FRAGMENT: u32 = 1 << 31;

/// Why a call was not carried out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    NoProgram,
    /// This is the one version that there is.
    WrongVersion(u32),
    NoProcedure,
    BadArguments,
}

/// Reads the arguments of a call.
pub struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    pub fn word(&mut self) -> Result<u32, Refusal> {
        let (word, rest) = self.0.split_first_chunk().ok_or(Refusal::BadArguments)?;
        self.0 = rest;
        Ok(u32::from_be_bytes(*word))
    }

    pub fn words<const COUNT: usize>(&mut self) -> Result<[u32; COUNT], Refusal> {
        let mut words = [0; COUNT];
        for word in &mut words {
            *word = self.word()?;
        }
        Ok(words)
    }

    /// Reads a length, and as many bytes with their padding.
    pub fn bytes(&mut self) -> Result<&'a [u8], Refusal> {
        let length = self.word()? as usize;
        let bytes = self.0.get(..length).ok_or(Refusal::BadArguments)?;
        self.0 = self.0.get(length.next_multiple_of(4)..).unwrap_or_default();
        Ok(bytes)
    }
}

pub fn encode(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// Gives `words`, and then `bytes` with their length and padding.
pub fn encode_with_bytes(words: &[u32], bytes: &[u8]) -> Vec<u8> {
    let mut all = encode(&[words, &[bytes.len() as u32]].concat());
    all.extend(bytes);
    all.resize(all.len().next_multiple_of(4), 0);
    all
}

pub struct Call<'a> {
    id: u32,
    pub program: u32,
    version: u32,
    pub procedure: u32,
    pub arguments: Words<'a>,
}

impl<'a> Call<'a> {
    /// Gives `None` for what is no call, and so gets no reply.
    pub fn parse(record: &'a [u8]) -> Option<Self> {
        let mut words = Words(record);
        let [id, CALL, RPC_VERSION, program, version, procedure] = words.words().ok()? else {
            return None;
        };
        // The credentials and their verifier each have a flavour and some bytes.
        for _ in 0..2 {
            words.word().ok()?;
            words.bytes().ok()?;
        }
        Some(Self {
            id,
            program,
            version,
            procedure,
            arguments: words,
        })
    }

    pub fn check(&self, program: u32, version: u32) -> Result<(), Refusal> {
        if self.program != program {
            Err(Refusal::NoProgram)
        } else if self.version != version {
            Err(Refusal::WrongVersion(version))
        } else {
            Ok(())
        }
    }

    pub fn reply(&self, outcome: Result<Vec<u8>, Refusal>) -> Vec<u8> {
        let (status, results) = match outcome {
            Ok(results) => (0, results),
            Err(Refusal::NoProgram) => (1, Vec::new()),
            Err(Refusal::WrongVersion(own)) => (2, encode(&[own, own])),
            Err(Refusal::NoProcedure) => (3, Vec::new()),
            Err(Refusal::BadArguments) => (4, Vec::new()),
        };
        [encode(&[self.id, REPLY, 0, 0, 0, status]), results].concat()
    }
}

/// Makes a call with no credentials.
pub fn call(id: u32, [program, version, procedure]: [u32; 3], arguments: &[u32]) -> Vec<u8> {
    encode(
        &[
            &[
                id,
                CALL,
                RPC_VERSION,
                program,
                version,
                procedure,
                0,
                0,
                0,
                0,
            ],
            arguments,
        ]
        .concat(),
    )
}

/// Gives the first word of the results, if the call was carried out.
pub fn result_of(id: u32, reply: &[u8]) -> Option<u32> {
    let mut words = Words(reply);
    let head: [u32; 4] = words.words().ok()?;
    words.bytes().ok()?;
    let [status, result] = words.words().ok()?;
    (head[..3] == [id, REPLY, 0] && status == 0).then_some(result)
}

/// Gives a record as TCP carries it, in one fragment.
pub fn framed(record: &[u8]) -> Vec<u8> {
    [&(LAST_FRAGMENT | record.len() as u32).to_be_bytes(), record].concat()
}

/// Reads one record from TCP. One of more than `most` bytes is refused before it takes any memory.
pub async fn read_record(
    stream: &mut (impl AsyncRead + Unpin),
    most: usize,
) -> io::Result<Vec<u8>> {
    let mut record = Vec::new();
    loop {
        let mark = stream.read_u32().await?;
        let length = (mark & !LAST_FRAGMENT) as usize;
        let start = record.len();
        if length > most - start {
            let words = format!("a record has at most {most} bytes");
            return Err(io::Error::new(io::ErrorKind::InvalidData, words));
        }
        record.resize(start + length, 0);
        stream.read_exact(&mut record[start..]).await?;
        if mark & LAST_FRAGMENT != 0 {
            return Ok(record);
        }
    }
}
