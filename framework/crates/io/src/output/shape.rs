//! The columns of a serde type: one for each field of a struct or tuple.
//!
//! A type tells its fields and their types to whoever deserialises it, so a made-up value is read
//! once. After that a value's cells are taken from its postcard encoding.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, IntoDeserializer, SeqAccess, Visitor},
};
use superstep_core::{Data, Error, Result, VertexId};

use super::Cell;

#[derive(Clone, Copy)]
enum Type {
    Id,
    U8,
    Unsigned,
    I8,
    Signed,
    F32,
    F64,
    Bool,
    Text,
    Variants(&'static [&'static str]),
}

struct Field {
    /// The names of the struct fields that it lies in, joined by `_`.
    name: String,
    of: Type,
    /// How many `Option`s it lies in.
    options: usize,
}

/// The columns of a type.
#[derive(Default)]
pub(super) struct Shape {
    fields: Vec<Field>,
    /// While it is traced: the struct fields that have been entered.
    path: Vec<&'static str>,
}

/// Deeper than this, a type is taken to hold itself.
const MOST_NESTING: usize = 16;

impl Shape {
    pub fn of<T: Data>() -> Result<Self> {
        let mut shape = Self::default();
        T::deserialize(Tracer { shape: &mut shape, depth: 0 }).map_err(|cause| {
            Error::program(format!(
                "a {} does not fit columns: {cause}",
                std::any::type_name::<T>()
            ))
            .with_help("map it to a struct or tuple of numbers, text, ids and options of those")
        })?;
        Ok(shape)
    }

    /// The name of each column; empty for a field of a tuple.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.fields.iter().map(|field| field.name.as_str())
    }

    pub fn kinds(&self) -> impl Iterator<Item = Cell<'static>> {
        self.fields.iter().map(|field| match field.of {
            Type::Id => Cell::Id(VertexId(0)),
            Type::U8 | Type::Unsigned => Cell::Unsigned(0),
            Type::I8 | Type::Signed => Cell::Signed(0),
            Type::F32 | Type::F64 => Cell::Float(0.0),
            Type::Bool | Type::Text | Type::Variants(_) => Cell::Text(""),
        })
    }

    /// Appends the cells of the value whose encoding `bytes` start with, and moves past it.
    pub fn decode<'a>(&self, bytes: &mut &'a [u8], cells: &mut Vec<Cell<'a>>) -> Option<()> {
        self.fields.iter().try_for_each(|field| field.decode(bytes).map(|cell| cells.push(cell)))
    }

    /// The first cell of an encoded value.
    pub fn first<'a>(&self, mut bytes: &'a [u8]) -> Cell<'a> {
        self.fields.first().and_then(|field| field.decode(&mut bytes)).unwrap_or(Cell::Empty)
    }
}

fn take<'a, T: Deserialize<'a>>(bytes: &mut &'a [u8]) -> Option<T> {
    let value;
    (value, *bytes) = postcard::take_from_bytes(bytes).ok()?;
    Some(value)
}

impl Field {
    fn decode<'a>(&self, bytes: &mut &'a [u8]) -> Option<Cell<'a>> {
        for _ in 0..self.options {
            if !take::<bool>(bytes)? {
                return Some(Cell::Empty);
            }
        }
        Some(match self.of {
            Type::Id => Cell::Id(take(bytes)?),
            Type::U8 => Cell::Unsigned(take::<u8>(bytes)?.into()),
            Type::Unsigned => Cell::Unsigned(take(bytes)?),
            Type::I8 => Cell::Signed(take::<i8>(bytes)?.into()),
            Type::Signed => Cell::Signed(take(bytes)?),
            Type::F32 => Cell::Float(take::<f32>(bytes)?.into()),
            Type::F64 => Cell::Float(take(bytes)?),
            Type::Bool => Cell::Text(if take(bytes)? { "true" } else { "false" }),
            Type::Text => Cell::Text(take(bytes)?),
            Type::Variants(names) => Cell::Text(names.get(take::<usize>(bytes)?)?),
        })
    }
}

