//! JSON as one fact for each field, so that fields can be added.

use serde_json::Value;

use super::files::crc;

/// These fields hold prose, or count frames and changes, so only their types are promised.
const UNSTEADY: [&str; 11] = [
    "about",
    "title",
    "frame",
    "late",
    "missed",
    "locked",
    "phase_error_us",
    "revision",
    "library_revision",
    "picture_revision",
    "notices",
];

/// A list of more numbers than this is given by its CRC.
const MOST_NUMBERS_SHOWN: usize = 16;

/// Gives the type of every field. The items of a list share one path.
pub fn types(path: &str, json: &Value) -> Vec<String> {
    let mut facts = Vec::new();
    let kind = match json {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            for item in items {
                facts.extend(types(&format!("{path}[]"), item));
            }
            "array"
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                facts.extend(types(&format!("{path}.{name}"), field));
            }
            "object"
        }
    };
    if !path.is_empty() {
        facts.insert(0, format!("{path}: {kind}"));
    }
    facts
}

/// Gives the value of every steady field. An item of a list goes by its name, if it has one.
pub fn values(path: &str, json: &Value) -> Vec<String> {
    let mut facts = Vec::new();
    match json {
        Value::Object(fields) => {
            for (name, field) in fields {
                let is_in_path = name == "name" && path.ends_with(']');
                if !is_in_path && !UNSTEADY.contains(&name.as_str()) {
                    facts.extend(values(&format!("{path}.{name}"), field));
                }
            }
        }
        Value::Array(items) if items.iter().all(Value::is_number) => {
            if items.len() > MOST_NUMBERS_SHOWN {
                let crc = crc(json.to_string().as_bytes());
                facts.push(format!("{path} = {} numbers, CRC {crc}", items.len()));
            } else {
                facts.push(format!("{path} = {json}"));
            }
        }
        Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                if item.is_string() {
                    facts.push(format!("{path} has {item}"));
                } else if let Some(name) = item["name"].as_str() {
                    facts.push(format!("{path} has {name:?}"));
                    facts.extend(values(&format!("{path}[{name}]"), item));
                } else {
                    facts.extend(values(&format!("{path}[{index}]"), item));
                }
            }
        }
        _ => facts.push(format!("{path} = {json}")),
    }
    facts
}

/// Gives each reading of a report on one line, and the report's other fields as `values` does.
pub fn report(json: &Value) -> Vec<String> {
    let mut rest = json.clone();
    let readings = rest.as_object_mut().unwrap().remove("results").unwrap();
    let mut facts = values("", &rest);
    for reading in readings.as_array().unwrap() {
        let fields = ["name", "value", "unit", "min", "max", "pass"];
        facts.push(fields.map(|field| reading[field].to_string()).join(" "));
    }
    facts
}
