//! GML: keys with values, which may be lists in brackets. A graph is undirected unless it says
//! `directed 1`.

use superstep_core::{Error, Result};

use super::{Builder, malformed};
use crate::{
    limits::{self, cut_short},
    properties::Attributes,
    source::Text,
};

/// Whether the first `lines` come to `graph [`, after any keys about the file.
pub(super) fn recognises<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    let start = String::from_iter(lines.take(10).flat_map(|it| it.chars().take(4096).chain([' '])));
    // A string stands for one word, whatever it holds.
    let bare = Vec::from_iter(start.split('"').step_by(2)).join(" 0 ");
    let words = Vec::from_iter(bare.split_once('[').unwrap_or_default().0.split_whitespace());
    let is_key = |word: &&str| word.starts_with(|first: char| first.is_ascii_alphabetic());
    words.len() % 2 == 1 && words.last() == Some(&"graph") && words.iter().step_by(2).all(is_key)
}

#[derive(PartialEq)]
enum Token {
    Open,
    Close,
    Word,
    End,
}

/// The next token. A word or the content of a string is put in `word`.
fn token(text: &mut Text, word: &mut String) -> Result<Token> {
    word.clear();
    text.skip_while(|byte| byte.is_ascii_whitespace());
    while text.eat(b'#') {
        text.skip_while(|byte| byte != b'\n' && byte != b'\r');
        text.skip_while(|byte| byte.is_ascii_whitespace());
    }
    text.start_item();
    match text.peek() {
        None => return Ok(Token::End),
        Some(bracket @ (b'[' | b']')) => {
            word.extend(text.next_byte().map(char::from));
            return Ok(if bracket == b'[' { Token::Open } else { Token::Close });
        }
        Some(b'"') => {
            text.next_byte();
            text.take_while(word, |byte| byte != b'"');
            text.next_byte().ok_or_else(|| cut_short("a string of GML"))?;
            if word.contains('&') {
                *word = unescape(word);
            }
        }
        Some(_) => text.take_while(word, |it| !it.is_ascii_whitespace() && !b"[]\"".contains(&it)),
    }
    Ok(Token::Word)
}

/// Replaces `&#233;` and the entities of XML. Any other `&` is itself.
fn unescape(string: &str) -> String {
    let letter = |name: &str| match name {
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "lt" => Some('<'),
        "gt" => Some('>'),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut pieces = string.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let entity = piece.split_once(';').and_then(|(name, rest)| Some((letter(name)?, rest)));
        let (letter, rest) = entity.unwrap_or(('&', piece));
        plain.push(letter);
        plain.push_str(rest);
    }
    plain
}

pub(super) fn parse(text: &mut Text, builder: &mut Builder<'_>) -> Result<()> {
    // The keys of the open lists.
    let (mut path, mut graphs) = (Vec::<String>::new(), 0);
    let (mut key, mut value) = (String::new(), String::new());
    let (mut attributes, mut ends) = (Attributes::default(), [None::<String>, None]);
    builder.summary.is_undirected = true;
    loop {
        let in_graph = graphs == 1 && path.first().is_some_and(|key| key == "graph");
        let item = path.get(1).map(String::as_str).filter(|_| in_graph && path.len() == 2);
        match token(text, &mut key)? {
            Token::Word => {}
            Token::End if path.is_empty() && graphs > 0 => return Ok(()),
            Token::End => return Err(cut_short("a list of GML, or before its graph")),
            Token::Close if !path.is_empty() => {
                match (item, &ends) {
                    (Some("node"), [Some(id), _]) => {
                        builder.vertex(id, &attributes, text.line())?
                    }
                    (Some("edge"), [Some(source), Some(target)]) => {
                        builder.edge([source, target], false, &mut attributes)?;
                    }
                    (Some("node" | "edge"), _) => {
                        return Err(Error::input("a node has no id, or an edge lacks an end")
                            .with_help("complete or remove it"));
                    }
                    _ => {}
                }
                path.pop();
                continue;
            }
            _ => return Err(malformed("GML", "a key", &key)),
        }
        match (token(text, &mut value)?, item, key.as_str()) {
            (Token::Open, ..) => {
                graphs += usize::from(path.is_empty() && key == "graph");
                match (path.len(), key.as_str()) {
                    (0, "graph") if graphs > 1 => builder.ignore("graphs after the first"),
                    (1.., "graph") => builder.ignore("nested graphs"),
                    (1, _) => (attributes, ends) = Default::default(),
                    _ => {}
                }
                path.push(key.clone());
                limits::check_depth(path.len())?;
            }
            (Token::End, ..) => return Err(cut_short("a list of GML")),
            (Token::Close, ..) => return Err(malformed("GML", "a value", "]")),
            (_, Some("node"), "id") | (_, Some("edge"), "source") => ends[0] = Some(value.clone()),
            (_, Some("edge"), "target") => ends[1] = Some(value.clone()),
            (_, Some(_), _) => attributes.push(&key, &value),
            (_, None, "directed") if in_graph && path.len() == 1 => {
                builder.summary.is_undirected = value == "0";
            }
            _ => {}
        }
    }
}
