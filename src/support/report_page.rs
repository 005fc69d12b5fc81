//! The parts that reports in HTML share. A page needs no other file.

use super::{
    number::show,
    report::{Report, escaped},
};

const STYLE: &str = "
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em auto; max-width: 75em; padding: 0 1em }
.PASS { color: #06702b } .FAIL { color: #c01010 }
table { border-collapse: collapse } th, td { padding: .1em 1em .1em 0; text-align: left }
td.value { text-align: right } section { border-top: 1px solid #bbb; margin-top: 1.5em }
.pictures { display: grid; gap: 1em; grid-template-columns: repeat(3, 1fr) }
figure { margin: 0 } img { display: block; width: 100% } .plot { max-width: 40em; margin: 1em 0 }
.plots { display: grid; gap: 1em 2em; grid-template-columns: repeat(auto-fill, minmax(min(100%, 30em), 1fr)) }
.frame { position: relative } .tiles { height: 100%; position: absolute; top: 0; image-rendering: pixelated }
.fault { position: absolute; outline: 2px solid #f22; outline-offset: 3px }";

pub const FOOT: &str = "</body>\n</html>\n";

/// Gives the page up to its verdict.
pub fn head(subject: &str, verdict: &str) -> String {
    let subject = escaped(subject);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{subject} {verdict}</title>\n\
         <style>{STYLE}</style>\n</head>\n<body>\n<h1 class=\"{verdict}\">{verdict}</h1>\n"
    )
}

pub fn diagnosis(report: &Report) -> String {
    let paragraph = |line: &String| format!("<p class=\"FAIL\">{}</p>\n", escaped(line));
    report.diagnosis.iter().map(paragraph).collect()
}

pub fn readings(report: &Report) -> String {
    if report.results.is_empty() {
        return String::new();
    }
    let open = if report.pass { "" } else { " open" };
    let mut html = format!("<details{open}><summary>Readings</summary>\n<table>\n");
    for reading in &report.results {
        html += &format!(
            "<tr{}><th>{}</th><td class=\"value\">{}</td><td>{}</td><td>{}</td><td>{}</td><td>{}</td></tr>\n",
            if reading.pass { "" } else { " class=\"FAIL\"" },
            escaped(&reading.name),
            show(reading.value),
            escaped(reading.unit),
            reading.limits(),
            if reading.pass { "" } else { "FAIL" },
            escaped(&reading.about)
        );
    }
    html += "</table>\n";
    for note in &report.notes {
        html += &format!("<p>{}</p>\n", escaped(note));
    }
    html + "</details>\n"
}
