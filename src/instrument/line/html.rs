//! A run as one HTML page, which needs no other file.

use base64::{Engine, prelude::BASE64_STANDARD};

use super::record::{Outcome, StepOutcome};
use crate::{
    measure::{Exhibit, Plot},
    support::{error::Result, report::escaped, report_page},
};

pub fn page(outcome: &Outcome) -> Result<String> {
    let record = outcome.record();
    let verdict = record.verdict();
    let mut page = report_page::head(&record.unit, verdict) + "<table>\n";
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
    Ok(page + report_page::FOOT)
}

fn section(number: usize, step: &StepOutcome) -> Result<String> {
    let report = &step.verdict.report;
    let verdict = report.verdict();
    let mut html = format!(
        "<section>\n<h2>{number}. {}, {}: <span class=\"{verdict}\">{verdict}</span></h2>\n",
        escaped(&step.pattern),
        step.format
    );
    html += &report_page::diagnosis(report);
    html.extend(step.verdict.exhibit.as_ref().map(pictures));
    if !matches!(step.verdict.plot, Plot::Nothing) {
        html += &image(
            &step.verdict.plot.to_png(report)?,
            "The readings, plotted",
            "plot",
        );
    }
    html += &report_page::readings(report);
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
