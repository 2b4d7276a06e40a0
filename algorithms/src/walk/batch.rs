//! A batch of finished walks, and its text.

use std::{cell::Cell, fmt::Write};

use foldhash::HashMap;
use superstep::{Names, Result, VertexId, Worker};

/// How the vertices at one stage of a walk are written.
#[derive(Clone)]
pub(super) struct IdFormat {
    pub prefix: String,
    pub names: Names,
}

/// One worker's share of a batch of walks.
pub struct Walks {
    worker: Worker,
    formats: Vec<IdFormat>,
    lengths: Vec<u32>,
    /// The first vertex of every walk, then the second, and so on. What lies past the end of a walk
    /// means nothing.
    visits: Vec<VertexId>,
    steps: usize,
    has_noted_spaces: Cell<bool>,
}

impl Walks {
    pub(super) fn new(worker: &Worker, formats: Vec<IdFormat>) -> Self {
        let (lengths, visits, has_noted_spaces) = Default::default();
        Self { worker: worker.clone(), formats, lengths, visits, steps: 0, has_noted_spaces }
    }

    pub(super) fn reset(&mut self, walks: usize) {
        self.lengths.clear();
        self.lengths.resize(walks, 0);
        self.steps = 0;
    }

    /// The distance between a walk's vertices. It is no power of two, or they would all compete for
    /// one set of the cache.
    fn stride(&self) -> usize {
        self.lengths.len() + self.lengths.len() / 128
    }

    /// Adds a step: a walk and its next vertex, for each walk that goes on.
    pub(super) fn extend(&mut self, reports: &[Vec<[u64; 2]>]) {
        let step = self.steps * self.stride()..(self.steps + 1) * self.stride();
        self.steps += 1;
        self.visits.resize(self.visits.len().max(step.end), VertexId(0));
        let step = &mut self.visits[step];
        for &[walk, id] in reports.iter().flatten() {
            step[walk as usize] = VertexId(id);
            self.lengths[walk as usize] += 1;
        }
    }

    /// The vertices of each walk. Along a meta-path, each has the id that it has in its type.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = impl Iterator<Item = VertexId>> {
        let stride = self.stride();
        self.lengths.iter().enumerate().map(move |(walk, &length)| {
            (0..length as usize).map(move |step| self.visits[step * stride + walk])
        })
    }

    /// A line for each walk, with a space between vertices, as word2vec tools read. Collective.
    ///
    /// A vertex of a network is `TYPE:ID`. White space in an id is percent-encoded.
    pub fn text(&self) -> Result<Vec<u8>> {
        let words = (0..self.formats.len()).map(|stage| self.words(stage));
        let words = words.collect::<Result<Vec<_>>>()?;
        let visits: usize = self.lengths.iter().map(|&length| length as usize).sum();
        let (mut text, mut digits) = (Vec::with_capacity(8 * visits), itoa::Buffer::new());
        for walk in self.iter() {
            for (id, (format, words)) in walk.zip(self.formats.iter().zip(&words).cycle()) {
                if !format.prefix.is_empty() {
                    text.extend_from_slice(format.prefix.as_bytes());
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
        let (names, mut words) = (&self.formats[stage].names, HashMap::default());
        if names.are_numbers() {
            return Ok(words);
        }
        for id in self.iter().flat_map(|walk| walk.skip(stage).step_by(self.formats.len())) {
            words.entry(id).or_default();
        }
        let ids = Vec::from_iter(words.keys().copied());
        let mut has_spaces = false;
        for (word, name) in words.values_mut().zip(names.names(&self.worker, &ids)?) {
            let splits = name.contains(splits_words);
            has_spaces |= splits;
            *word = if splits { percent_encoded(&name) } else { name };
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

fn percent_encoded(name: &str) -> String {
    let mut word = String::new();
    for letter in name.chars() {
        if splits_words(letter) {
            letter.to_string().bytes().for_each(|byte| _ = write!(word, "%{byte:02X}"));
        } else {
            word.push(letter);
        }
    }
    word
}
