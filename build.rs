//! Rebuilds when a built-in pattern is added or removed; the compiler only follows known files.

fn main() {
    println!("cargo::rerun-if-changed=patterns");
}
