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

/// The shell only finds the program, which lets scripts go without a `#!` line. `exec` puts a file
/// in the task's folder before a builtin of the same name.
const RUN_WORDS: &str = r#"if [ -f "$1" ] && [ -x "$1" ]; then exec "$@"; fi; "$@""#;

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
    fn is_separator(&self) -> bool {
        matches!(&self.bare[..], b"|" | b"||" | b"&" | b"&&" | b";")
    }

    fn may_start_command(&self) -> bool {
        let first = self.text.first().copied().unwrap_or(b' ');
        first.is_ascii_alphabetic()
            || matches!(self.text[..], [b'/' | b'.' | b'_' | b'~' | b'$' | b'(', _, ..])
            || matches!(&self.bare[..], b"{" | b"(" | b"[")
    }

    /// Whether the word is shell syntax where it stands, as `|` is in `cat | wc` and is not in
    /// `cut -d | -f 2`.
    fn is_for_shell(&self, before: &[Word], next: Option<&Word>) -> bool {
        match self.bare[..] {
            [b'$', ..] => true,
            _ if before.is_empty() => self.bare.iter().any(|byte| b"=|;(<>&".contains(byte)),
            [b'-', ..] => false,
            _ if lacks_operand(before) => false,
            _ if self.is_separator() => next.is_some_and(Word::may_start_command),
            // A tag or an entity of XML.
            [b'<', .., b'>'] | [b'&', b'#' | b'a'..=b'z', .., b';'] => false,
            [b'<' | b'>'] => next.is_some_and(|next| !next.text.starts_with(b"-")),
            [b'|' | b'&' | b'<' | b'>', ..] | [b'1' | b'2', b'>', ..] | [.., b';'] => true,
            _ => false,
        }
    }
}

/// Whether `words` are a command whose next word is a pattern or a set of characters.
fn lacks_operand(words: &[Word]) -> bool {
    let is_flag =
        |word: &Word| matches!(&word.text[..], [b'-', letters @ ..] if letters.len() <= 2);
    let [program, flags @ ..] = words else { return false };
    matches!(&program.text[..], b"tr" | b"grep" | b"egrep" | b"fgrep") && flags.iter().all(is_flag)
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
        let for_shell =
            (0..words.len()).any(|at| words[at].is_for_shell(&words[..at], words.get(at + 1)));
        let words = words.into_iter().map(|word| OsString::from_vec(word.text));
        Ok(Some(Self { role, line: line.to_owned(), words: (!for_shell).then(|| words.collect()) }))
    }

    pub fn to_process(&self) -> process::Command {
        let mut shell = process::Command::new("/bin/sh");
        match &self.words {
            Some(words) => shell.args(["-c", RUN_WORDS, "sh"]).args(words),
            None => shell.arg("-c").arg(&self.line),
        };
        shell
    }
}
