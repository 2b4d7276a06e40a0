//! Hadoop's flags have one dash, as in `-input`, which clap would take for a row of short flags.

use std::ffi::OsString;

use superstep::{Error, Result};

/// Gives the flags of `superstep mapreduce` their second dash, and refuses others by name.
pub fn add_second_dashes(
    mut arguments: Vec<OsString>,
    definition: impl FnOnce() -> clap::Command,
) -> Result<Vec<OsString>> {
    if arguments.get(1).is_none_or(|command| command != "mapreduce") {
        return Ok(arguments);
    }
    let definition = definition();
    let flags = definition.find_subcommand("mapreduce").into_iter().flat_map(|c| c.get_arguments());
    let names = flags.filter_map(clap::Arg::get_long_and_visible_aliases).flatten();
    let names = Vec::from_iter(names.chain(["help"]));
    for argument in &mut arguments {
        let Some(word) = argument.to_str().and_then(|word| word.strip_prefix('-')) else {
            continue;
        };
        let name = word.split_once('=').map_or(word, |(name, _)| name);
        if names.contains(&name) {
            *argument = format!("--{word}").into();
        } else if name.len() > 1 && name.chars().all(char::is_alphabetic) && !name.starts_with('D')
        {
            return Err(Error::usage(format!("the flag -{name} is not supported"))
                .with_help("`superstep mapreduce --help` lists those that are"));
        }
    }
    Ok(arguments)
}
