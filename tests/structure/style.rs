//! Habits that make code hard to read.

use std::collections::BTreeSet;

use super::{
    modules,
    tokens::{self, Sources, Token, begin, end_of_item},
};

/// A function is counted from the line of its `fn` to that of its last brace.
const MOST_LINES: usize = 60;

/// Finds `let (a, b) = (x, y);` and `(a, b) = (x, y);`, and the same with square brackets.
pub fn packed_statements(sources: &Sources) -> Vec<String> {
    let mut offences = Vec::new();
    for (file, text) in sources {
        visit(&tokens::read(file, text), &mut |before, rest| {
            if is_packed(before, rest) {
                offences.push(format!(
                    "{file}:{} sets several values at once",
                    rest[0].line
                ));
            }
        });
    }
    offences
}

/// Finds the functions that are too long, outside tests.
pub fn long_functions(sources: &Sources) -> Vec<String> {
    let modules = modules::load(sources);
    let mut offences = Vec::new();
    for file in BTreeSet::from_iter(modules.values().map(|module| &module.file)) {
        let tokens = tokens::without_tests(&tokens::read(file, &sources[file]));
        visit(&tokens, &mut |_, rest| {
            if let [keyword, name, ..] = rest
                && keyword.text == "fn"
                && name.is_word()
                && let Some(end) = end_of_item(rest)
            {
                let line = keyword.line;
                let lines = rest[end].last_line + 1 - line;
                if lines > MOST_LINES {
                    offences.push(format!("{file}:{line} {} has {lines} lines", name.text));
                }
            }
        });
    }
    offences
}

/// Calls `look` at every token, with the one before it and all from it to the end of its group.
fn visit(tokens: &[Token], look: &mut impl FnMut(Option<&Token>, &[Token])) {
    for (index, token) in tokens.iter().enumerate() {
        look(tokens[..index].last(), &tokens[index..]);
        visit(&token.inside, look);
    }
}

/// Whether `rest` begins with a list that is set from another list, written out.
///
/// An `if let` or a `let ... else` that tests several values together is not such a statement.
fn is_packed(before: Option<&Token>, rest: &[Token]) -> bool {
    let before = before.map_or(";", |token| &token.text);
    if !is_list(&rest[0]) || !["let", ";", "{", ">"].contains(&before) {
        return false;
    }
    let has_type = before == "let" && begin(&rest[1..], &[":"]);
    let equals = if has_type { 3 } else { 1 };
    match rest.get(equals..) {
        Some([sign, value, after @ ..]) if sign.text == "=" && is_list(value) => {
            after.is_empty() || begin(after, &[";"]) || begin(after, &[","])
        }
        _ => false,
    }
}

fn is_list(token: &Token) -> bool {
    (token.text == "(" || token.text == "[") && token.inside.iter().any(|token| token.text == ",")
}
