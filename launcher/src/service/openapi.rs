//! The OpenAPI description: the fixed routes from `openapi.json`, and a route for each algorithm.

use serde_json::{Map, Value, json};
use superstep_algorithms::catalogue::{self, Algorithm, Column, Flag};

pub fn description() -> Value {
    let mut description: Value =
        serde_json::from_str(include_str!("openapi.json")).expect("a test has parsed it");
    description["info"]["version"] = env!("CARGO_PKG_VERSION").into();
    // An algorithm is asked and answers as a query is and does.
    let query = description["paths"]["/v1/query"]["post"].clone();
    for algorithm in catalogue::all() {
        let mut route = query.clone();
        let columns = algorithm.columns.iter().map(Column::title);
        route["description"] =
            format!("The columns are: {}.", Vec::from_iter(columns).join(", ")).into();
        (route["operationId"], route["summary"]) =
            (algorithm.name.into(), algorithm.summary.into());
        route["requestBody"] =
            json!({"content": {"application/json": {"schema": options(algorithm)}}});
        description["paths"][format!("/v1/run/{}", algorithm.name)] = json!({"post": route});
    }
    description
}

fn options(algorithm: &Algorithm) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for Flag { name, help, kind, choices, default, required: is_required } in algorithm.flags() {
        let mut schema = json!({"type": kind});
        if kind == "integer" {
            schema["minimum"] = 0.into();
        }
        if !choices.is_empty() {
            schema["enum"] = choices.into();
        }
        match default {
            Value::Array(_) => schema = json!({"type": "array", "items": schema}),
            Value::Null => {}
            default => schema["default"] = default,
        }
        schema["description"] = help.into();
        required.extend(is_required.then(|| name.clone()));
        properties.insert(name, schema);
    }
    let seed =
        json!({"type": "integer", "minimum": 0, "description": "The seed of all randomness"});
    properties.insert("seed".to_owned(), seed);
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}
