//! What the values of a Parquet column mean, and the text that a CSV file would have for them.

use parquet::{
    basic::{ConvertedType, LogicalType, Type as Physical},
    schema::types::ColumnDescriptor,
};

use crate::{Cell, output::text::number};

/// The most digits that a decimal may have after its point. Arrow's have 76.
const MOST_PLACES: i32 = 1000;
/// A decimal of more bytes than this is beyond any float.
const MOST_DECIMAL_BYTES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Unsigned32,
    Unsigned64,
    HalfFloat,
    Decimal {
        places: usize,
    },
    /// A date or time, a truth value, or always null.
    OtherInteger,
    Text,
    Uuid,
    /// Bytes of a fixed length, such as a hash.
    Binary,
    List,
}

impl Kind {
    pub fn of(column: &ColumnDescriptor) -> Self {
        use {ConvertedType as Old, LogicalType as New};
        match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
            _ if column.max_rep_level() > 0 => Self::List,
            (Some(New::Decimal { .. }), ..) | (_, Old::DECIMAL, _) => {
                Self::Decimal { places: column.type_scale().clamp(0, MOST_PLACES) as usize }
            }
            (Some(New::Uuid), ..) => Self::Uuid,
            (Some(New::Float16), ..) => Self::HalfFloat,
            (.., Physical::BYTE_ARRAY) => Self::Text,
            (.., Physical::FIXED_LEN_BYTE_ARRAY) => Self::Binary,
            (Some(New::Date | New::Time { .. } | New::Timestamp { .. } | New::Unknown), ..)
            | (_, Old::DATE | Old::TIME_MILLIS | Old::TIME_MICROS, _)
            | (_, Old::TIMESTAMP_MILLIS | Old::TIMESTAMP_MICROS, _)
            | (.., Physical::BOOLEAN | Physical::INT96) => Self::OtherInteger,
            (_, Old::UINT_32, _) => Self::Unsigned32,
            (_, Old::UINT_64, _) => Self::Unsigned64,
            _ => Self::Number,
        }
    }

    /// Whether such values could be weights.
    pub fn is_measure(self) -> bool {
        use Kind::{Decimal, HalfFloat, Number, Unsigned32, Unsigned64};
        matches!(self, Number | Unsigned32 | Unsigned64 | HalfFloat | Decimal { .. })
    }

    pub fn write_integer(self, value: i64, text: &mut Vec<u8>) {
        match self {
            Self::Unsigned32 => number(Cell::Unsigned((value as u32).into()), text),
            Self::Unsigned64 => number(Cell::Unsigned(value.cast_unsigned()), text),
            Self::Decimal { places } => write_decimal(&value.to_be_bytes(), places, text),
            _ => number(Cell::Signed(value), text),
        }
    }

    pub fn write_bytes(self, value: &[u8], text: &mut Vec<u8>) {
        match (self, value) {
            (Self::Decimal { places }, _) => write_decimal(value, places, text),
            (Self::HalfFloat, &[low, high]) => {
                number(Cell::Float(half_float(u16::from_le_bytes([low, high]))), text);
            }
            (Self::Uuid | Self::Binary, _) => {
                for (at, byte) in value.iter().enumerate() {
                    text.extend(
                        (self == Self::Uuid && matches!(at, 4 | 6 | 8 | 10)).then_some(b'-'),
                    );
                    text.extend([byte >> 4, byte & 15].map(|it| b"0123456789abcdef"[it as usize]));
                }
            }
            _ => text.extend_from_slice(value),
        }
    }
}

/// Whether each value of `column` is sure to be one cell of text.
pub(super) fn is_property(column: &ColumnDescriptor) -> bool {
    let is_raw =
        column.logical_type_ref().is_none() && column.converted_type() == ConvertedType::NONE;
    match Kind::of(column) {
        Kind::List => false,
        Kind::Text => !is_raw,
        _ => true,
    }
}

fn half_float(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-24),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// Writes a big-endian two's-complement integer with its point `places` digits from the end, and
/// no zeros after the last digit that counts: 1.000 is the id 1.
fn write_decimal(bytes: &[u8], places: usize, text: &mut Vec<u8>) {
    if bytes.len() > MOST_DECIMAL_BYTES {
        return text.extend_from_slice(b"inf");
    }
    let is_negative = bytes.first().is_some_and(|&first| first >= 0x80);
    text.extend(is_negative.then_some(b'-'));
    // The digits are worked out in place, lowest first.
    let start = text.len();
    for (at, &byte) in bytes.iter().enumerate() {
        let negated = u32::from(!byte) + u32::from(at + 1 == bytes.len());
        let mut carry = if is_negative { negated } else { byte.into() };
        for digit in &mut text[start..] {
            carry += u32::from(*digit) << 8;
            (*digit, carry) = ((carry % 10) as u8, carry / 10);
        }
        while carry > 0 {
            text.push((carry % 10) as u8);
            carry /= 10;
        }
    }
    text.resize(text.len().max(start + places + 1), 0);
    let zeros = text[start..start + places].iter().take_while(|&&digit| digit == 0).count();
    text[start..].iter_mut().for_each(|digit| *digit += b'0');
    if zeros < places {
        text.insert(start + places, b'.');
    }
    text[start..].reverse();
    text.truncate(text.len() - zeros);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_written_as_people_write_them() {
        let cases =
            [(1000, 3, "1"), (-256, 0, "-256"), (-50, 3, "-0.05"), (0, 2, "0"), (1250, 2, "12.5")];
        for (value, places, expected) in cases {
            let mut text = Vec::new();
            Kind::Decimal { places }.write_integer(value, &mut text);
            assert_eq!(text, expected.as_bytes());
        }
    }
}
