//! Plain-text tables.

use simintent_compiler::printable;

/// A longer text sticks out, rather than widening every row.
const MAX_WIDTH: usize = 60;

pub(crate) struct Column<T> {
    title: &'static str,
    is_right_aligned: bool,
    text: fn(&T) -> Option<String>,
}

impl<T> Column<T> {
    pub(crate) fn left(title: &'static str, text: fn(&T) -> Option<String>) -> Self {
        Self { title, is_right_aligned: false, text }
    }

    pub(crate) fn right(title: &'static str, text: fn(&T) -> Option<String>) -> Self {
        Self { title, is_right_aligned: true, text }
    }
}

/// A line of titles and a line for each item. A column in which no item has a text is left out.
pub(crate) fn table<T>(columns: &[Column<T>], items: &[T]) -> String {
    let mut lines = vec![String::new(); items.len() + 1];
    for column in columns.iter().filter(|column| items.iter().any(|item| (column.text)(item).is_some())) {
        let texts = items.iter().map(|item| printable((column.text)(item).as_deref().unwrap_or("-")));
        let texts: Vec<String> = std::iter::once(column.title.to_owned()).chain(texts).collect();
        let width = texts.iter().map(|text| text.chars().count()).max().unwrap_or(0).min(MAX_WIDTH);
        for (line, text) in lines.iter_mut().zip(texts) {
            *line += &if column.is_right_aligned { format!("{text:>width$}  ") } else { format!("{text:<width$}  ") };
        }
    }
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}
