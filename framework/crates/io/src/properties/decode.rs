//! Decoding cells into a user's struct, with serde.

use std::{any::Any, fmt};

use serde::de::{self, DeserializeSeed, IntoDeserializer, MapAccess, Visitor};
use superstep_core::{Data, Error, Result, Worker};

use super::{Cells, filter::Sightings, list_columns, no_column};
use crate::{limits::excerpt, table::numbers::Decimal};

/// Why a value could not be decoded.
#[derive(Debug)]
enum Fault {
    /// Not a fault: the answer of a struct that was asked for its fields, aliases included.
    Fields(&'static [&'static str]),
    Missing(&'static str),
    /// The cell of this field does not fit its type, for this reason.
    Unfit(&'static str, String),
    Other(String),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fields(_) => f.write_str("a cell cannot hold a struct"),
            Self::Missing(field) => write!(f, "the field {field} is missing"),
            Self::Unfit(_, reason) | Self::Other(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for Fault {}

impl de::Error for Fault {
    fn custom<T: fmt::Display>(reason: T) -> Self {
        Self::Other(reason.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Missing(field)
    }

    fn unknown_variant(_: &str, variants: &'static [&'static str]) -> Self {
        Self::Other(format!("it is none of {}", variants.join(", ")))
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self::Other(format!("two columns have names of the field {field}"))
    }
}

/// Asks a type for its fields.
struct Probe;

impl<'de> de::Deserializer<'de> for Probe {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Fault> {
        Err(Fault::Other(String::new()))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Fault> {
        Err(Fault::Fields(fields))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

/// The cells of a row, as a map from those of a struct's fields that have one.
struct Fields<'a> {
    rest: std::slice::Iter<'static, &'static str>,
    cells: &'a dyn Cells,
    /// Fields that are passed over, so that they take their defaults.
    omitted: &'a [&'static str],
    current: (&'static str, &'a str),
}

impl<'de> MapAccess<'de> for Fields<'_> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        key: K,
    ) -> Result<Option<K::Value>, Fault> {
        let (cells, omitted) = (self.cells, self.omitted);
        let mut wanted = self.rest.by_ref().filter(|field| !omitted.contains(field));
        let Some(next) = wanted.find_map(|&field| Some((field, cells.get(field)?))) else {
            return Ok(None);
        };
        self.current = next;
        key.deserialize(next.0.into_deserializer()).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, value: V) -> Result<V::Value, Fault> {
        let (field, text) = self.current;
        let cell = Cell { text, decimal: self.cells.decimal() };
        value.deserialize(cell).map_err(|fault| Fault::Unfit(field, fault.to_string()))
    }
}

/// One cell, which becomes whatever type is asked of it.
struct Cell<'a> {
    text: &'a str,
    decimal: Decimal,
}

impl Cell<'_> {
    fn float(&self) -> Result<f64, Fault> {
        self.decimal.parse_any(self.text.trim(), "value").map_err(|fault| {
            Fault::Other(match fault.help() {
                Some(help) if help.contains("--decimal") => format!("its mark is unclear; {help}"),
                _ => "it is not a number".to_owned(),
            })
        })
    }

    /// The whole number, which pandas writes as `3.0` in a column that has empty cells.
    fn whole<T: TryFrom<i128>>(&self, kind: &str) -> Result<T, Fault> {
        const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let whole = match self.text.trim().parse::<i128>() {
            Ok(whole) if self.decimal.mark() == '.' => Some(whole),
            parsed => {
                let float = self.float()?;
                parsed.ok().or((float.fract() == 0.0 && float.abs() < EXACT).then_some(float as _))
            }
        };
        let fitted = whole.and_then(|whole| T::try_from(whole).ok());
        fitted.ok_or_else(|| Fault::Other(format!("it is not a whole number that fits {kind}")))
    }
}

