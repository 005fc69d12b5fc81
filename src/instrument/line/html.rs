//! A run as one HTML page, which needs no other file.

use base64::{Engine, prelude::BASE64_STANDARD};

use super::record::{Outcome, StepOutcome};
use crate::{
    measure::{Exhibit, Plot},
    support::{
        error::Result,
        number::show,
        report::{Report, escaped},
    },
};

const STYLE: &str = "
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em auto; max-width: 75em; padding: 0 1em }
.PASS { color: #06702b } .FAIL { color: #c01010 }
table { border-collapse: collapse } th, td { padding: .1em 1em .1em 0; text-align: left }
td.value { text-align: right } section { border-top: 1px solid #bbb; margin-top: 1.5em }
.pictures { display: grid; gap: 1em; grid-template-columns: repeat(3, 1fr) }
figure { margin: 0 } img { display: block; width: 100% } .plot { max-width: 40em; margin: 1em 0 }
.frame { position: relative } .tiles { height: 100%; position: absolute; top: 0; image-rendering: pixelated }
.fault { position: absolute; outline: 2px solid #f22; outline-offset: 3px }";

pub fn page(outcome: &Outcome) -> Result<String> {
    let record = outcome.record();
    let verdict = record.verdict();
    let unit = escaped(&record.unit);
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<title>{unit} {verdict}</title>\n\
         <style>{STYLE}</style>\n</head>\n<body>\n<h1 class=\"{verdict}\">{verdict}</h1>\n<table>\n"
    );
    let facts = [
        ("Unit", &record.unit),
        ("Plan", &record.plan),
        ("Started", &record.started),
        ("testcard", &record.version),
        ("Cause", &record.cause()),
    ];
    for (name, text) in facts.into_iter().filter(|(_, text)| !text.is_empty()) {
        page += &format!("<tr><th>{name}</th><td>{}</td></tr>\n", escaped(text));
    }
    page += "</table>\n";
    for (number, step) in (1..).zip(&outcome.steps) {
        page += &section(number, step)?;
    }
    Ok(page + "</body>\n</html>\n")
}

fn section(number: usize, step: &StepOutcome) -> Result<String> {
    let report = &step.verdict.report;
    let verdict = report.verdict();
    let mut html = format!(
        "<section>\n<h2>{number}. {}, {}: <span class=\"{verdict}\">{verdict}</span></h2>\n",
        escaped(&step.pattern),
        step.format
    );
    for line in &report.diagnosis {
        html += &format!("<p class=\"FAIL\">{}</p>\n", escaped(line));
    }
    html.extend(step.verdict.exhibit.as_ref().map(pictures));
    if !matches!(step.verdict.plot, Plot::Nothing) {
        html += &image(
            &step.verdict.plot.to_png(report)?,
            "The readings, plotted",
            "plot",
        );
    }
    html += &readings(report);
    Ok(html + "</section>\n")
}

fn image(png: &[u8], words: &str, class: &str) -> String {
    let data = BASE64_STANDARD.encode(png);
    format!("<img class=\"{class}\" alt=\"{words}\" src=\"data:image/png;base64,{data}\">")
}

fn pictures(exhibit: &Exhibit) -> String {
    let mark = exhibit.faults.map(|shares| {
        let [left, top, width, height] = shares.map(|share| 100.0 * share);
        format!("<div class=\"fault\" style=\"left:{left:.2}%;top:{top:.2}%;width:{width:.2}%;height:{height:.2}%\"></div>")
    });
    let mark = mark.unwrap_or_default();
    let figure = |content: String, caption: &str| {
        format!(
            "<figure><div class=\"frame\">{content}</div><figcaption>{caption}</figcaption></figure>\n"
        )
    };
    let received = image(&exhibit.received, "Received", "");
    let mut html = figure(image(&exhibit.sent, "Sent", ""), "Sent");
    html += &figure(
        received + &mark,
        &format!("Received, frame {}", exhibit.frame),
    );
    if let Some(difference) = &exhibit.difference {
        html += &figure(
            format!(
                "<div style=\"padding-top:{:.2}%\"></div>",
                100.0 / exhibit.aspect
            ) + &image(difference, "Difference", "tiles")
                + &mark,
            "Difference from the prediction: white is 10 %, and red is a fault",
        );
    }
    format!("<div class=\"pictures\">\n{html}</div>\n")
}

fn readings(report: &Report) -> String {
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
