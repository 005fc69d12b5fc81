//! The check as one HTML page, with its plots as SVG.

use super::{checker::Outcome, series::Series};
use crate::{
    link::st2110::{clock::SECOND, shape::Extremes},
    support::{number::show, report::escaped, report_page},
};

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 170.0;
/// The labels stand in the margins.
const LEFT: f64 = 64.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = 22.0;

/// `name` is that of the capture or the SDP.
pub fn page(name: &str, outcome: &Outcome) -> String {
    let report = &outcome.report;
    let mut html = report_page::head(name, report.verdict());
    html += &format!("<p>{}</p>\n", escaped(name));
    html += &report_page::diagnosis(report);
    html += &report_page::readings(report);
    for (stream, plots) in &outcome.plots {
        html += &format!("<section>\n<h2>{stream}</h2>\n<div class=\"plots\">\n");
        html.extend(plots.iter().map(plot));
        html += "</div>\n</section>\n";
    }
    html + report_page::FOOT
}

fn plot(series: &Series) -> String {
    let mut shown = series.all;
    for &value in series.limits.iter().chain(&[0.0]) {
        shown.add(value);
    }
    shown.add(shown.least + 1.0);
    let plot_height = HEIGHT - TOP - BOTTOM;
    let y = |value: f64| TOP + plot_height * (shown.most - value) / (shown.most - shown.least);
    let label = |x: f64, y: f64, anchor: &str, text: String| {
        format!(
            "<text x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"{anchor}\">{text}</text>",
            y + 4.0
        )
    };
    let mut svg = format!(
        "<rect x=\"{LEFT}\" y=\"{TOP}\" width=\"{}\" height=\"{plot_height}\" fill=\"#f4f4f4\"/>",
        WIDTH - LEFT
    );
    for value in [shown.least, shown.most] {
        svg += &label(
            LEFT - 6.0,
            y(value),
            "end",
            show((value * 10.0).round() / 10.0),
        );
    }
    let seconds = series.duration() as f64 / SECOND as f64;
    svg += &label(LEFT, HEIGHT - 8.0, "start", "0 s".to_owned());
    svg += &label(WIDTH, HEIGHT - 8.0, "end", format!("{} s", show(seconds)));
    for &limit in &series.limits {
        svg += &format!(
            "<path d=\"M{LEFT} {:.1}H{WIDTH}\" stroke=\"#c01010\" stroke-dasharray=\"5 4\"/>",
            y(limit)
        );
    }
    // Each point is a bar from its least value to its most, and a dot if those are the same.
    let bar = |(index, point): (usize, &Extremes)| {
        let x =
            LEFT + (WIDTH - LEFT - 4.0) * (index as f64 + 0.5) / series.points.len() as f64 + 2.0;
        format!("M{x:.1} {:.1}V{:.1}", y(point.least), y(point.most))
    };
    let points = series.points.iter().enumerate();
    let bars = String::from_iter(points.filter(|(_, point)| !point.is_empty()).map(bar));
    let caption = format!("{}, in {}", escaped(&series.title), series.unit);
    let limits = if series.limits.is_empty() {
        ""
    } else {
        "; the limits are dashed"
    };
    format!(
        "<figure><svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" aria-label=\"{caption}\" font-size=\"12\">{svg}\
         <path d=\"{bars}\" stroke=\"#1558b0\" stroke-width=\"3\" stroke-linecap=\"round\"/></svg>\
         <figcaption>{caption}{limits}</figcaption></figure>\n"
    )
}
