//! The tokens of the DOT language.

use superstep_core::Result;

use crate::{limits::cut_short, source::Text};

#[derive(Clone, PartialEq)]
pub(super) enum Token {
    /// A name or number without quotes, which may be a keyword.
    Word(String),
    Quoted(String),
    /// `->`, which is directed, or `--`.
    Edge {
        is_directed: bool,
    },
    Sign(char),
    End,
}

impl Token {
    pub fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }

    pub fn text(&self) -> String {
        match self {
            Self::Word(text) | Self::Quoted(text) => text.clone(),
            Self::Edge { is_directed } => if *is_directed { "->" } else { "--" }.to_owned(),
            Self::Sign(sign) => sign.to_string(),
            Self::End => String::new(),
        }
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.' || !byte.is_ascii()
}

pub(super) fn next(text: &mut Text) -> Result<Token> {
    loop {
        text.skip_while(|byte| byte.is_ascii_whitespace());
        text.start_item();
        let mut word = String::new();
        text.take_while(&mut word, is_in_word);
        if !word.is_empty() {
            return Ok(Token::Word(word));
        }
        match text.next_byte() {
            None => return Ok(Token::End),
            Some(b'/') if text.eat(b'*') => loop {
                text.skip_while(|byte| byte != b'*');
                text.next_byte().ok_or_else(|| cut_short("a comment of DOT"))?;
                if text.eat(b'/') {
                    break;
                }
            },
            Some(first) if first == b'#' || first == b'/' && text.eat(b'/') => {
                text.skip_while(|byte| byte != b'\n' && byte != b'\r');
            }
            Some(b'-') if text.eat(b'>') => return Ok(Token::Edge { is_directed: true }),
            Some(b'-') if text.eat(b'-') => return Ok(Token::Edge { is_directed: false }),
            Some(b'-') => {
                word.push('-');
                text.take_while(&mut word, is_in_word);
                return Ok(Token::Word(word));
            }
            Some(b'"') => return quoted(text).map(Token::Quoted),
            Some(b'<') => return html(text).map(Token::Quoted),
            Some(sign) => return Ok(Token::Sign(sign.into())),
        }
    }
}

/// The rest of a string. A backslash escapes only a quote or a line end.
fn quoted(text: &mut Text) -> Result<String> {
    let mut string = String::new();
    loop {
        text.take_while(&mut string, |byte| byte != b'"' && byte != b'\\');
        match text.next_byte().ok_or_else(|| cut_short("a string of DOT"))? {
            b'"' => return Ok(string),
            _ if text.eat(b'"') => string.push('"'),
            _ if text.eat(b'\\') => string.push_str("\\\\"),
            _ if text.eat(b'\r') | text.eat(b'\n') => {}
            _ => string.push('\\'),
        }
    }
}

/// The rest of a string in angle brackets.
fn html(text: &mut Text) -> Result<String> {
    let (mut string, mut depth) = (String::new(), 1usize);
    loop {
        text.take_while(&mut string, |byte| byte != b'<' && byte != b'>');
        let bracket = text.next_byte().ok_or_else(|| cut_short("a string of DOT"))?;
        depth = if bracket == b'<' { depth + 1 } else { depth - 1 };
        if depth == 0 {
            return Ok(string);
        }
        string.push(bracket.into());
    }
}