type Fault = de::value::Error;

fn fault<T>(what: impl fmt::Display) -> Result<T, Fault> {
    Err(de::Error::custom(what))
}

/// Gives a type made-up values, and notes what it asks for.
struct Tracer<'a> {
    shape: &'a mut Shape,
    depth: usize,
}

impl<'a> Tracer<'a> {
    fn note(self, of: Type) {
        self.shape.fields.push(Field { name: self.shape.path.join("_"), of, options: 0 });
    }

    fn inner(&mut self) -> Result<Tracer<'_>, Fault> {
        match self.depth < MOST_NESTING {
            true => Ok(Tracer { shape: self.shape, depth: self.depth + 1 }),
            false => fault("it holds itself"),
        }
    }

    fn elements(self, count: usize, names: &'static [&'static str]) -> Elements<'a> {
        Elements { tracer: self, places: 0..count, names }
    }
}

macro_rules! leaves {
    ($($method:ident: $of:ident, $visit:ident($value:expr);)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            self.note(Type::$of);
            visitor.$visit($value)
        }
    )*};
}

impl<'de> Deserializer<'de> for Tracer<'_> {
    type Error = Fault;

    leaves! {
        deserialize_bool: Bool, visit_bool(false);
        deserialize_u8: U8, visit_u8(1);
        deserialize_u16: Unsigned, visit_u16(1);
        deserialize_u32: Unsigned, visit_u32(1);
        deserialize_u64: Unsigned, visit_u64(1);
        deserialize_i8: I8, visit_i8(1);
        deserialize_i16: Signed, visit_i16(1);
        deserialize_i32: Signed, visit_i32(1);
        deserialize_i64: Signed, visit_i64(1);
        deserialize_f32: F32, visit_f32(1.0);
        deserialize_f64: F64, visit_f64(1.0);
        deserialize_char: Text, visit_char('a');
        deserialize_str: Text, visit_str("");
        deserialize_string: Text, visit_str("");
    }

    serde::forward_to_deserialize_any! { i128 u128 bytes byte_buf seq map identifier ignored_any }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
        fault("it holds a list, a map or a number of 128 bits")
    }

    fn deserialize_option<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Fault> {
        let before = self.shape.fields.len();
        let value = visitor.visit_some(self.inner()?)?;
        let [field] = &mut self.shape.fields[before..] else {
            return fault("it holds an option of other than one column");
        };
        field.options += 1;
        Ok(value)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        mut self,
        name: &str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let value = visitor.visit_newtype_struct(self.inner()?)?;
        if let ("VertexId", Some(Field { of: of @ Type::Unsigned, .. })) =
            (name, self.shape.fields.last_mut())
        {
            *of = Type::Id;
        }
        Ok(value)
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.elements(count, &[]))
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.deserialize_tuple(count, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        let mut elements = self.elements(names.len(), names);
        let value = visitor.visit_seq(&mut elements)?;
        // serde lists aliases among the names, and does not say which they are.
        if elements.places.is_empty() { Ok(value) } else { fault("a field has an alias") }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        self.note(Type::Variants(names));
        visitor.visit_enum(0u32.into_deserializer())
    }
}

/// The fields of a tuple, or with their `names` those of a struct.
struct Elements<'a> {
    tracer: Tracer<'a>,
    places: std::ops::Range<usize>,
    names: &'static [&'static str],
}

impl<'de> SeqAccess<'de> for Elements<'_> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, Fault> {
        let Some(place) = self.places.next() else { return Ok(None) };
        let outer = self.tracer.shape.path.len();
        self.tracer.shape.path.extend(self.names.get(place));
        let value = seed.deserialize(self.tracer.inner()?)?;
        self.tracer.shape.path.truncate(outer);
        Ok(Some(value))
    }
}
