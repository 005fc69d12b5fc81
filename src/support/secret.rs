//! Keeps the passphrase of an SRT address out of all that is shown or logged.

const KEY: &str = "passphrase=";
const HIDDEN: &str = "[hidden]";

/// Gives an address without its passphrase, which may hold anything but `&`.
pub fn hide_in_address(address: &str) -> String {
    hide_up_to(address, |end| end == '&')
}

/// Hides the passphrase of any address in a message, as when a mistyped one was taken for a file.
pub fn hide_in_message(message: &str) -> String {
    hide_up_to(message, |end| end == '&' || end.is_whitespace())
}

/// Gives the passphrase of an address as it is written there.
pub fn passphrase_of(address: &str) -> Option<&str> {
    let start = address.to_ascii_lowercase().find(KEY)? + KEY.len();
    address[start..]
        .split('&')
        .next()
        .filter(|phrase| !phrase.is_empty())
}

/// Hides a known passphrase wherever it stands in `text`.
pub fn hide_phrase(text: &str, phrase: &str) -> String {
    text.replace(phrase, HIDDEN)
}

fn hide_up_to(text: &str, is_end: fn(char) -> bool) -> String {
    let mut shown = String::new();
    let mut rest = text;
    while let Some(at) = rest.to_ascii_lowercase().find(KEY) {
        let (before, value) = rest.split_at(at + KEY.len());
        shown.push_str(before);
        shown.push_str(HIDDEN);
        rest = &value[value.find(is_end).unwrap_or(value.len())..];
    }
    shown + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_passphrase_is_hidden_and_nothing_else() {
        let address = "srt://h:1?PassPhrase=open sesame&latency=5&passphrase=é";
        let shown = "srt://h:1?PassPhrase=[hidden]&latency=5&passphrase=[hidden]";
        assert_eq!(hide_in_address(address), shown);
        assert_eq!(hide_in_message(shown), shown);
        assert_eq!(passphrase_of(address), Some("open sesame"));
        assert_eq!(
            hide_in_message("cannot write srt:/h?passphrase=0123456789 here"),
            "cannot write srt:/h?passphrase=[hidden] here"
        );
    }
}
