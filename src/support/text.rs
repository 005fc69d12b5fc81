//! Text files as editors really save them: UTF-8 or UTF-16, marked or not, with any line ending.

use std::{fs::File, io::Read, path::Path};

use super::error::{Error, Result};

/// The largest text file that is read.
pub const MAX_FILE_BYTES: u64 = 256 << 20;

pub fn read(path: &Path) -> Result<String> {
    decode(&path.display().to_string(), read_bytes(path)?)
}

/// Refuses an oversized file before taking memory for it.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let failed = |cause| Error::reading(path, &cause);
    let file = File::open(path).map_err(failed)?;
    let mut bytes = Vec::new();
    let stated = file.metadata().map_err(failed)?.len();
    if stated <= MAX_FILE_BYTES {
        // A pipe or a device states no size.
        file.take(MAX_FILE_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(failed)?;
    }
    if stated.max(bytes.len() as u64) > MAX_FILE_BYTES {
        let path = path.display();
        let limit = MAX_FILE_BYTES >> 20;
        return Err(Error::out_of_range(format!(
            "{path} is larger than the limit of {limit} MiB"
        )));
    }
    Ok(bytes)
}

/// Decodes the bytes of `file`.
pub fn decode(file: &str, bytes: Vec<u8>) -> Result<String> {
    let text = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err(Error::invalid("this is UTF-32; save it as UTF-8").at(file, 1, 1));
        }
        // Without a mark, the zero half of an ASCII first character gives the byte order.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(file, &bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(file, &bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).map_err(|error| {
            let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
            let message = format!(
                "byte 0x{:02X} is not UTF-8; save the file as UTF-8 text",
                bad[0]
            );
            Error::invalid(message).after(file, &tidy(String::from_utf8_lossy(good).into_owned()))
        })?,
    };
    Ok(tidy(text))
}

/// Drops a byte-order mark and ends every line with LF.
pub fn tidy(mut text: String) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

fn utf16(file: &str, bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut characters = char::decode_utf16(pairs.iter().copied().map(unit)).peekable();
    let mut text = String::new();
    while let Some(Ok(character)) = characters.next_if(Result::is_ok) {
        text.push(character);
    }
    if characters.peek().is_some() || !odd_byte.is_empty() {
        return Err(Error::invalid("the UTF-16 text is damaged here").after(file, &tidy(text)));
    }
    Ok(text)
}

/// Names one text among all that a thing has had, so that a client can tell if it has changed.
pub fn edition(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in ["a\né\n", "\u{FEFF}a\r\né\r\n", "a\ré\r"] {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes().to_vec(), little, big] {
                assert_eq!(decode("f", bytes).unwrap(), "a\né\n");
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_refused_at_its_first_byte() {
        let error = decode("f", b"a\r\ncaf\xE9".to_vec()).unwrap_err();
        assert_eq!(
            error.to_string(),
            "f:2:4: byte 0xE9 is not UTF-8; save the file as UTF-8 text"
        );
    }
}
