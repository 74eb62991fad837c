//! The 3D viewer as one self-contained HTML page. `src/scene.ts` describes what it shows.

/// The security policy, the style and the script.
const HEAD: &str = include_str!(concat!(env!("OUT_DIR"), "/head.html"));

/// A page that shows the scene and loads nothing else, or `None` if this build has no viewer.
pub fn page(title: &str, scene_json: &str) -> Option<String> {
    (!HEAD.is_empty()).then(|| assemble(HEAD, title, scene_json))
}

fn assemble(head: &str, title: &str, scene_json: &str) -> String {
    let title = title.replace('&', "&amp;").replace('<', "&lt;");
    // Only a `<` can end a script or start a comment in it, and JSON has that only in strings.
    let scene = scene_json.replace('<', "\\u003c");
    format!(
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
{head}
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<script type="application/json" id="scene">{scene}</script>
</body>
</html>
"#
    )
}

#[cfg(test)]
mod tests {
    use super::assemble;

    #[test]
    fn markup_in_a_title_or_a_name_stays_text() {
        let page = assemble("", "</title>&lt;", r#"{"name":"</script><!--"}"#);
        assert!(page.contains("<title>&lt;/title>&amp;lt;</title>"));
        assert!(page.contains(r#">{"name":"\u003c/script>\u003c!--"}</script>"#));
    }
}