macro_rules! whole_numbers {
    ($($method:ident $visit:ident $kind:ty,)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            visitor.$visit(self.whole::<$kind>(stringify!($kind))?)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Cell<'_> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_str(self.text)
    }

    whole_numbers! {
        deserialize_i8 visit_i8 i8, deserialize_i16 visit_i16 i16, deserialize_i32 visit_i32 i32,
        deserialize_i64 visit_i64 i64, deserialize_i128 visit_i128 i128, deserialize_u8 visit_u8 u8,
        deserialize_u16 visit_u16 u16, deserialize_u32 visit_u32 u32, deserialize_u64 visit_u64 u64,
        deserialize_u128 visit_u128 u128,
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_f64(visitor)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_f64(self.float()?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let is_any =
            |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(self.text.trim()));
        match (is_any(["true", "1", "yes", "t", "y"]), is_any(["false", "0", "no", "f", "n"])) {
            (false, false) => Err(Fault::Other("it is neither true nor false".to_owned())),
            (truth, _) => visitor.visit_bool(truth),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        if self.text.is_empty() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Fault> {
        visitor.visit_enum(self.text.into_deserializer())
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct
        identifier ignored_any
    }
}

/// Makes values of a struct from rows, and keeps them in order.
pub(crate) struct Decoder<T> {
    fields: &'static [&'static str],
    sightings: Sightings,
    pub values: Vec<T>,
}

impl<T: Data> Decoder<T> {
    pub fn new() -> Result<Self> {
        let Err(Fault::Fields(fields)) = T::deserialize(Probe) else {
            let name = std::any::type_name::<T>();
            return Err(Error::program(format!("rows cannot be read as {name}")).with_help(
                "use a struct with a named field for each column, and without #[serde(flatten)]",
            ));
        };
        Ok(Self { fields, sightings: Sightings::new(fields.len()), values: Vec::new() })
    }

    pub fn decode(&self, cells: &dyn Cells) -> Result<T> {
        let mut omitted = Vec::new();
        loop {
            let map =
                Fields { rest: self.fields.iter(), cells, omitted: &omitted, current: ("", "") };
            match T::deserialize(de::value::MapAccessDeserializer::new(map)) {
                Ok(value) => return Ok(value),
                Err(Fault::Unfit(field, _)) if cells.get(field) == Some("") => omitted.push(field),
                Err(fault) => return Err(explain(fault, cells, &omitted)),
            }
        }
    }

    /// Warns of an `Option` field that no row of `origin` has a column for. Collective.
    pub fn warn_of_absent_fields(&self, worker: &Worker, origin: &str) -> Result<()> {
        let Sightings { found, titles, .. } = self.sightings.merged(worker)?;
        let is_absent = |name: &str| self.fields.iter().zip(&found).any(|it| it == (&name, &false));
        // Only a value tells the fields from their aliases.
        let sample = self.values.first().and_then(|value| serde_json::to_value(value).ok());
        let absent = sample.as_ref().and_then(|sample| sample.as_object()).and_then(|fields| {
            let lacks_some = found.iter().filter(|&&found| found).count() < fields.len();
            let mut empty = fields.iter().filter(|(_, value)| lacks_some && value.is_null());
            empty.find(|(name, _)| is_absent(name)).map(|(name, _)| name.clone())
        });
        if let Some(name) = worker.all_reduce(absent, |all, other| *all = all.take().or(other))? {
            let (name, columns) = (excerpt(&name), list_columns(&titles));
            worker.warn(format_args!(
                "{origin}: there is no column {name}, so that field is always None; {columns}"
            ));
        }
        Ok(())
    }
}

fn explain(fault: Fault, cells: &dyn Cells, omitted: &[&str]) -> Error {
    const OPTIONAL: &str = "fill it in, or make the field an Option or give it #[serde(default)]";
    let columns = list_columns(&cells.titles());
    match fault {
        Fault::Missing(field) if cells.is_sparse() || omitted.contains(&field) => {
            Error::input(format!("there is no value for {}", excerpt(field)))
                .with_help(format!("{OPTIONAL}; {columns}"))
        }
        Fault::Missing(field) => no_column(field, &cells.titles()),
        Fault::Unfit(field, reason) => {
            let cell = excerpt(cells.get(field).unwrap_or_default());
            Error::input(format!("{cell} does not fit the field {}: {reason}", excerpt(field)))
                .with_help(format!("correct the cell, or the field's type; {columns}"))
        }
        other => Error::input(other.to_string()).with_help(columns),
    }
}

/// A [`Decoder`] whose type the readers need not know.
pub(crate) trait RowValues: Any {
    fn fields(&self) -> &'static [&'static str];

    fn push(&mut self, cells: &dyn Cells) -> Result<()>;

    /// Appends a copy of the value at `index`.
    fn repeat(&mut self, index: usize);

    /// Keeps the values for which `kept` has true.
    fn retain(&mut self, kept: &[bool]);
}

impl<T: Data> RowValues for Decoder<T> {
    fn fields(&self) -> &'static [&'static str] {
        self.fields
    }

    fn push(&mut self, cells: &dyn Cells) -> Result<()> {
        self.sightings.see(self.fields, cells);
        self.values.push(self.decode(cells)?);
        Ok(())
    }

    fn repeat(&mut self, index: usize) {
        self.values.push(self.values[index].clone());
    }

    fn retain(&mut self, kept: &[bool]) {
        let mut kept = kept.iter();
        self.values.retain(|_| kept.next() == Some(&true));
    }
}
