//! The environment variables that properties such as `mapreduce.map.env` give to commands.

use superstep_core::{Error, Result};

use super::properties::Properties;

/// The variables for the tasks of a `phase`: `map` or `reduce`. Of two with one name, the later
/// counts.
pub(super) fn of(properties: &Properties, phase: &str) -> Result<Vec<(String, String)>> {
    let own = format!("mapreduce.{phase}.env");
    let name = if properties.get(&own).is_some() { &own } else { "mapred.child.env" };
    let mut listed: Vec<(&str, String)> = Vec::new();
    for item in properties.get(name).into_iter().flat_map(|list| list.split_terminator(',')) {
        match (
            item.trim_start().split_once('=').filter(|(name, _)| is_name(name)),
            listed.last_mut(),
        ) {
            (Some((name, value)), _) => listed.push((name, value.to_owned())),
            (None, Some((_, value))) => value.extend([",", item]),
            (None, None) => {
                return Err(Error::usage(format!(
                    "{name} starts with {item:?}, which sets nothing"
                ))
                .with_help("write it as NAME=VALUE,NAME=VALUE"));
            }
        }
    }
    listed.extend(properties.under(&format!("{own}.")).map(|(name, value)| (name, value.into())));
    let mut variables = Vec::new();
    for (name, value) in listed {
        variables.push((name.to_owned(), expand(&value, &variables)));
    }
    let added = properties.get("stream.addenvironment").unwrap_or_default().split(' ');
    let added = added.filter_map(|item| item.split_once('='));
    variables.extend(added.map(|(name, value)| (name.to_owned(), value.to_owned())));
    Ok(variables)
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_in_name)
}

/// `value` with each `$NAME` replaced by an `earlier` variable, or else by that of this process.
fn expand(value: &str, earlier: &[(String, String)]) -> String {
    let mut pieces = value.split('$');
    let mut expanded = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let braced = piece.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let bare = piece.split_at(piece.find(|letter| !is_in_name(letter)).unwrap_or(piece.len()));
        match braced.unwrap_or(bare) {
            (name, rest) if is_name(name) => {
                let set = earlier.iter().rfind(|it| it.0 == name).map(|it| it.1.clone());
                expanded += &set.or_else(|| std::env::var(name).ok()).unwrap_or_default();
                expanded += rest;
            }
            _ => expanded.extend(["$", piece]),
        }
    }
    expanded
}
