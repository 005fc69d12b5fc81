//! `testcard records`, and the reports of a run.

use std::{fs, process::Stdio};

use super::*;
use crate::common::*;

const HOSTILE: &str = "=1+1\"<b>&'); DROP TABLE runs;--\né";

fn records(folder: &Folder, options: &str) -> Vec<Value> {
    serde_json::from_slice(&folder.run(&format!("records --state state --json {options}"))).unwrap()
}

fn quick_plan(folder: &Folder) {
    write_plan(
        folder,
        "plan.ron",
        r#"frames: 2, steps: [(pattern: "bars-75")]"#,
    );
}

#[test]
fn every_run_is_kept_whole_and_listed_oldest_first() {
    let folder = Folder::new();
    assert!(records(&folder, "").is_empty() && folder.names().is_empty());
    quick_plan(&folder);
    let runs = [("B", "cat"), ("A", "true"), ("B", "cat")]
        .map(|(unit, device)| through(&folder, &format!("plan.ron --unit {unit}"), device));
    assert_eq!(records(&folder, ""), runs);
    assert_eq!(records(&folder, "--unit A"), runs[1..2]);
    assert_eq!(runs[0]["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(runs[0]["steps"][0]["results"][0]["max"], 1.0);
    let text = String::from_utf8(folder.run("records --state state")).unwrap();
    assert_eq!(
        Vec::from_iter(text.lines().map(|line| line.contains("FAIL"))),
        [false, true, false]
    );
}

#[test]
fn stations_that_share_a_folder_lose_no_record() {
    let folder = Folder::new();
    quick_plan(&folder);
    let start = |station| {
        let mut command = folder.command(&format!(
            "test plan.ron {SMALL} --through cat --unit {station}"
        ));
        command.stdout(Stdio::null()).spawn().unwrap()
    };
    for mut station in [1, 2, 3, 4, 5, 6].map(start) {
        assert!(station.wait().unwrap().success());
    }
    assert_eq!(records(&folder, "").len(), 6);
}

#[test]
fn a_serial_number_stays_text_everywhere() {
    let folder = Folder::new();
    quick_plan(&folder);
    let mut command = folder.command(&format!(
        "test plan.ron {SMALL} --junit r.xml --html r.html"
    ));
    fail(
        3,
        command.args(["--unit", HOSTILE, "--through", r"LC_ALL=C tr '\321' '\001'"]),
    );
    assert_eq!(records(&folder, "")[0]["unit"], HOSTILE);

    for options in ["", "--readings"] {
        let table = folder.run(&format!("records --state state --csv {options}"));
        let rows = Vec::from_iter(
            csv::Reader::from_reader(&table[..])
                .into_records()
                .map(Result::unwrap),
        );
        assert_eq!(
            (rows.len() > 1, &rows[0][1]),
            (!options.is_empty(), &*format!("'{HOSTILE}"))
        );
    }
    assert_eq!(
        String::from_utf8(folder.run("records --state state"))
            .unwrap()
            .lines()
            .count(),
        1
    );

    let xml = String::from_utf8(folder.read("r.xml")).unwrap();
    let (_, rest) = xml.split_once(r#"<property name="unit" value=""#).unwrap();
    assert_eq!(
        quick_xml::escape::unescape(rest.split_once('"').unwrap().0).unwrap(),
        HOSTILE
    );
    let page = String::from_utf8(folder.read("r.html")).unwrap();
    assert!(!page.contains("<b>") && page.contains("=1+1&#34;&#60;b&#62;"));
    // It has what was sent, what came, their difference and a plot, and asks for no other file.
    assert_eq!(
        [
            page.matches("src=").count(),
            page.matches("src=\"data:image/png").count()
        ],
        [4, 4]
    );
}

#[test]
fn the_sample_opens_and_a_later_or_damaged_file_is_refused_untouched() {
    let folder = Folder::new();
    quick_plan(&folder);
    let mut sample = fs::read(in_project("fixtures/v1/records.sqlite")).unwrap();
    folder.write("state/records.sqlite", &sample);
    through(&folder, "plan.ron --unit NEW", "cat");
    let all = records(&folder, "");
    let old = all
        .iter()
        .find(|record| record["unit"] == "SN0002")
        .unwrap();
    assert_eq!((all.len(), &old["pass"]), (3, &false.into()));
    assert!(cause(old).contains("ended early"));

    // SQLite keeps `user_version` in bytes 60 to 63.
    sample[63] = 2;
    for (bytes, words) in [
        (sample, "version 2"),
        (
            b"not a database, but long enough to be read".repeat(9),
            "cannot be used",
        ),
    ] {
        folder.write("state/records.sqlite", &bytes);
        assert!(folder.fail(1, "records --state state").contains(words));
        assert!(
            folder
                .fail(1, &format!("test plan.ron {SMALL} --through cat"))
                .contains(words)
        );
        assert!(folder.read("state/records.sqlite") == bytes);
    }
}
