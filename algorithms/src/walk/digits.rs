//! Ids as decimal text.
//!
//! A walk's text is mostly short numbers. Copying each at its own length costs a call and a
//! mispredicted branch, so those of up to eight digits are made in one word and copied whole.

/// Appends `number` to `text`.
#[inline]
pub(super) fn append(number: u64, text: &mut Vec<u8>) {
    if number >= 100_000_000 {
        return text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }
    // Each step divides all lanes at once by a reciprocal, and puts the quotient first.
    let fours = (number / 10_000) | ((number % 10_000) << 32);
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | ((fours - hundreds * 100) << 16);
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    let digits = tens | ((twos - tens * 10) << 8);
    let zeros = (digits.trailing_zeros() / 8).min(7);
    let letters = (digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros);
    text.extend_from_slice(&letters.to_le_bytes());
    text.truncate(text.len() - zeros as usize);
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_read_as_the_standard_library_writes_them() {
        let in_both_halves = (0..10_000).flat_map(|it| [it, it * 10_000, it * 10_001]);
        for number in in_both_halves.chain([100_000_000, u64::MAX]) {
            let mut text = b"a".to_vec();
            super::append(number, &mut text);
            assert_eq!(text, format!("a{number}").as_bytes());
        }
    }
}
