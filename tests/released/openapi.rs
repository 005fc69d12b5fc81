//! The routes, parameters and body fields that an OpenAPI document declares.

use serde_json::Value;

pub fn facts(document: &Value) -> Vec<String> {
    let mut facts = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let route = format!("{} {path}", method.to_uppercase());
            for (media_type, _) in fields(&operation["responses"]["200"]["content"]) {
                facts.push(format!("{route} gives {media_type}"));
            }
            for parameter in items(&operation["parameters"]) {
                let name = format!("{route} ?{}", parameter["name"].as_str().unwrap());
                let is_required = parameter["required"] == true;
                facts.extend(input(document, &name, &parameter["schema"], is_required));
            }
            let body = &operation["requestBody"]["content"]["application/json"]["schema"];
            for body in alternatives(document, body) {
                for (field, schema) in fields(&body["properties"]) {
                    let name = format!("{route} .{field}");
                    let is_required = items(&body["required"]).any(|required| required == field);
                    facts.extend(input(document, &name, schema, is_required));
                }
            }
        }
    }
    facts
}

fn input(document: &Value, name: &str, schema: &Value, is_required: bool) -> Vec<String> {
    let need = if is_required { "required" } else { "optional" };
    let mut facts = Vec::new();
    for schema in alternatives(document, schema) {
        let kinds = items(&schema["type"]).chain([&schema["type"]]);
        for kind in kinds.filter_map(Value::as_str) {
            facts.push(format!("{name}: {kind}, {need}"));
        }
        for value in items(&schema["enum"]).chain(schema.get("const")) {
            facts.push(format!("{name} may be {value}"));
        }
    }
    facts
}

/// Returns `schema` and each schema that it refers to or is made of.
fn alternatives<'a>(document: &'a Value, schema: &'a Value) -> Vec<&'a Value> {
    let mut found = vec![schema];
    if let Some(reference) = schema["$ref"].as_str() {
        let target = document.pointer(reference.trim_start_matches('#')).unwrap();
        found.extend(alternatives(document, target));
    }
    for keyword in ["allOf", "anyOf", "oneOf"] {
        for part in items(&schema[keyword]) {
            found.extend(alternatives(document, part));
        }
    }
    found
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn fields(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}
