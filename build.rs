//! Rebuilds when a built-in file is added or removed; the compiler only follows known files.

fn main() {
    println!("cargo::rerun-if-changed=patterns");
    println!("cargo::rerun-if-changed=web");
}
