//! Source text, and places in it.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// Turns the bytes of a file into text with `\n` line ends and no byte-order mark.
///
/// Reads UTF-8 and UTF-16 of either byte order. Bytes that are not UTF-8 are taken as Windows-1252, which covers
/// Latin-1, one at a time, since a file that two editors have touched can hold both.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xFFFD, unit));
        char::decode_utf16(units).map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>()
    };
    // UTF-16 with no mark gives itself away by the zero half of each ASCII character.
    let zeros = |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let is_plain = !bytes.contains(&0) && str::from_utf8(bytes).is_ok();
    let text = match bytes {
        [0xFF, 0xFE, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(bytes, u16::from_be_bytes),
        _ if is_plain => String::from_utf8_lossy(bytes).into_owned(),
        _ if zeros(1) > zeros(0).max(bytes.len() / 16) => utf16(bytes, u16::from_le_bytes),
        _ if zeros(0) > zeros(1).max(bytes.len() / 16) => utf16(bytes, u16::from_be_bytes),
        _ => bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(|&byte| windows_1252(byte))))
            .collect(),
    };
    let text = text.trim_start_matches('\u{FEFF}');
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";
    byte.checked_sub(0x80).and_then(|index| FROM_0X80.chars().nth(index.into())).unwrap_or(byte.into())
}

/// A file in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(u32);

impl FileId {
    /// The file that was compiled.
    pub const ROOT: Self = Self(0);
}

/// A range of bytes in the decoded text of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, range: rowan::TextRange) -> Self {
        Self { file, start: range.start().into(), end: range.end().into() }
    }

    /// Whether an offset is inside it, or at either end.
    pub(crate) fn touches(self, offset: u32) -> bool {
        (self.start..=self.end).contains(&offset)
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Where a part of the plan comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// The place in the user's analysis: the statement itself, or the `apply` that led to it.
    pub span: Span,
    /// The place inside the recipe, if it came from one.
    pub inner: Option<Span>,
}

impl From<Span> for Site {
    fn from(span: Span) -> Self {
        Self { span, inner: None }
    }
}

/// A line and a column, both counted from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// A `.sim` file, a standard recipe, or a value from the command line.
#[derive(Clone, Debug)]
pub struct SourceFile {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl SourceFile {
    /// The file's path, or a name in angle brackets for text that is in no file.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where a byte offset lies. One past the end counts as the end.
    pub fn position(&self, offset: u32) -> Position {
        let offset = self.text.floor_char_boundary(offset as usize);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        Position { line, column: self.text[self.line_starts[line - 1]..offset].chars().count() + 1 }
    }
}

/// Every text that one compilation read.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<SourceFile>,
    /// For a user's `apply` and a recipe that it reaches through others, the applications on the first way there.
    traces: BTreeMap<[Span; 2], Vec<Span>>,
}

impl Sources {
    pub fn add(&mut self, name: String, text: String) -> FileId {
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(SourceFile { name, text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    pub(crate) fn add_trace(&mut self, apply: Span, recipe: Span, between: impl Iterator<Item = Span>) {
        self.traces.entry([apply, recipe]).or_insert_with(|| between.collect());
    }

    /// Those of the applications within a span.
    pub(crate) fn traces_from(&self, within: Span) -> Vec<([Span; 2], Vec<Span>)> {
        let later = self.traces.range([within; 2]..);
        later.take_while(|it| within.covers(it.0[0])).map(|(ends, between)| (*ends, between.clone())).collect()
    }

    pub(crate) fn trace(&self, apply: Span, inner: Span) -> &[Span] {
        let nearest = self.traces.range(..=[apply, inner]).next_back();
        nearest.filter(|([from, recipe], _)| *from == apply && recipe.covers(inner)).map_or(&[], |it| it.1)
    }

    /// # Panics
    /// May panic if `id` is from another compilation.
    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// The text that a span covers.
    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).text.get(span.range()).unwrap_or_default()
    }

    /// The file's name, and where the span starts and ends.
    pub fn locate(&self, span: Span) -> (&str, Position, Position) {
        let file = self.file(span.file);
        (file.name(), file.position(span.start), file.position(span.end))
    }
}
