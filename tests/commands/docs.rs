//! The parts of the docs that the product makes, and the patterns that they show.

use std::fs;

use serde_json::Value;

use crate::common::*;

/// Stored small and without colour tags, so that every browser shows the same thing.
fn assert_picture_current(name: &str, arguments: &str, (width, height): (u32, u32)) {
    let made = Folder::new().run(&format!(
        "render {arguments} -f {width}x{height}p25 --pixel rgb24 --as raw --frames 1 -o -"
    ));
    assert_image_current(name, &made, (width, height), 0);
}

fn plain(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}

#[test]
fn the_gallery_is_current() {
    let mut page = "# Gallery\n\n\
        Every built-in pattern, drawn by `testcard` at 640x360. Each is a commented file in\n\
        [`patterns/`](../patterns). Set a parameter with `--set NAME=VALUE`.\n\n\
        This page and its pictures are generated: `TESTCARD_UPDATE_DOCS=1 cargo test`.\n"
        .to_owned();
    let patterns: Vec<Value> =
        serde_json::from_slice(&Folder::new().run("list patterns --json")).unwrap();
    for pattern in patterns {
        let [name, title, about] = ["name", "title", "about"].map(|field| plain(&pattern[field]));
        assert_picture_current(&name, &name, (640, 360));
        page += &format!(
            "\n## `{name}`\n\n[{title}](../patterns/{name}.ron). {about}\n\n![{title}](images/{name}.png)\n"
        );
        for (index, parameter) in pattern["parameters"].as_array().unwrap().iter().enumerate() {
            let [name, default, about, min, max, unit] =
                ["name", "default", "about", "min", "max", "unit"]
                    .map(|field| plain(&parameter[field]));
            let values = match parameter["type"].as_str().unwrap() {
                "number" => format!("{min} to {max} {unit}"),
                "choice" => {
                    Vec::from_iter(parameter["options"].as_array().unwrap().iter().map(plain))
                        .join(", ")
                }
                "switch" => "true, false".to_owned(),
                _ => "a colour".to_owned(),
            };
            page += if index == 0 {
                "\n| Parameter | Default | Values | Meaning |\n|---|---|---|---|\n"
            } else {
                ""
            };
            page += &format!("| `{name}` | {default} | {} | {about} |\n", values.trim());
        }
    }
    assert_current("docs/gallery.md", &page);
}

#[test]
fn every_whole_pattern_in_the_docs_passes_the_check() {
    let (folder, page) = (
        Folder::new(),
        fs::read_to_string(in_project("docs/patterns.md")).unwrap(),
    );
    let examples = Vec::from_iter(
        page.split("```")
            .filter_map(|block| block.strip_prefix("ron"))
            .filter(|ron| ron.contains("Pattern(")),
    );
    assert!(examples.len() >= 3);
    for example in examples {
        folder.write("example.ron", example);
        folder.run("check example.ron");
        folder.run("check example.ron -f 625i50");
    }
}
