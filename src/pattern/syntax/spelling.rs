//! Lets people write keywords in any letter case.
//!
//! Serde matches exactly, so the text is respelled first: fields in lower case, and every other
//! bare word capitalised. That is why each keyword of the schema is a single word.

/// Respells keywords and blanks out comments. Every byte keeps its offset.
pub fn standardize(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let mut at = 0;
    while at < bytes.len() {
        let rest = &text.as_bytes()[at..];
        let length = if let Some(length) = comment(rest) {
            for byte in &mut bytes[at..at + length] {
                if *byte != b'\n' {
                    *byte = b' ';
                }
            }
            length
        } else if let Some(length) = string(rest).or_else(|| attribute(rest)) {
            length
        } else {
            let length = rest
                .iter()
                .take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_')
                .count();
            if rest[0].is_ascii_alphabetic() {
                respell(&mut bytes[at..at + length], &rest[length..]);
            }
            length.max(1)
        };
        at += length;
    }
    String::from_utf8(bytes).expect("only whole comments and ASCII letters were changed")
}

/// A word is a field if a colon is the next thing in the text `after` it.
fn respell(word: &mut [u8], after: &[u8]) {
    let mut next = after.trim_ascii_start();
    while let Some(length) = comment(next) {
        next = next[length..].trim_ascii_start();
    }
    word.make_ascii_lowercase();
    if !next.starts_with(b":") && !matches!(&*word, b"true" | b"false") {
        word[0].make_ascii_uppercase();
    }
}

/// The length of the comment that `rest` starts with. Block comments nest.
fn comment(rest: &[u8]) -> Option<usize> {
    if rest.starts_with(b"//") {
        return Some(
            rest.iter()
                .position(|&byte| byte == b'\n')
                .unwrap_or(rest.len()),
        );
    }
    rest.strip_prefix(b"/*")?;
    let mut depth = 1;
    let mut at = 2;
    while depth > 0 && at < rest.len() {
        let change = match &rest[at..] {
            [b'/', b'*', ..] => 1,
            [b'*', b'/', ..] => -1,
            _ => 0,
        };
        depth += change;
        at += if change == 0 { 1 } else { 2 };
    }
    Some(at)
}

/// The length of the plain or raw string that `rest` starts with.
fn string(rest: &[u8]) -> Option<usize> {
    if let [b'r', after @ ..] = rest {
        let hashes = after.iter().take_while(|&&byte| byte == b'#').count();
        let body = after[hashes..].strip_prefix(b"\"")?;
        let closes = |at: &usize| body[*at] == b'"' && body[at + 1..].starts_with(&after[..hashes]);
        return Some(
            (0..body.len())
                .find(closes)
                .map_or(rest.len(), |at| 2 * hashes + at + 3),
        );
    }
    rest.strip_prefix(b"\"")?;
    let mut at = 1;
    while at < rest.len() && rest[at] != b'"' {
        at += if rest[at] == b'\\' { 2 } else { 1 };
    }
    Some((at + 1).min(rest.len()))
}

/// The length of a `#![enable(...)]`, whose words are RON's own.
fn attribute(rest: &[u8]) -> Option<usize> {
    let end = || {
        rest.iter()
            .position(|&byte| byte == b']')
            .unwrap_or(rest.len())
    };
    rest.starts_with(b"#!").then(end)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_are_respelled_and_strings_are_not() {
        assert_eq!(
            standardize("PATTERN(Title /*é*/: \"A\\\"b\", X: [fLAT(1E3, TRUE, r#\"a\"B\"#)]) // C"),
            "Pattern(title       : \"A\\\"b\", x: [Flat(1E3, true, r#\"a\"B\"#)])     "
        );
    }
}
