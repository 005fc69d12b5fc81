//! Test plans, their records and their reports, from the command line and in the instrument.

mod instrument;
mod plans;
mod records;

use serde_json::Value;

use crate::common::Folder;

const SMALL: &str = "-f 320x180p25 --state state";

/// Runs a plan through a shell command, and gives its record.
fn through(folder: &Folder, plan: &str, device: &str) -> Value {
    let mut command = folder.command(&format!("test {plan} {SMALL} --json"));
    let output = command.args(["--through", device]).output().unwrap();
    let record: Value = serde_json::from_slice(&output.stdout)
        .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    assert_eq!(
        output.status.code(),
        Some(if record["pass"] == true { 0 } else { 3 })
    );
    record
}

/// Gives the first line of the first diagnosis.
fn cause(record: &Value) -> &str {
    let mut steps = record["steps"].as_array().unwrap().iter();
    steps
        .find_map(|step| step["diagnosis"][0].as_str())
        .unwrap_or("")
}

fn write_plan(folder: &Folder, name: &str, body: &str) {
    folder.write(name, format!("Plan(version: 1, {body})"));
}
