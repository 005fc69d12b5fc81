//! Undoes the few changes that were made on purpose, so that all else is still held to the release.

use std::borrow::Cow;

use crate::common::in_project;

/// Gives the arguments with which today's program does what the released one did with these.
pub fn arguments(released: &str) -> Vec<String> {
    let mut words = Vec::from_iter(released.split_whitespace().map(String::from));
    let has = |word: &str| released.split_whitespace().any(|own| own == word);
    if has("card") && (has("--text") || has("--timecode")) {
        words.extend(["--text-at", "50,20", "--timecode-at", "50,80"].map(String::from));
    }
    // A stored copy of the old pattern must still give the old codes.
    for word in words.iter_mut().filter(|word| *word == "bars-pq") {
        *word = in_project("fixtures/released/bars-pq.ron")
            .display()
            .to_string();
    }
    words
}

/// Gives a Y4M stream the header that it had before there was a tag for colours.
pub fn bytes(today: &[u8]) -> Cow<'_, [u8]> {
    let end = today.iter().position(|&byte| byte == b'\n');
    let Some(end) = end.filter(|_| today.starts_with(b"YUV4MPEG2")) else {
        return today.into();
    };
    let mut header = Vec::new();
    for tag in str::from_utf8(&today[..end]).unwrap().split(' ') {
        match tag.strip_prefix('C') {
            Some(chroma) => header.push(format!("{tag} XYSCSS={}", chroma.to_uppercase())),
            None if tag.starts_with("XT=") || tag.starts_with("XYSCSS=") => {}
            None => header.push(tag.to_owned()),
        }
    }
    [header.join(" ").as_bytes(), &today[end..]].concat().into()
}
