//! The checks themselves, on small made-up crates.

use super::{imports, rules, style, tokens::Sources};

fn sources(files: &[(&str, &str)]) -> Sources {
    let owned = |&(file, text): &(&str, &str)| (file.to_owned(), text.to_owned());
    files.iter().map(owned).collect()
}

/// Finds the rings among `video/a.rs`, `video/b.rs` and `video/c.rs`.
fn rings_among(a: &str, b: &str, c: &str) -> Vec<String> {
    rules::rings_of_files(&imports::all(&sources(&[
        ("lib.rs", "mod video; pub use video::a::Public as Renamed;"),
        (
            "video/mod.rs",
            "pub mod a; mod b; mod c; pub struct Shared;",
        ),
        ("video/a.rs", a),
        ("video/b.rs", b),
        ("video/c.rs", c),
    ])))
}

/// Finds the offences against the order among three folders, of which the last two share a row.
fn order_among(cli: &str, engine: &str, pattern: &str) -> Vec<String> {
    rules::against_the_order(&imports::all(&sources(&[
        (
            "lib.rs",
            "mod cli; mod engine; mod pattern; pub use cli::main;",
        ),
        ("cli/mod.rs", cli),
        ("engine/mod.rs", engine),
        ("pattern/mod.rs", pattern),
    ])))
}

#[test]
fn a_pair_is_caught_however_its_import_is_written() {
    for back in [
        "use super::a::A;",
        "use crate::video::{c::C, a::{self}};",
        "use super::a::*;",
        "use super::a as other;",
        "fn f() { let _ = vec![super::a::g::<u8>()]; }",
        "fn f() { use crate::video::a::A; }",
        "mod inner { type T = super::super::a::A; }",
        "struct S { #[cfg(test)] x: u8, y: self::super::a::A }",
        "use crate::Renamed;",
    ] {
        assert_eq!(
            rings_among("\nuse super::b::B;", back, ""),
            ["a ring: video/a.rs:2 imports video/b.rs; video/b.rs:1 imports video/a.rs"],
            "{back}"
        );
    }
}

#[test]
fn a_ring_of_three_is_caught_and_a_chain_is_not() {
    assert_eq!(
        rings_among("use super::b::B;", "use super::c::C;", "use super::a::A;"),
        [
            "a ring: video/a.rs:1 imports video/b.rs; video/b.rs:1 imports video/c.rs; \
          video/c.rs:1 imports video/a.rs"
        ]
    );
    assert!(rings_among("use super::{b::B, c::C};", "use super::c::C;", "").is_empty());
}

#[test]
fn a_child_may_not_import_from_the_file_that_declares_it() {
    assert_eq!(
        rings_among("use super::Shared;", "", ""),
        ["a ring: video/a.rs:1 imports video/mod.rs; video/mod.rs:1 imports video/a.rs"]
    );
}

#[test]
fn tests_comments_strings_and_other_crates_are_not_imports() {
    for harmless in [
        "#[cfg(test)] mod tests { use crate::video::a::A; }",
        "#[cfg(any(test, feature = \"fuzzing\"))] pub mod fuzz;",
        "#[cfg(test)] fn f<T, U>() { super::a::g() }",
        "/// See [`super::a::A`].\nconst S: &str = \"super::a::A\"; // use super::a;",
        "pub(in crate::video) fn f() -> impl Sized + use<> {}",
        "use a::{self, A}; use std::a::B;",
    ] {
        assert!(
            rings_among("use super::b::B;", harmless, "").is_empty(),
            "{harmless}"
        );
    }
}

#[test]
fn an_upward_import_is_caught_also_through_the_root() {
    assert!(order_among("use crate::engine::E;", "use crate::pattern::P;", "").is_empty());
    for upward in ["use crate::cli::main;", "fn f() { crate::main() }"] {
        assert_eq!(
            order_among("", upward, ""),
            ["engine/mod.rs:1 imports cli/mod.rs, which is above it"]
        );
    }
}

#[test]
fn folders_in_one_row_may_not_use_each_other_both_ways() {
    let imports = imports::all(&sources(&[
        ("lib.rs", "mod engine; mod pattern; mod attic;"),
        ("engine/mod.rs", "mod a; use crate::pattern::b::B;"),
        ("engine/a.rs", ""),
        ("pattern/mod.rs", "mod b; use crate::engine::a::A;"),
        ("pattern/b.rs", ""),
        ("attic/mod.rs", ""),
    ]));
    assert!(rules::rings_of_files(&imports).is_empty());
    assert_eq!(
        rules::against_the_order(&imports),
        [
            "a ring: engine/mod.rs:1 imports pattern/b.rs; pattern/mod.rs:1 imports engine/a.rs",
            "attic is in no row of the list"
        ]
    );
}

#[test]
fn an_import_through_the_root_is_caught() {
    let imports = imports::all(&sources(&[
        ("lib.rs", "mod cli; mod video; pub use video::Format;"),
        (
            "cli/mod.rs",
            "use crate::video::Format as Direct;\nuse crate::Format;",
        ),
        ("video/mod.rs", ""),
    ]));
    assert_eq!(
        rules::through_the_root(&imports),
        ["cli/mod.rs:2 imports lib.rs"]
    );
}

#[test]
fn packed_statements_are_told_from_taking_a_result_apart() {
    let count = |body: &str| {
        let text = format!("fn f() {{ {body} }}");
        style::packed_statements(&sources(&[("lib.rs", &text)])).len()
    };
    for packed in [
        "let (a, mut b) = (x, y);",
        "let (a, b): (u8, u8) = (1, 2);",
        "let [a, b] = [x, y];",
        "(*a, self.b) = (x, y);",
        "if c {} (a, b) = (b, a)",
        "match c { _ => (a, b) = (b, a), }",
    ] {
        assert_eq!(count(packed), 1, "{packed}");
    }
    for plain in [
        "let (a, b) = g(x, y);",
        "let size: (u8, u8) = (1, 2);",
        "let [a, b] = [x, y].map(g);",
        "let (Some(a), Some(b)) = (x, y) else { return };",
        "if let (Some(a), Some(b)) = (x, y) {}",
        "let same = (a, b) == (x, y);",
    ] {
        assert_eq!(count(plain), 0, "{plain}");
    }
}

#[test]
fn a_function_of_61_lines_is_caught_outside_tests() {
    let offences = |before: &str, lines: usize| {
        let text = format!(
            "impl T {{ {before} fn f() {{{}}} }}",
            "\n".repeat(lines - 1)
        );
        style::long_functions(&sources(&[("lib.rs", &text)]))
    };
    assert!(offences("", 60).is_empty());
    assert_eq!(offences("", 61), ["lib.rs:1 f has 61 lines"]);
    assert!(offences("#[cfg(test)]", 61).is_empty());
}
