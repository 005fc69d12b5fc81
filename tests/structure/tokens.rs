//! Rust source as trees of tokens, in which comments and strings cannot be mistaken for code.

use std::collections::BTreeMap;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The text of each file, by its path from `src/`.
pub type Sources = BTreeMap<String, String>;

#[derive(Clone)]
pub struct Token {
    /// A word, a literal, one mark of punctuation, or the opening bracket of a group.
    pub text: String,
    pub line: usize,
    pub last_line: usize,
    /// What a group holds.
    pub inside: Vec<Token>,
}

impl Token {
    pub fn is_word(&self) -> bool {
        self.text.chars().all(|c| c.is_alphanumeric() || c == '_')
    }

    fn mentions(&self, word: &str) -> bool {
        self.text == word || self.inside.iter().any(|token| token.mentions(word))
    }
}

pub fn read(file: &str, text: &str) -> Vec<Token> {
    let stream = text
        .parse()
        .unwrap_or_else(|error| panic!("{file}: {error}"));
    convert(stream)
}

fn convert(stream: TokenStream) -> Vec<Token> {
    let mut tokens = Vec::new();
    for tree in stream {
        let (text, inside) = match &tree {
            TokenTree::Group(group) => {
                let bracket = match group.delimiter() {
                    Delimiter::Brace => "{",
                    Delimiter::Bracket => "[",
                    Delimiter::Parenthesis | Delimiter::None => "(",
                };
                (bracket.to_owned(), convert(group.stream()))
            }
            _ => (tree.to_string(), Vec::new()),
        };
        tokens.push(Token {
            text,
            line: tree.span().start().line,
            last_line: tree.span().end().line,
            inside,
        });
    }
    tokens
}

/// Whether `tokens` begin with these texts.
pub fn begin(tokens: &[Token], texts: &[&str]) -> bool {
    tokens.len() >= texts.len()
        && tokens
            .iter()
            .zip(texts)
            .all(|(token, text)| token.text == *text)
}

/// Returns the position of the `;` or the braces that end the item at the start of `tokens`.
pub fn end_of_item(tokens: &[Token]) -> Option<usize> {
    tokens
        .iter()
        .position(|token| token.text == ";" || token.text == "{")
}

/// Leaves out the items that are compiled only for tests and fuzzing.
pub fn without_tests(mut tokens: &[Token]) -> Vec<Token> {
    let mut kept = Vec::new();
    while let Some(token) = tokens.first() {
        if begin(tokens, &["#", "["]) && is_test_condition(&tokens[1]) {
            tokens = &tokens[length_of_conditional(tokens)..];
            continue;
        }
        kept.push(Token {
            text: token.text.clone(),
            inside: without_tests(&token.inside),
            ..*token
        });
        tokens = &tokens[1..];
    }
    kept
}

fn is_test_condition(attribute: &Token) -> bool {
    begin(&attribute.inside, &["cfg"]) && attribute.mentions("test") && !attribute.mentions("not")
}

/// Counts the tokens of the item, or else of the field or variant, that an attribute stands before.
fn length_of_conditional(tokens: &[Token]) -> usize {
    for (index, token) in tokens.iter().enumerate() {
        match token.text.as_str() {
            "fn" | "impl" => break,
            "," | ";" | "{" => return index + 1,
            _ => {}
        }
    }
    end_of_item(tokens).map_or(tokens.len(), |end| end + 1)
}
