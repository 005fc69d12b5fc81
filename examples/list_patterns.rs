//! Lists the patterns with their parameters: `cargo run --example list_patterns`.

use testcard::{Library, Parameter};

fn main() {
    for pattern in Library::built_in().patterns() {
        println!("{}: {}", pattern.name(), pattern.title());
        for parameter in pattern.parameters() {
            let name = parameter.name();
            let default = parameter.default_value();
            println!("    {name} = {default} ({})", values(&parameter));
        }
    }
}

fn values(parameter: &Parameter) -> String {
    let options = parameter.options();
    match parameter.limits() {
        Some(limits) => format!("{} to {}{}", limits.start(), limits.end(), parameter.unit()),
        None if options.is_empty() => "a colour".to_owned(),
        None => options.join(", "),
    }
}
