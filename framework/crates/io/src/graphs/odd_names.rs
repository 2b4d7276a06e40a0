//! Warnings of text ids that are likely to be mistakes.

use superstep_core::{Names, Result, Worker};
use unicode_normalization::UnicodeNormalization;

use crate::limits::excerpt;

/// The text of the first worker that has one. Collective.
fn first_of_all(worker: &Worker, text: Option<String>) -> Result<Option<String>> {
    worker.all_reduce(text, |first, other| *first = first.take().or(other))
}

/// Collective.
pub(super) fn warn_of_odd_names(worker: &Worker, names: &Names, origin: &str) -> Result<()> {
    warn_of_words_among_numbers(worker, names, origin)?;
    warn_of_near_duplicates(worker, names, origin)
}

/// Warns of a few words among numbers, which are more often `NULL` or a total than a vertex.
/// Collective.
fn warn_of_words_among_numbers(worker: &Worker, names: &Names, origin: &str) -> Result<()> {
    let words = || names.held(worker).filter(|(_, name)| !name.bytes().all(|b| b.is_ascii_digit()));
    let all = worker.sum(names.held(worker).count() as u64)?;
    let strays = worker.sum(words().count() as u64)?;
    let example = first_of_all(worker, words().next().map(|(_, name)| excerpt(name)))?;
    if let Some(example) = example.filter(|_| 4 * strays <= all) {
        worker.warn(format_args!(
            "{origin}: all but {strays} of {all} ids are numbers; because of ids such as {example}, \
             all are taken as text"
        ));
    }
    Ok(())
}

/// The usual way to write an id that reads like `name`, if that is written in another: as pandas
/// or a spreadsheet writes a whole number, with an unusual space, or with an accent apart from its letter.
fn usual_spelling(name: &str) -> Option<String> {
    if name.is_ascii() {
        if name.contains("E+") || name.contains("e+") {
            let number = name.parse::<f64>().ok().filter(|number| number.fract() == 0.0)?;
            return Some(format!("{number:.0}"));
        }
        let whole = name.strip_suffix('0')?.trim_end_matches('0').strip_suffix('.')?;
        return whole.parse::<i128>().is_ok().then(|| whole.to_owned());
    }
    let is_invisible =
        |it: &char| matches!(it, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}');
    let letters = name.nfc().filter(|letter| !is_invisible(letter));
    let usual = String::from_iter(letters.map(|it| if it.is_whitespace() { ' ' } else { it }));
    (usual != name).then_some(usual)
}

/// Warns of two ids that look alike, and are likely to be meant as one. Collective.
fn warn_of_near_duplicates(worker: &Worker, names: &Names, origin: &str) -> Result<()> {
    let odd = names.held(worker).filter_map(|(_, name)| Some((usual_spelling(name)?, name)));
    let (usual, odd): (Vec<_>, Vec<_>) = odd.unzip();
    let twin = names.ids(worker, &usual)?.iter().position(Option::is_some);
    let twins = twin.map(|at| format!("{} and {}", excerpt(&usual[at]), excerpt(odd[at])));
    if let Some(twins) = first_of_all(worker, twins)? {
        worker.warn(format_args!(
            "{origin}: the ids {twins} are two vertices; if they are one, write it the same way"
        ));
    }
    Ok(())
}
