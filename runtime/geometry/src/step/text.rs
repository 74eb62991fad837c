//! Encodings: of the whole file, and of the strings in it.

use std::borrow::Cow;

/// The file with one byte for each ASCII character, and no byte-order mark.
pub(super) fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        Cow::Owned(String::from_utf16_lossy(&units).into_bytes())
    };
    match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => Cow::Borrowed(rest),
        [0xFF, 0xFE, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => wide(rest, u16::from_be_bytes),
        [1..=255, 0, 1..=255, 0, ..] => wide(bytes, u16::from_le_bytes),
        [0, 1..=255, 0, 1..=255, ..] => wide(bytes, u16::from_be_bytes),
        _ => Cow::Borrowed(bytes),
    }
}

/// A string's text, with the standard's escapes undone. Raw bytes are UTF-8 or, failing that, Latin-1.
pub(super) fn decode(raw: &[u8]) -> String {
    let source =
        std::str::from_utf8(raw).map_or_else(|_| raw.iter().map(|&byte| char::from(byte)).collect(), str::to_owned);
    let (mut text, mut rest) = (String::new(), source.as_str());
    while let Some(first) = rest.chars().next() {
        let (decoded, length) = escape(rest).unwrap_or_else(|| (first.to_string(), first.len_utf8()));
        text.push_str(&decoded);
        rest = &rest[length..];
    }
    text
}

/// What the escape at the start of `text` stands for, and its length.
fn escape(text: &str) -> Option<(String, usize)> {
    let codes = |digits: &str, width: usize| -> Option<Vec<u32>> {
        (0..digits.len()).step_by(width).map(|k| u32::from_str_radix(digits.get(k..k + width)?, 16).ok()).collect()
    };
    match text.as_bytes() {
        [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => Some((text[..1].to_owned(), 2)),
        [b'\\', b'S', b'\\', byte @ 0..128, ..] => Some((char::from(byte + 128).to_string(), 4)),
        [b'\\', b'P', b'A', b'\\', ..] => Some((String::new(), 4)),
        [b'\\', b'X', b'\\', ..] => Some((char::from_u32(codes(text.get(3..5)?, 2)?[0])?.to_string(), 5)),
        [b'\\', b'X', width @ (b'2' | b'4'), b'\\', ..] => {
            let digits = &text[4..4 + text[4..].find("\\X0\\")?];
            let decoded = if *width == b'2' {
                String::from_utf16_lossy(&codes(digits, 4)?.iter().map(|&unit| unit as u16).collect::<Vec<_>>())
            } else {
                codes(digits, 8)?.into_iter().filter_map(char::from_u32).collect()
            };
            Some((decoded, digits.len() + 8))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn escapes_and_raw_bytes_are_decoded() {
        assert_eq!(decode(br"T\X2\011B\X0\leso ''a'' \X\E4\S\d C:\\x"), "Těleso 'a' ää C:\\x");
        assert_eq!(decode(b"Geh\xE4use"), "Gehäuse");
        assert_eq!(decode("Gehäuse".as_bytes()), "Gehäuse");
        assert_eq!(decode(br"\X2\zz"), r"\X2\zz");
    }
}
