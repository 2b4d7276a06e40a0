//! XML as a stream of elements. Declared entities are never expanded, and nothing external is loaded.

use std::{fmt::Display, io::BufRead};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_xml_entity,
    events::{BytesStart, Event},
};
use superstep_core::{Error, Result};

use crate::{
    limits::{self, LINE_BYTES, excerpt},
    properties::Attributes,
};

/// What [`Xml::next`] has come to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tag {
    Open,
    Close,
}

/// A reader of XML. An empty element opens and closes like any other.
pub(crate) struct Xml<R> {
    reader: Reader<R>,
    buffer: Vec<u8>,
    /// The name of the element that has just opened or closed, without its prefix.
    pub name: String,
    /// The attributes of the last element that has opened.
    pub attributes: Attributes,
    /// The text since the tag before.
    pub text: String,
    /// How many elements are open.
    pub depth: usize,
    is_empty: bool,
}

fn malformed(cause: impl Display) -> Error {
    let cause = String::from_iter(cause.to_string().chars().take(200));
    Error::input(format!("the XML is malformed: {cause}")).with_help(
        "the file may be cut short; entities other than XML's own five are never expanded",
    )
}

fn describe(tag: &BytesStart<'_>, name: &mut String, attributes: &mut Attributes) -> Result<()> {
    name.replace_range(.., tag.local_name().into_inner());
    attributes.clear();
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?;
        attributes.push(attribute.key.into_inner(), &value);
    }
    Ok(())
}

impl<R: BufRead> Xml<R> {
    pub fn new(text: R) -> Self {
        let reader = Reader::from_reader(text);
        let (buffer, name, attributes, text, depth, is_empty) = Default::default();
        Self { reader, buffer, name, attributes, text, depth, is_empty }
    }

    pub fn input(&mut self) -> &mut R {
        self.reader.get_mut()
    }

    /// An attribute of the last element that has opened.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(title, _)| *title == name).map(|(_, value)| value)
    }

    pub fn require(&self, name: &str) -> Result<&str> {
        self.get(name).ok_or_else(|| {
            Error::input(format!("the element {} has no {name}", excerpt(&self.name)))
                .with_help("complete or remove it")
        })
    }

    /// Reads up to the next tag, if there is one.
    pub fn next(&mut self) -> Result<Option<Tag>> {
        self.text.clear();
        if std::mem::take(&mut self.is_empty) {
            self.depth -= 1;
            return Ok(Some(Tag::Close));
        }
        loop {
            self.buffer.clear();
            let event = self.reader.read_event_into(&mut self.buffer).map_err(malformed)?;
            match &event {
                Event::Start(tag) | Event::Empty(tag) => {
                    describe(tag, &mut self.name, &mut self.attributes)?;
                    self.is_empty = matches!(event, Event::Empty(_));
                    self.depth += 1;
                    return limits::check_depth(self.depth).map(|()| Some(Tag::Open));
                }
                Event::End(tag) => {
                    self.name.replace_range(.., tag.local_name().into_inner());
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(Some(Tag::Close));
                }
                Event::Text(text) => self.text.push_str(&text.xml10_content()),
                Event::CData(text) => self.text.push_str(&text.xml10_content()),
                Event::GeneralRef(name) => match name.resolve_char_ref().map_err(malformed)? {
                    Some(letter) => self.text.push(letter),
                    None => self.text.push_str(resolve_xml_entity(name).ok_or_else(|| {
                        malformed(format_args!("it uses the entity {}", excerpt(name)))
                    })?),
                },
                Event::Eof if self.depth > 0 => return Err(limits::cut_short("an XML element")),
                Event::Eof => return Ok(None),
                _ => {}
            }
            if self.text.len() > LINE_BYTES {
                return Err(limits::line_too_long());
            }
        }
    }
}
