//! A batch of finished walks, and its text.

use std::{cell::Cell, fmt::Write};

use foldhash::HashMap;
use superstep::{Graph, Names, Result, VertexId, Worker};

use super::{legs::Leg, tracks::Layer};

/// The vertices at one step of a path, or all those of a plain graph.
#[derive(Clone)]
pub(super) struct Stage {
    /// What their ids are written after.
    pub prefix: String,
    pub names: Names,
    pub layer: Option<Layer>,
    /// Whether all their edges weigh 1.
    pub is_uniform: bool,
}

impl Stage {
    #[inline]
    pub fn id_in_type(&self, id: VertexId) -> VertexId {
        self.layer.as_ref().map_or(id, |layer| layer.id_in_type(id))
    }

    /// Whether any of these vertices has white space in its name. Collective.
    fn has_spaces<O>(&self, graph: &Graph<O>) -> Result<bool> {
        let (worker, mut found) = (graph.worker(), false);
        if self.names.are_numbers() {
            return Ok(false);
        }
        let is_here = |id: &VertexId| self.layer.as_ref().is_none_or(|it| it.ids.contains(&id.0));
        let ids = graph.vertices().map(|vertex| vertex.id()).filter(is_here);
        let mut ids = ids.map(|id| self.id_in_type(id)).peekable();
        while worker.any(ids.peek().is_some())? {
            let names = self.names.names(worker, &Vec::from_iter(ids.by_ref().take(1 << 16)))?;
            found |= names.iter().any(|name| name.contains(splits_words));
        }
        worker.any(found)
    }
}

/// One worker's share of a batch of walks.
pub struct Walks {
    worker: Worker,
    stages: Vec<Stage>,
    /// Where each walk starts among the visits, and at the end where the last one stops.
    bounds: Vec<usize>,
    visits: Vec<VertexId>,
    /// For each stage, whether names are percent-encoded.
    are_encoded: Vec<bool>,
    has_noted_spaces: Cell<bool>,
}

impl Walks {
    /// Collective.
    pub(super) fn new<O>(graph: &Graph<O>, stages: Vec<Stage>) -> Result<Self> {
        let are_encoded = stages.iter().map(|it| it.has_spaces(graph)).collect::<Result<_>>()?;
        let (worker, (bounds, visits, has_noted_spaces)) =
            (graph.worker().clone(), Default::default());
        Ok(Self { worker, stages, bounds, visits, are_encoded, has_noted_spaces })
    }

    /// Replaces the batch by this many `walks`, which consist of `legs`.
    pub(super) fn fill<'a>(&mut self, walks: usize, legs: impl Iterator<Item = Leg<'a>> + Clone) {
        self.bounds.clear();
        self.bounds.resize(walks + 1, 0);
        legs.clone().for_each(|leg| self.bounds[leg.walk as usize + 1] += leg.ids.len());
        (1..=walks).for_each(|walk| self.bounds[walk] += self.bounds[walk - 1]);
        self.visits.resize(self.bounds[walks], VertexId(0));
        for Leg { walk, step, ids } in legs {
            let visits = &mut self.visits[self.bounds[walk as usize] + step as usize..];
            let stages = self.stages.iter().cycle().skip(step as usize % self.stages.len());
            for ((visit, &id), stage) in visits.iter_mut().zip(ids).zip(stages) {
                *visit = stage.id_in_type(VertexId(id));
            }
        }
    }

    /// The vertices of each walk. Along a meta-path, each has the id that it has in its type.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = VertexId>> {
        self.bounds.windows(2).map(|ends| self.visits[ends[0]..ends[1]].iter().copied())
    }

    /// A line for each walk, with a space between vertices, as word2vec tools read. Collective.
    ///
    /// A vertex of a network is `TYPE:ID`. White space in an id is percent-encoded.
    pub fn text(&self) -> Result<Vec<u8>> {
        let words = (0..self.stages.len()).map(|stage| self.words(stage));
        let words = words.collect::<Result<Vec<_>>>()?;
        let (mut text, mut digits) =
            (Vec::with_capacity(8 * self.visits.len()), itoa::Buffer::new());
        for walk in self.iter() {
            for (id, (stage, words)) in walk.zip(self.stages.iter().zip(&words).cycle()) {
                if !stage.prefix.is_empty() {
                    text.extend_from_slice(stage.prefix.as_bytes());
                }
                let word = words.get(&id).map_or_else(|| digits.format(id.0), String::as_str);
                text.extend_from_slice(word.as_bytes());
                text.push(b' ');
            }
            text.pop();
            text.push(b'\n');
        }
        Ok(text)
    }

    /// The word for each vertex visited at one stage, unless ids are numbers. Collective.
    fn words(&self, stage: usize) -> Result<HashMap<VertexId, String>> {
        let (names, mut words) = (&self.stages[stage].names, HashMap::default());
        if names.are_numbers() {
            return Ok(words);
        }
        for id in self.iter().flat_map(|walk| walk.skip(stage).step_by(self.stages.len())) {
            words.entry(id).or_default();
        }
        let ids = Vec::from_iter(words.keys().copied());
        let mut has_spaces = false;
        for (word, name) in words.values_mut().zip(names.names(&self.worker, &ids)?) {
            has_spaces |= name.contains(splits_words);
            *word = if self.are_encoded[stage] { percent_encoded(&name) } else { name };
        }
        if self.worker.any(has_spaces)? && !self.has_noted_spaces.replace(true) {
            self.worker.note("white space in ids is percent-encoded in walks: a space is %20");
        }
        Ok(words)
    }
}

/// Python's `split` also splits at some control characters.
fn splits_words(letter: char) -> bool {
    letter.is_whitespace() || letter.is_control()
}

/// Whether a percent sign before `rest` could be taken for one that encoding has put there.
fn reads_as_encoded(rest: &str) -> bool {
    let digits = rest.trim_start_matches("25").split('%').map_while(|part| part.get(..2));
    let bytes = Vec::from_iter(digits.take(3).map_while(|it| u8::from_str_radix(it, 16).ok()));
    bytes.utf8_chunks().next().is_some_and(|chunk| chunk.valid().starts_with(splits_words))
}

fn percent_encoded(name: &str) -> String {
    let mut word = String::new();
    for (at, letter) in name.char_indices() {
        if splits_words(letter) || letter == '%' && reads_as_encoded(&name[at + 1..]) {
            letter.to_string().bytes().for_each(|byte| _ = write!(word, "%{byte:02X}"));
        } else {
            word.push(letter);
        }
    }
    word
}
