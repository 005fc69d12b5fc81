//! The subcommands, arguments and flags that a page of `-h` lists.

/// An entry begins at one of these indents, and the rest of its text is further in.
const ENTRY_STARTS: [&str; 4] = ["  -", "      --", "  <", "  ["];

pub fn facts(help: &str) -> Vec<String> {
    let mut facts = Vec::new();
    let mut arguments = 0;
    for section in help.split("\n\n") {
        if section.starts_with("Example") {
            continue;
        }
        if section.starts_with("Commands:") {
            facts.extend(section.lines().filter_map(subcommand));
            continue;
        }
        for entry in entries(section) {
            let (spelling, text) = entry.split_once("  ").unwrap_or((&entry, ""));
            let name = if spelling.starts_with('-') {
                describe_flag(spelling, &mut facts)
            } else {
                arguments += 1;
                let need = if spelling.starts_with('<') {
                    "required"
                } else {
                    "optional"
                };
                facts.push(format!("argument {arguments} is {need}"));
                format!("argument {arguments}")
            };
            describe_values(&name, text, &mut facts);
        }
    }
    facts
}

fn subcommand(line: &str) -> Option<String> {
    let name = line.strip_prefix("  ")?.split(' ').next()?;
    (!name.is_empty()).then(|| format!("subcommand {name}"))
}

/// Returns each entry on one line, with two spaces or more between its spelling and its text.
fn entries(section: &str) -> Vec<String> {
    let mut entries: Vec<String> = Vec::new();
    for line in section.lines() {
        if ENTRY_STARTS.iter().any(|start| line.starts_with(start)) {
            entries.push(line.trim().to_owned());
        } else if let Some(entry) = entries.last_mut() {
            *entry += &format!("  {}", line.trim());
        }
    }
    entries
}

/// Adds the facts in a spelling such as `-o, --output <FILE>`, and returns the long name.
fn describe_flag(spelling: &str, facts: &mut Vec<String>) -> String {
    let (short, rest) = spelling.split_once(", ").unwrap_or(("", spelling));
    let (long, value) = rest.split_once(' ').unwrap_or((rest, ""));
    let takes = if value.is_empty() { "no" } else { "a" };
    facts.push(format!("{long} takes {takes} value"));
    if !short.is_empty() {
        facts.push(format!("{long} is also {short}"));
    }
    long.to_owned()
}

fn describe_values(name: &str, text: &str, facts: &mut Vec<String>) {
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    let note = |label: &str| {
        let (_, rest) = text.split_once(&format!("[{label}: "))?;
        rest.split(']').next()
    };
    // A default of several words is an explanation, which may be reworded.
    if let Some(default) = note("default").filter(|default| !default.contains(' ')) {
        facts.push(format!("{name} defaults to {default}"));
    }
    if let Some(variable) = note("env") {
        facts.push(format!("{name} is read from {variable}"));
    }
    if let Some(values) = note("possible values") {
        facts.extend(
            values
                .split(", ")
                .map(|value| format!("{name} may be {value}")),
        );
    }
}
