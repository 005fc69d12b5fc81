//! The rules of `docs/architecture.md` for the shape of `src/`, and for the plainness of its code.
//!
//! `TESTCARD_SRC` names another folder to check in place of this project's `src/`.

mod examples;
mod imports;
mod modules;
mod rules;
mod style;
mod tokens;

use std::{env, fs, path::PathBuf};

use self::tokens::Sources;
use crate::common::{files_in, in_project};

fn project() -> Sources {
    let folder = env::var_os("TESTCARD_SRC").map_or_else(|| in_project("src"), PathBuf::from);
    let mut sources = Sources::new();
    for file in files_in(&folder) {
        if file.ends_with(".rs") {
            let text = fs::read_to_string(folder.join(&file)).unwrap();
            sources.insert(file, text);
        }
    }
    sources
}

fn assert_none(offences: &[String]) {
    assert!(
        offences.is_empty(),
        "{} offences:\n{}",
        offences.len(),
        offences.join("\n")
    );
}

#[test]
fn imports_point_only_down_the_list_of_folders() {
    assert_none(&rules::against_the_order(&imports::all(&project())));
}

#[test]
fn no_files_import_each_other() {
    assert_none(&rules::rings_of_files(&imports::all(&project())));
}

#[test]
fn nothing_is_imported_through_the_public_interface() {
    assert_none(&rules::through_the_root(&imports::all(&project())));
}

#[test]
fn no_test_is_in_a_folder_that_the_unit_tests_leave_out() {
    let sources = project();
    let lines = Vec::from_iter(
        sources[modules::ROOT_FILE]
            .lines()
            .filter(|line| *line != "#[doc(hidden)]"),
    );
    let mut offences = Vec::new();
    for pair in lines
        .windows(2)
        .filter(|pair| pair[0] == "#[cfg(not(test))]")
    {
        let Some((_, name)) = pair[1].split_once("mod ") else {
            continue;
        };
        let folder = name.replace(';', "/");
        for (file, text) in &sources {
            if file.starts_with(&folder) && text.contains("#[test]") {
                offences.push(format!("{file} has a test that would never run"));
            }
        }
    }
    assert_none(&offences);
}

#[test]
fn each_statement_binds_or_assigns_one_value() {
    assert_none(&style::packed_statements(&project()));
}

#[test]
fn no_function_is_over_60_lines() {
    assert_none(&style::long_functions(&project()));
}
