//! From the text of a query to its steps.

use superstep_core::Result;

use super::{
    Hop, Step, TextQuery, Wanted,
    tokens::{EXAMPLE, Tokens},
};

/// The most steps in a query, and how deep the operands of sets may be nested.
const MOST_STEPS: usize = 256;
const MOST_DEPTH: usize = 32;

const STEPS: &str = "the steps are outgoing, incoming, neighbours, where, union, intersect, remove, \
                     top, walk and circle_of_trust; ids, count or size ends a query";

struct Parser<'a> {
    tokens: Tokens<'a>,
    steps: Vec<Step>,
    /// The steps that have been read, repeats included.
    count: usize,
}

pub(super) fn parse(text: &str) -> Result<TextQuery> {
    let mut parser = Parser { tokens: Tokens::new(text), steps: Vec::new(), count: 0 };
    let (last, wanted) = parser.chain(0)?;
    if !parser.tokens.is_at_end() {
        return Err(parser.tokens.unexpected(wanted.map_or("\".\" or the end", |_| "the end")));
    }
    Ok(TextQuery { steps: parser.steps, last, wanted: wanted.unwrap_or(Wanted::Ids) })
}

impl Parser<'_> {
    /// The number of a step that starts at `offset`. One that is written twice is computed once.
    fn add(&mut self, step: Step, offset: usize) -> Result<usize> {
        self.tokens.require(')')?;
        self.count += 1;
        if self.count > MOST_STEPS {
            let what = format_args!("the query has more steps than the limit of {MOST_STEPS}");
            return Err(self.tokens.error_at(offset, what, "list many ids in one vertices(...)"));
        }
        Ok(self.steps.iter().position(|known| *known == step).unwrap_or_else(|| {
            self.steps.push(step);
            self.steps.len() - 1
        }))
    }

    fn start(&mut self) -> Result<usize> {
        let (offset, tokens) = (self.tokens.offset(), &mut self.tokens);
        let step = match tokens.call()? {
            "all" => Step::All,
            "vertex" | "vertices" => {
                let (is_list, mut ids) = (tokens.take('['), vec![tokens.id()?]);
                while tokens.take(',') {
                    ids.push(tokens.id()?);
                }
                if is_list {
                    tokens.require(']')?;
                }
                Step::Vertices(ids)
            }
            name => {
                let what = format_args!(
                    "a query starts with vertex, vertices or all, and not with {name}"
                );
                return Err(tokens.error_at(offset, what, EXAMPLE));
            }
        };
        self.add(step, offset)
    }

    /// The last step of a chain, and what is asked of it.
    fn chain(&mut self, depth: usize) -> Result<(usize, Option<Wanted>)> {
        if depth > MOST_DEPTH {
            let (offset, what) = (
                self.tokens.offset(),
                format!("sets are nested deeper than the limit of {MOST_DEPTH}"),
            );
            return Err(self.tokens.error_at(
                offset,
                what,
                "chain the steps instead, as in a.union(b).union(c)",
            ));
        }
        let mut last = self.start()?;
        while self.tokens.take('.') {
            let (offset, tokens) = (self.tokens.offset(), &mut self.tokens);
            let step = match tokens.call()? {
                "outgoing" => Step::Hop(last, Hop::Outgoing, tokens.string()?),
                "incoming" => Step::Hop(last, Hop::Incoming, tokens.string()?),
                "neighbours" | "neighbors" => Step::Hop(last, Hop::Neighbours, tokens.string()?),
                "where" => {
                    let condition = tokens.string()?;
                    Step::Where(
                        last,
                        condition.ok_or_else(|| tokens.unexpected("a condition in quotes"))?,
                    )
                }
                "union" => Step::Union(last, self.chain(depth + 1)?.0),
                "intersect" => Step::Intersect(last, self.chain(depth + 1)?.0),
                "remove" => Step::Remove(last, self.chain(depth + 1)?.0),
                "top" => Step::Top(last, tokens.number()?),
                "walk" => Step::Walk(
                    last,
                    tokens.number()?,
                    tokens.require(',').and_then(|()| tokens.number())?,
                ),
                "circle_of_trust" => Step::Circle(last),
                name @ ("ids" | "count" | "size") if depth > 0 => {
                    let what = format_args!(
                        "{name} ends a whole query, and cannot end the operand of a set"
                    );
                    return Err(tokens.error_at(offset, what, "leave it out"));
                }
                "ids" => return tokens.require(')').map(|()| (last, Some(Wanted::Ids))),
                "count" => return tokens.require(')').map(|()| (last, Some(Wanted::Counts))),
                "size" => return tokens.require(')').map(|()| (last, Some(Wanted::Size))),
                name => {
                    return Err(tokens.error_at(
                        offset,
                        format_args!("there is no step {name}"),
                        STEPS,
                    ));
                }
            };
            last = self.add(step, offset)?;
        }
        Ok((last, None))
    }
}
