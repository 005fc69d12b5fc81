//! Lets people write keywords in any letter case.
//!
//! Serde matches exactly, so the text is respelled first: fields in lower case, and every other
//! bare word capitalised. That is why each keyword of the schema is a single word.

/// Respells keywords and blanks out comments. Every byte keeps its offset.
pub fn standardize(text: &str) -> String {
    let mut bytes = text.as_bytes().to_vec();
    let mut words = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let rest = &text.as_bytes()[at..];
        let length = if let Some(length) = comment(rest) {
            bytes[at..at + length]
                .iter_mut()
                .filter(|byte| **byte != b'\n')
                .for_each(|byte| *byte = b' ');
            length
        } else if let Some(length) = string(rest).or_else(|| attribute(rest)) {
            length
        } else {
            let length = rest
                .iter()
                .take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_')
                .count();
            if rest[0].is_ascii_alphabetic() {
                words.push(at..at + length);
            }
            length.max(1)
        };
        at += length;
    }
    for word in words {
        let is_field = bytes[word.end..].trim_ascii_start().starts_with(b":");
        let word = &mut bytes[word];
        word.make_ascii_lowercase();
        if !is_field && !matches!(&*word, b"true" | b"false") {
            word[0].make_ascii_uppercase();
        }
    }
    String::from_utf8(bytes).expect("only whole comments and ASCII letters were changed")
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
    let (mut depth, mut at) = (1, 2);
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
