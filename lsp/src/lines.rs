//! Between byte offsets and the protocol's lines and columns.

use simintent_compiler::Span;
use tower_lsp_server::ls_types::{Position, Range};

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    pub(crate) fn width(self, text: &str) -> u32 {
        match self {
            Self::Utf8 => text.len() as u32,
            Self::Utf16 => text.encode_utf16().count() as u32,
        }
    }
}

pub(crate) struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    encoding: Encoding,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(text: &'a str, encoding: Encoding) -> Self {
        let ends = text.match_indices(['\n', '\r']).map(|it| it.0).filter(|&at| !text[at..].starts_with("\r\n"));
        Self { text, starts: std::iter::once(0).chain(ends.map(|at| at + 1)).collect(), encoding }
    }

    pub(crate) fn position(&self, offset: u32) -> Position {
        let offset = self.text.floor_char_boundary(offset as usize);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, self.encoding.width(&self.text[self.starts[line]..offset]))
    }

    pub(crate) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A column past the end of its line is that end, and one inside a character is its start.
    pub(crate) fn offset(&self, position: Position) -> u32 {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() as u32 };
        let line = self.text[start..].split(['\n', '\r']).next().unwrap_or_default();
        let mut column = 0;
        let beyond = line.char_indices().find(|&(at, c)| {
            column += self.encoding.width(&line[at..at + c.len_utf8()]);
            column > position.character
        });
        (start + beyond.map_or(line.len(), |it| it.0)) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_in_the_agreed_encoding_whatever_the_line_ends() {
        let text = "a\r\nµ😀x\rb\n";
        let x = text.find('x').unwrap() as u32;
        for (encoding, column) in [(Encoding::Utf16, 3), (Encoding::Utf8, 6)] {
            let lines = Lines::new(text, encoding);
            assert_eq!(lines.position(x), Position::new(1, column));
            assert_eq!(lines.offset(Position::new(1, column)), x);
            assert_eq!(lines.offset(Position::new(1, column - 1)), x - 4);
            let ends = [0, 2, 3, 9].map(|line| lines.offset(Position::new(line, 99)) as usize);
            assert_eq!(ends, [1, text.len() - 1, text.len(), text.len()]);
        }
    }
}
