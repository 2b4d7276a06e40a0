//! An entry of the catalogue, and the step from flags or JSON to a task.

#[cfg(not(feature = "clap"))]
use Sized as Flags;
#[cfg(feature = "clap")]
use clap::{ArgMatches, Args as Flags, Command};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use superstep::{Error, Result};

use super::{Column, GraphSource, Rows};

/// An entry of the catalogue.
pub struct Algorithm {
    /// The name of its command.
    pub name: &'static str,
    /// What it does, in one line.
    pub summary: &'static str,
    /// Typical arguments of its command.
    #[doc(hidden)]
    pub example: &'static str,
    /// The columns of its result. Under some options a result lacks the last of them.
    pub columns: &'static [Column],
    pub(super) function: &'static dyn AnyFunction,
}

impl Algorithm {
    /// Each option under its long flag, with its default; null where it has none.
    #[doc(hidden)]
    pub fn defaults(&self) -> Map<String, Value> {
        let mut defaults = self.function.defaults();
        defaults.extend(self.function.required().iter().map(|&key| (key.into(), Value::Null)));
        defaults
    }

    /// The task for an object whose keys are long flags, as in `{"max-iterations": 50}`.
    ///
    /// An id may be a whole number, and a list of one value stands for that value.
    pub fn from_json(&self, options: Value) -> Result<Task> {
        let Self { name, columns, function, .. } = *self;
        let Value::Object(given) = options else {
            return Err(Error::usage(format!("the options of {name} are not an object"))
                .with_help("give {} for the defaults"));
        };
        let missing = function.required().iter().find(|&&key| !given.contains_key(key));
        let mut all = function.defaults();
        // One at a time, because serde's errors do not name the key.
        for (key, value) in given {
            if !all.contains_key(&key) {
                let keys = Vec::from_iter(all.keys());
                return Err(Error::usage(format!("{name} has no option {key:?}"))
                    .with_help(format!("its options are {keys:?}")));
            }
            let is_list = all[&key].is_array();
            let mut parse = |value| {
                all.insert(key.clone(), value);
                function.parse(&all)
            };
            let parsed =
                parse(value.clone()).or_else(|error| parse(as_ids(value, is_list)).or(Err(error)));
            parsed.map_err(|error| error.at(format!("option {key:?}")))?;
        }
        match missing {
            Some(key) => Err(Error::usage(format!("{name} needs the option {key:?}"))),
            None => function.bind_json(&all).map(|task| Task { columns, ..task }),
        }
    }

    /// A command with the algorithm's name and its own flags.
    #[cfg(feature = "clap")]
    #[doc(hidden)]
    pub fn command(&self) -> Command {
        self.function.add_flags(Command::new(self.name))
    }

    /// The task for what was matched by [`command`](Self::command), or by a command built on it.
    #[cfg(feature = "clap")]
    #[doc(hidden)]
    pub fn from_matches(&self, matches: &ArgMatches) -> Result<Task> {
        self.function.bind_matches(matches).map(|task| Task { columns: self.columns, ..task })
    }
}

/// `value` with its whole numbers as text, as a list if it `is_list` and otherwise alone.
fn as_ids(value: Value, is_list: bool) -> Value {
    let text = |value: Value| {
        if value.is_u64() || value.is_i64() { value.to_string().into() } else { value }
    };
    match (value, is_list) {
        (Value::Array(values), true) => values.into_iter().map(text).collect(),
        (Value::Array(mut values), false) if values.len() == 1 => text(values.remove(0)),
        (value, true) => vec![text(value)].into(),
        (value, false) => text(value),
    }
}

/// An algorithm with options that have been checked.
pub struct Task {
    columns: &'static [Column],
    call: Call,
    is_short: bool,
}

impl Task {
    /// Whether it is a few hops on the source's store, and needs no graph in memory.
    #[doc(hidden)]
    pub fn is_short(&self) -> bool {
        self.is_short
    }

    /// Computes the result on the graph of `source`. Collective.
    pub fn run(&self, source: &dyn GraphSource) -> Result<Rows> {
        Ok((self.call)(source)?.under(self.columns))
    }
}

/// An algorithm's options. Serde's keys are the long flags, and `Default` has clap's defaults.
pub(super) trait Options:
    Flags + Default + Serialize + DeserializeOwned + Send + Sync
{
    /// The options that have no default.
    const REQUIRED: &[&str] = &[];

    /// Refuses wrong usage. It repeats the rules between flags, since JSON does not pass clap.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// See [`Task::is_short`].
    fn is_short(&self) -> bool {
        false
    }
}

/// The function from an algorithm's options and a graph to its rows. Collective.
pub(super) struct Function<O>(pub fn(&O, &dyn GraphSource) -> Result<Rows>);

/// A [`Function`] together with its options.
type Call = Box<dyn Fn(&dyn GraphSource) -> Result<Rows> + Send + Sync>;

impl<O: Options + 'static> Function<O> {
    /// The task, as yet without its columns.
    fn bind(&self, options: O) -> Result<Task> {
        options.check()?;
        let (function, is_short) = (self.0, options.is_short());
        Ok(Task {
            columns: &[],
            call: Box::new(move |source| function(&options, source)),
            is_short,
        })
    }
}

fn usage(cause: impl ToString) -> Error {
    Error::usage(cause.to_string())
}

/// A [`Function`] with the type of its options erased.
pub(super) trait AnyFunction: Sync {
    fn defaults(&self) -> Map<String, Value>;
    fn required(&self) -> &'static [&'static str];
    fn parse(&self, options: &Map<String, Value>) -> Result<()>;
    fn bind_json(&self, options: &Map<String, Value>) -> Result<Task>;
    #[cfg(feature = "clap")]
    fn add_flags(&self, command: Command) -> Command;
    #[cfg(feature = "clap")]
    fn bind_matches(&self, matches: &ArgMatches) -> Result<Task>;
}

impl<O: Options + 'static> AnyFunction for Function<O> {
    fn defaults(&self) -> Map<String, Value> {
        match serde_json::to_value(O::default()) {
            Ok(Value::Object(defaults)) => defaults,
            _ => unreachable!("options are a struct with named fields"),
        }
    }

    fn required(&self) -> &'static [&'static str] {
        O::REQUIRED
    }

    fn parse(&self, options: &Map<String, Value>) -> Result<()> {
        O::deserialize(options).map(drop).map_err(usage)
    }

    fn bind_json(&self, options: &Map<String, Value>) -> Result<Task> {
        self.bind(O::deserialize(options).map_err(usage)?)
    }

    #[cfg(feature = "clap")]
    fn add_flags(&self, command: Command) -> Command {
        O::augment_args(command)
    }

    #[cfg(feature = "clap")]
    fn bind_matches(&self, matches: &ArgMatches) -> Result<Task> {
        self.bind(O::from_arg_matches(matches).map_err(usage)?)
    }
}
