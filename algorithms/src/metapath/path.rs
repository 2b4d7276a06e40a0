//! Meta-paths and their notation.

use std::fmt;

use superstep::{Error, Result};

const MARKS: [char; 3] = ['-', '>', '<'];
/// The most steps that a repeat may come to. Ordering their products takes the cube of that.
const MOST_STEPS: usize = 256;

/// Which way a step follows a relation within one type. Between two types there is no choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Direction {
    Either,
    /// From the relation's first column to its second.
    Forward,
    Backward,
}

impl Direction {
    pub fn reversed(self) -> Self {
        match self {
            Self::Either => Self::Either,
            Self::Forward => Self::Backward,
            Self::Backward => Self::Forward,
        }
    }

    pub fn mark(self) -> char {
        match self {
            Self::Either => '-',
            Self::Forward => '>',
            Self::Backward => '<',
        }
    }
}

/// A sequence of two or more types, each related to the next.
///
/// It is written `author-paper-venue`, or `APV` where types are single letters. Within one type,
/// `P>P` follows the relation from its first column to its second, `P<P` goes against it, and `P-P`
/// goes either way. A part that ends on its first type can be repeated: `(APA)^2` is `APAPA`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MetaPath {
    pub(super) types: Vec<String>,
    pub(super) directions: Vec<Direction>,
}

impl MetaPath {
    /// The path that `text` names among `relations`, each given by its two types.
    ///
    /// This checks a path before any data is read; otherwise use
    /// [`Network::path`](super::Network::path).
    pub fn parse(text: &str, relations: &[[&str; 2]]) -> Result<Self> {
        let mut spelled = text.to_owned();
        while let Some((before, after)) = spelled.split_once(")^") {
            spelled = Self::expand_repeat(before, after, relations)
                .map_err(|it| it.at(format!("the path {text:?}")))?;
        }
        Self::parse_steps(&spelled, relations)
    }

    /// Writes out the repeat whose `)^` stands between `before` and `after`.
    fn expand_repeat(before: &str, after: &str, relations: &[[&str; 2]]) -> Result<String> {
        let malformed = |what: String| {
            Error::usage(what)
                .with_help("repeat a part that ends on its first type, as in '(APA)^2'")
        };
        let (before, part) =
            before.rsplit_once('(').ok_or_else(|| malformed("a ) has no (".into()))?;
        let (count, after) = after.split_at(after.bytes().take_while(u8::is_ascii_digit).count());
        let part = Self::parse_steps(part, relations)?;
        let most = MOST_STEPS / part.directions.len();
        let count = count.parse().ok().filter(|count| (1..=most).contains(count));
        let count: usize = count
            .ok_or_else(|| malformed(format!("a number from 1 to {most} must follow the ^")))?;
        if count > 1 && part.types.first() != part.types.last() {
            return Err(malformed(format!(
                "{part} cannot be repeated, since it ends on another type"
            )));
        }
        let (first, spelled) = (&part.types[0], part.to_string());
        Ok(format!("{before}{first}{}{after}", spelled[first.len()..].repeat(count)))
    }

    fn parse_steps(text: &str, relations: &[[&str; 2]]) -> Result<Self> {
        let known = relations.as_flattened();
        let is_letter = |name: &&str| name.chars().count() == 1;
        let mut path = Self { types: Vec::new(), directions: Vec::new() };
        let spelled = text.replace("->", ">").replace("<-", "<");
        for part in spelled.split_inclusive(MARKS) {
            let name = part.trim_end_matches(MARKS).trim();
            let letters = Vec::from_iter(name.matches(|_| true));
            let is_run = !known.contains(&name)
                && (letters.iter().all(|letter| known.contains(letter))
                    || known.iter().all(is_letter) && !spelled.contains('-'));
            let names = if is_run && !name.is_empty() { letters } else { vec![name] };
            path.directions.extend(vec![Direction::Either; names.len() - 1]);
            path.types.extend(names.into_iter().map(str::to_owned));
            path.directions.extend(match part.chars().last() {
                Some('-') => Some(Direction::Either),
                Some('>') => Some(Direction::Forward),
                Some('<') => Some(Direction::Backward),
                _ => None,
            });
        }
        if path.types.len() != path.directions.len() + 1 || path.types.contains(&String::new()) {
            return Err(Error::usage(format!("the path {text:?} lacks a type"))
                .with_help("join types with -, as in A-P-C, and quote a path that has > or <"));
        }
        for (direction, ends) in path.directions.iter_mut().zip(path.types.windows(2)) {
            if ends[0] != ends[1] {
                *direction = Direction::Either;
            }
        }
        path.check(relations).map(|()| path)
    }

    /// Fails unless the path has steps and `relations` cover them all.
    pub(super) fn check(&self, relations: &[[&str; 2]]) -> Result<()> {
        let given = Vec::from_iter(relations.iter().map(|types| types.join(":"))).join(", ");
        let known = relations.as_flattened();
        if let Some(name) = self.types.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(Error::usage(format!("the path {self} has the unknown type {name:?}"))
                .with_help(format!("the relations given are {given}; join their types with -")));
        }
        if self.directions.is_empty() {
            return Err(Error::usage(format!("the path {self} has no step"))
                .with_help("give two types or more, as in A-P, and quote a path that has > or <"));
        }
        for ends in self.types.windows(2) {
            let (from, to) = (ends[0].as_str(), ends[1].as_str());
            if !relations.contains(&[from, to]) && !relations.contains(&[to, from]) {
                return Err(Error::usage(format!(
                    "no relation covers the step {from}-{to} of the path {self}; \
                     the relations given are {given}"
                ))
                .with_help(format!(
                    "add --relation {from}:{to}=FILE, or go by way of other types"
                )));
            }
        }
        Ok(())
    }

    /// The types, from the sources' to the targets'.
    pub fn types(&self) -> &[String] {
        &self.types
    }

    /// The same path from its other end.
    #[must_use]
    pub fn reversed(&self) -> Self {
        Self {
            types: self.types.iter().rev().cloned().collect(),
            directions: self.directions.iter().rev().map(|step| step.reversed()).collect(),
        }
    }

    /// Whether the path is its own reverse.
    pub fn is_symmetric(&self) -> bool {
        *self == self.reversed()
    }
}

impl fmt::Display for MetaPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.types[0])?;
        let mut steps = self.directions.iter().zip(&self.types[1..]);
        steps.try_for_each(|(direction, to)| write!(f, "{}{to}", direction.mark()))
    }
}

/// Fails unless `name` can stand in a path, and in front of an id in a walk.
pub(super) fn check_type(name: &str) -> Result<()> {
    let is_reserved = |c: char| MARKS.contains(&c) || c == ':' || c == '=' || c.is_whitespace();
    if name.is_empty() || name.contains(is_reserved) {
        return Err(Error::usage(format!("{name:?} cannot name a type"))
            .with_help("use a letter or a word, without spaces or any of - < > : ="));
    }
    Ok(())
}
