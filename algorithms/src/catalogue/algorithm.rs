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
    pub example: &'static str,
    /// The columns of its result. Under some options a result lacks the last of them.
    pub columns: &'static [Column],
    pub(super) function: &'static dyn AnyFunction,
}

impl Algorithm {
    /// Each option under its long flag, with its default; null where it has none.
    pub fn defaults(&self) -> Map<String, Value> {
        let mut defaults = self.function.defaults();
        defaults.extend(self.function.required().iter().map(|&key| (key.into(), Value::Null)));
        defaults
    }

    /// The task for an object whose keys are long flags, as in `{"max-iterations": 50}`.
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
            all.insert(key.clone(), value);
            function.parse(&all).map_err(|error| error.at(format!("option {key:?}")))?;
        }
        match missing {
            Some(key) => Err(Error::usage(format!("{name} needs the option {key:?}"))),
            None => function.bind_json(&all).map(|call| Task { columns, call }),
        }
    }

    /// A command with the algorithm's name and its own flags.
    #[cfg(feature = "clap")]
    pub fn command(&self) -> Command {
        self.function.add_flags(Command::new(self.name))
    }

    /// The task for what was matched by [`command`](Self::command), or by a command built on it.
    #[cfg(feature = "clap")]
    pub fn from_matches(&self, matches: &ArgMatches) -> Result<Task> {
        self.function.bind_matches(matches).map(|call| Task { columns: self.columns, call })
    }
}

/// An algorithm with options that have been checked.
pub struct Task {
    columns: &'static [Column],
    call: Call,
}

impl Task {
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
}

/// The function from an algorithm's options and a graph to its rows. Collective.
pub(super) struct Function<O>(pub fn(&O, &dyn GraphSource) -> Result<Rows>);

/// A [`Function`] together with its options.
type Call = Box<dyn Fn(&dyn GraphSource) -> Result<Rows> + Send + Sync>;

impl<O: Options + 'static> Function<O> {
    fn bind(&self, options: O) -> Result<Call> {
        options.check()?;
        let function = self.0;
        Ok(Box::new(move |source| function(&options, source)))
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
    fn bind_json(&self, options: &Map<String, Value>) -> Result<Call>;
    #[cfg(feature = "clap")]
    fn add_flags(&self, command: Command) -> Command;
    #[cfg(feature = "clap")]
    fn bind_matches(&self, matches: &ArgMatches) -> Result<Call>;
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

    fn bind_json(&self, options: &Map<String, Value>) -> Result<Call> {
        self.bind(O::deserialize(options).map_err(usage)?)
    }

    #[cfg(feature = "clap")]
    fn add_flags(&self, command: Command) -> Command {
        O::augment_args(command)
    }

    #[cfg(feature = "clap")]
    fn bind_matches(&self, matches: &ArgMatches) -> Result<Call> {
        self.bind(O::from_arg_matches(matches).map_err(usage)?)
    }
}
