//! Integers, decimals and their ranges.

use super::{IntKind, Range};

impl IntKind {
    const ALL: [Self; 8] = [Self::I8, Self::I16, Self::I32, Self::I64, Self::U8, Self::U16, Self::U32, Self::U64];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::I8 => "int8",
            Self::I16 => "int16",
            Self::I32 => "int32",
            Self::I64 => "int64",
            Self::U8 => "uint8",
            Self::U16 => "uint16",
            Self::U32 => "uint32",
            Self::U64 => "uint64",
        }
    }

    /// The least and the greatest value.
    pub fn bounds(self) -> (i128, i128) {
        match self {
            Self::I8 => (i8::MIN.into(), i8::MAX.into()),
            Self::I16 => (i16::MIN.into(), i16::MAX.into()),
            Self::I32 => (i32::MIN.into(), i32::MAX.into()),
            Self::I64 => (i64::MIN.into(), i64::MAX.into()),
            Self::U8 => (0, u8::MAX.into()),
            Self::U16 => (0, u16::MAX.into()),
            Self::U32 => (0, u32::MAX.into()),
            Self::U64 => (0, u64::MAX.into()),
        }
    }
}

impl Range {
    pub fn contains(&self, number: i128) -> bool {
        self.0.iter().any(|&(least, most)| (least..=most).contains(&number))
    }

    /// As a module would write it.
    pub fn describe(&self, fraction_digits: u8) -> String {
        let show = |bound: i128| match fraction_digits {
            0 => bound.to_string(),
            _ => format_decimal(bound, fraction_digits),
        };
        let interval = |&(least, most): &(i128, i128)| {
            if least == most { show(least) } else { format!("{}..{}", show(least), show(most)) }
        };
        self.0.iter().map(interval).collect::<Vec<_>>().join(" | ")
    }
}

/// Reads a signed decimal integer. A module's `default` may also be hexadecimal or octal.
/// Numbers too large for any type saturate.
pub(super) fn parse_integer(text: &str, any_radix: bool) -> Option<i128> {
    let (sign, digits) = split_sign(text);
    let magnitude = match digits.strip_prefix('0').filter(|rest| any_radix && !rest.is_empty()) {
        Some(rest) => rest.strip_prefix(['x', 'X']).map_or_else(|| magnitude(rest, 8), |hex| magnitude(hex, 16)),
        None => magnitude(digits, 10),
    };
    Some(sign * magnitude?)
}

/// Reads a decimal in units of its last fraction digit. Further digits must be zeros.
pub fn parse_decimal(text: &str, fraction_digits: u8) -> Option<i128> {
    let (sign, digits) = split_sign(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
    if fraction.is_empty() {
        return None;
    }
    let fraction = fraction.trim_end_matches('0');
    let missing = usize::from(fraction_digits).checked_sub(fraction.len())?;
    let fraction = if fraction.is_empty() { 0 } else { magnitude(fraction, 10)? * 10i128.pow(missing as u32) };
    let whole = magnitude(whole, 10)?.saturating_mul(10i128.pow(fraction_digits.into()));
    Some(sign * whole.saturating_add(fraction))
}

/// The canonical form: no needless zeros, but a digit on each side of the point.
pub fn format_decimal(units: i128, fraction_digits: u8) -> String {
    let scale = 10u128.pow(fraction_digits.into());
    let sign = if units < 0 { "-" } else { "" };
    let (whole, fraction) = (units.unsigned_abs() / scale, units.unsigned_abs() % scale);
    let mut text = format!("{sign}{whole}.{fraction:0width$}", width = fraction_digits.into());
    while text.ends_with('0') && !text.ends_with(".0") {
        text.pop();
    }
    text
}

fn split_sign(text: &str) -> (i128, &str) {
    match text.strip_prefix('-') {
        Some(digits) => (-1, digits),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn magnitude(digits: &str, radix: u32) -> Option<i128> {
    if digits.is_empty() {
        return None;
    }
    // Capped far above any type's bounds, and far enough below i128's that no step can overflow.
    const CAP: i128 = 1 << 100;
    digits.chars().try_fold(0, |sum, c| Some(CAP.min(sum * i128::from(radix) + i128::from(c.to_digit(radix)?))))
}
