//! What the released program gives, which every later one must give too.
//!
//! Each test plays one transcript of `fixtures/released/`, whose README explains the steps.

mod corrections;
mod files;
mod flags;
mod json;
mod openapi;
mod steps;
mod transcript;

use self::transcript::play;

#[test]
fn every_pattern_keeps_its_codes_in_each_format() {
    play("formats.txt");
}

#[test]
fn every_pattern_keeps_its_codes_in_each_coding_and_under_overlays() {
    play("codings.txt");
}

#[test]
fn render_keeps_the_bytes_of_each_form() {
    play("render.txt");
}

#[test]
fn conversion_and_composite_keep_their_bytes() {
    play("television.txt");
}

#[test]
fn links_keep_their_bytes() {
    play("links.txt");
}

#[test]
fn measure_keeps_its_readings() {
    play("measure.txt");
}

#[test]
fn no_flag_parameter_or_format_goes_or_changes() {
    play("command-line.txt");
}

#[test]
fn no_scpi_header_or_reply_goes_or_changes() {
    play("scpi.txt");
}

#[test]
fn no_route_or_json_field_goes_or_changes() {
    play("http.txt");
}

#[test]
fn a_released_state_folder_opens_whole() {
    play("state.txt");
}
