//! The words, numbers, strings and signs of a query.

use superstep_core::{Error, Result};

pub(super) const EXAMPLE: &str = r#"a query looks like vertex("30").outgoing().top(10).count()"#;

pub(super) struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text }
    }

    /// The bytes before the next token.
    pub fn offset(&mut self) -> usize {
        self.rest = self.rest.trim_start();
        self.text.len() - self.rest.len()
    }

    pub fn error_at(&self, offset: usize, what: impl std::fmt::Display, help: &str) -> Error {
        let character = self.text[..offset].chars().count() + 1;
        Error::usage(format!("the query, at character {character}: {what}")).with_help(help)
    }

    /// The error for a next token that is not what is `expected`.
    pub fn unexpected(&mut self, expected: &str) -> Error {
        let (offset, found) = (self.offset(), String::from_iter(self.rest.chars().take(20)));
        let found = if found.is_empty() { "the end".to_owned() } else { format!("{found:?}") };
        self.error_at(offset, format_args!("expected {expected}, but found {found}"), EXAMPLE)
    }

    pub fn is_at_end(&mut self) -> bool {
        self.offset() == self.text.len()
    }

    /// Takes `sign` if it is next.
    pub fn take(&mut self, sign: char) -> bool {
        self.offset();
        self.rest.strip_prefix(sign).inspect(|rest| self.rest = rest).is_some()
    }

    pub fn require(&mut self, sign: char) -> Result<()> {
        if self.take(sign) { Ok(()) } else { Err(self.unexpected(&format!("\"{sign}\""))) }
    }

    fn take_while(&mut self, belongs: fn(char) -> bool) -> &'a str {
        self.offset();
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|it| !belongs(it)).unwrap_or(self.rest.len()));
        taken
    }

    /// The name of a step, and the bracket after it.
    pub fn call(&mut self) -> Result<&'a str> {
        match self.take_while(|letter| letter.is_ascii_alphabetic() || letter == '_') {
            "" => Err(self.unexpected("the name of a step")),
            name => self.require('(').map(|()| name),
        }
    }

    pub fn number(&mut self) -> Result<u32> {
        let offset = self.offset();
        match self.take_while(|letter| letter.is_ascii_digit()) {
            "" => Err(self.unexpected("a whole number")),
            digits => digits.parse().map_err(|_| {
                self.error_at(offset, "the number is too large", "give one below 2^32")
            }),
        }
    }

    /// An id: a string, or digits alone.
    pub fn id(&mut self) -> Result<String> {
        match self.take_while(|letter| letter.is_ascii_digit()) {
            "" => self.string()?.ok_or_else(|| self.unexpected("an id in quotes")),
            digits => Ok(digits.to_owned()),
        }
    }

    /// The text between double or single quotes, if that is next.
    pub fn string(&mut self) -> Result<Option<String>> {
        let offset = self.offset();
        let Some(quote) = ['"', '\''].into_iter().find(|&quote| self.take(quote)) else {
            return Ok(None);
        };
        let (mut letters, mut text) = (self.rest.chars(), String::new());
        loop {
            text.push(match letters.next() {
                Some(letter) if letter == quote => break,
                Some('\\') => match letters.next() {
                    Some(letter @ ('"' | '\'' | '\\')) => letter,
                    Some('n') => '\n',
                    Some('t') => '\t',
                    _ => {
                        let help = r#"the escapes are \", \', \\, \n and \t"#;
                        return Err(self.error_at(
                            offset,
                            "the string has an unknown escape",
                            help,
                        ));
                    }
                },
                Some(letter) => letter,
                None => {
                    return Err(self.error_at(
                        offset,
                        "the string is not closed",
                        "end it with the quote that it starts with",
                    ));
                }
            });
        }
        self.rest = letters.as_str();
        Ok(Some(text))
    }
}
