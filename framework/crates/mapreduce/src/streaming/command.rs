//! The command line of a mapper, combiner or reducer.
//!
//! As in Hadoop it is cut into words at spaces and quotes, and nothing in them is expanded. A line
//! that is plainly meant for a shell, which Hadoop cannot run, is given to one.

use std::{
    ffi::{OsStr, OsString},
    os::unix::ffi::OsStringExt,
    process,
};

use superstep_core::{Error, Result};

pub(super) struct Command {
    /// `mapper`, `combiner` or `reducer`.
    pub role: &'static str,
    pub line: OsString,
    /// The program and its arguments, unless the line is for a shell.
    words: Option<Vec<OsString>>,
}

#[derive(Default)]
struct Word {
    text: Vec<u8>,
    /// The word as far as it stands outside quotes, with a `'` for each quoted byte.
    bare: Vec<u8>,
}

impl Word {
    /// Whether the word is shell syntax, as `|` is and `-d|` is not.
    fn is_for_shell(&self, is_first: bool) -> bool {
        match self.bare[..] {
            [b'-', ..] => false,
            [b'|' | b'&' | b'<' | b'>' | b'$', ..] | [b'1' | b'2', b'>', ..] | [.., b';'] => true,
            _ => is_first && self.bare.iter().any(|byte| b"=|;(".contains(byte)),
        }
    }
}

/// The words of `line`, or nothing if a quote is left open.
fn words(line: &[u8]) -> Option<Vec<Word>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Word>, None);
    let mut bytes = line.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        let escapes =
            |next: &u8| matches!((quote, next), (None, b'\'') | (None | Some(b'"'), b'"'));
        let escaped = bytes.next_if(|next| byte == b'\\' && escapes(next));
        match (quote, byte) {
            (None, b'\'' | b'"') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {
                word.text.push(escaped.unwrap_or(byte));
                word.bare.push(if quote.is_some() { b'\'' } else { byte });
            }
        }
    }
    words.extend(word);
    quote.is_none().then_some(words)
}

impl Command {
    /// The command that `line` gives, or nothing if it names one of Hadoop's identity classes.
    pub fn parse(role: &'static str, line: &OsStr) -> Result<Option<Self>> {
        let text = line.to_string_lossy();
        let refused = |why: &str| Error::usage(format!("the {role} `{text}` {why}"));
        if text.starts_with("org.apache.hadoop.") || text == "aggregate" {
            return match text.rsplit('.').next() {
                Some("IdentityMapper" | "IdentityReducer") => Ok(None),
                _ => Err(refused("is not supported").with_help("give a command, not Java code")),
            };
        }
        let words = words(line.as_encoded_bytes()).ok_or_else(|| refused("leaves a quote open"))?;
        if words.is_empty() {
            return Err(refused("is empty").with_help("give a command, such as cat"));
        }
        let for_shell = words.iter().enumerate().any(|(place, word)| word.is_for_shell(place == 0));
        let words = words.into_iter().map(|word| OsString::from_vec(word.text));
        Ok(Some(Self { role, line: line.to_owned(), words: (!for_shell).then(|| words.collect()) }))
    }

    pub fn to_process(&self) -> process::Command {
        let mut shell = process::Command::new("/bin/sh");
        match &self.words {
            // The shell only finds the program here, which lets scripts go without a `#!` line.
            Some(words) => shell.args(["-c", r#""$@""#, "sh"]).args(words),
            None => shell.arg("-c").arg(&self.line),
        };
        shell
    }
}
