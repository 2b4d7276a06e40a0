//! The options of an algorithm, described for front ends that build forms, schemas or signatures.

use std::any::TypeId;

use serde::Serialize;
use serde_json::Value;

use super::Algorithm;

/// One option.
#[derive(Serialize)]
pub struct Flag {
    /// The long flag, without its dashes.
    pub name: String,
    /// What it means.
    pub help: String,
    /// The type of its values, as JSON Schema calls it.
    #[serde(rename = "type")]
    pub kind: &'static str,
    /// The only values that it takes, if there are such.
    pub choices: Vec<String>,
    /// Null where it has none, and an empty list where it may be repeated.
    pub default: Value,
    /// Whether it must be given.
    pub required: bool,
}

impl Algorithm {
    /// Its options, in the order in which help lists them.
    #[doc(hidden)]
    pub fn flags(&self) -> Vec<Flag> {
        let (command, defaults) = (self.command(), self.defaults());
        let whole = [TypeId::of::<u32>(), TypeId::of::<u64>(), TypeId::of::<usize>()];
        Vec::from_iter(command.get_arguments().filter_map(|flag| {
            let (name, values) = (flag.get_long()?, flag.get_value_parser().type_id());
            let kind = match defaults.get(name)? {
                Value::Bool(_) => "boolean",
                _ if whole.iter().any(|whole| values == *whole) => "integer",
                _ if values == TypeId::of::<f64>() => "number",
                _ => "string",
            };
            let choices = flag.get_possible_values().into_iter().filter(|_| kind == "string");
            Some(Flag {
                name: name.to_owned(),
                help: flag.get_help()?.to_string(),
                kind,
                choices: choices.map(|choice| choice.get_name().to_owned()).collect(),
                default: defaults[name].clone(),
                required: flag.is_required_set(),
            })
        }))
    }
}
