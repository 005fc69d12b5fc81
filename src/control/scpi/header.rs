//! Matches typed headers against ones written as manuals do: `[:SOURce]:PATTern[:NAME]?`.

/// Whether `typed` is exactly the short or the long form of `keyword`, in any letter case.
pub fn is_keyword(keyword: &str, typed: &str) -> bool {
    typed.eq_ignore_ascii_case(keyword) || typed.eq_ignore_ascii_case(short_form(keyword))
}

pub fn short_form(keyword: &str) -> &str {
    keyword.trim_end_matches(|letter: char| letter.is_ascii_lowercase())
}

/// Whether `typed`, a whole path from the root, names `header`. Neither has a question mark.
pub fn matches(header: &str, typed: &[&str]) -> bool {
    if header.is_empty() {
        return typed.is_empty();
    }
    let is_optional = header.starts_with('[');
    let rest = header.trim_start_matches(['[', ':']);
    let (keyword, rest) = rest.split_at(rest.find(['[', ']', ':']).unwrap_or(rest.len()));
    let rest = rest.trim_start_matches(']');
    typed
        .split_first()
        .is_some_and(|(first, others)| is_keyword(keyword, first) && matches(rest, others))
        || (is_optional && matches(rest, typed))
}
