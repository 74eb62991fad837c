//! Text on its way into HTML or XML.

use pulldown_cmark::{CowStr, Event, Parser, Tag, TagEnd};
use simintent_compiler::printable;

/// Fit for an element or an attribute. XML has no way to write most control characters.
pub(crate) fn escape(text: &str) -> String {
    let plain =
        text.split('\n').map(printable).collect::<Vec<_>>().join("\n").replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Markdown as HTML that runs nothing and loads nothing: its own HTML stays text, and an image is its description.
pub(crate) fn markdown(text: &str) -> String {
    let events = Parser::new(text).filter_map(|event| match event {
        Event::Html(it) | Event::InlineHtml(it) => Some(Event::Text(it)),
        Event::Start(Tag::Image { .. }) | Event::End(TagEnd::Image) => None,
        Event::Start(Tag::Link { link_type, dest_url, title, id }) => {
            let is_web = ["https://", "http://"].iter().any(|it| dest_url.starts_with(it));
            Some(Event::Start(Tag::Link {
                link_type,
                dest_url: if is_web { dest_url } else { CowStr::from("#") },
                title,
                id,
            }))
        }
        other => Some(other),
    });
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, events);
    html
}
