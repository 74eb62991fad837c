//! The manual of a package, as pages of HTML.

use simintent_compiler::published::{self, Clause, Parameter, Recipe};
use simintent_engine::Outcome;
use simintent_packages::Package;

use crate::markup::{escape, markdown};
use crate::report;

pub(crate) struct Manual<'a> {
    pub(crate) package: &'a Package,
    pub(crate) recipes: Vec<Recipe>,
    pub(crate) examples: Vec<Example<'a>>,
}

pub(crate) struct Example<'a> {
    pub(crate) name: String,
    pub(crate) source: &'a str,
    /// The path of each analysis's picture.
    pub(crate) pictures: Vec<(String, &'a Outcome<'a>)>,
}

fn code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
}

/// Nothing, if there is nothing to put under the heading.
fn section(heading: &str, body: &str) -> String {
    if body.is_empty() { String::new() } else { format!("<h2>{heading}</h2>\n{body}\n") }
}

fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: String = rows.map(|row| format!("<tr><td>{}</td></tr>\n", row.join("</td><td>"))).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("<table>\n<tr><th>{}</th></tr>\n{rows}</table>", headings.join("</th><th>"))
    }
}

fn clauses(clauses: &[Clause]) -> String {
    table(["Condition", "Why"], clauses.iter().map(|it| [code(&it.text), markdown(&it.doc)]))
}

fn parameter(it: &Parameter) -> [String; 5] {
    let absent = if it.ty.ends_with('?') { "optional" } else { "required" };
    [
        code(&it.name),
        code(&it.ty),
        it.default.as_deref().map_or(absent.to_owned(), code),
        code(&it.range),
        markdown(&it.doc),
    ]
}

fn page(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{}</title>\n\
         <link rel=\"stylesheet\" href=\"style.css\">\n{body}</html>\n",
        escape(title)
    )
}

impl Manual<'_> {
    /// Each file's name and text.
    pub(crate) fn pages(&self) -> Vec<(String, String)> {
        let fixed =
            [("index.html".to_owned(), self.index()), ("style.css".to_owned(), include_str!("style.css").to_owned())];
        fixed
            .into_iter()
            .chain(self.recipes.iter().map(|it| (format!("recipe.{}.html", it.name), self.recipe(it))))
            .collect()
    }

    /// A link, if it is one of the package's own.
    fn named(&self, recipe: &str) -> String {
        match self.recipes.iter().any(|it| it.name == recipe) {
            true => format!("<a href=\"recipe.{}.html\">{}</a>", escape(recipe), code(recipe)),
            false => code(recipe),
        }
    }

    fn index(&self) -> String {
        let Package { name, version, description, .. } = self.package;
        let row = |it: &Recipe| {
            let mark = if it.successor.is_some() { " (deprecated)" } else { "" };
            [self.named(&it.name) + mark, markdown(it.doc.split("\n\n").next().unwrap_or_default())]
        };
        let body = [
            format!("<h1>{} <small>{}</small></h1>\n", escape(name), escape(version.as_deref().unwrap_or_default())),
            markdown(description.as_deref().unwrap_or_default()),
            section("Recipes", &table(["Recipe", "What it is for"], self.recipes.iter().map(row))),
            section("Examples", &self.examples.iter().map(Example::html).collect::<String>()),
        ];
        page(name, &body.concat())
    }

    fn recipe(&self, recipe: &Recipe) -> String {
        let path = [self.package.name.clone(), recipe.name.clone()];
        let examples = self.examples.iter().filter(|it| published::imports(it.source).contains(&path));
        let successor = |it: &Clause| {
            format!("<aside><p>Deprecated for {}.</p>{}</aside>\n", self.named(&it.text), markdown(&it.doc))
        };
        let body = [
            format!("<h1><a href=\"index.html\">{}</a>.{}</h1>\n", escape(&path[0]), escape(&path[1])),
            recipe.successor.as_ref().map(successor).unwrap_or_default(),
            markdown(&recipe.doc),
            format!("<pre>{}</pre>\n", code(&format!("use {}", path.join(".")))),
            section(
                "Parameters",
                &table(["Name", "Type", "Default", "Range", "Meaning"], recipe.parameters.iter().map(parameter)),
            ),
            section("Requires", &clauses(&recipe.requirements)),
            section("Guarantees", &clauses(&recipe.guarantees)),
            section("Examples", &examples.map(Example::html).collect::<String>()),
            section("Source", &format!("<pre>{}</pre>", code(&recipe.source))),
        ];
        page(&path.join("."), &body.concat())
    }
}

impl Example<'_> {
    fn html(&self) -> String {
        let pictures = self.pictures.iter().map(|(path, outcome)| {
            let name = escape(&outcome.analysis.name);
            format!(
                "<img src=\"{path}\" alt=\"The mesh of {name}\">\n<pre>{}</pre>\n",
                code(&report::analysis(outcome))
            )
        });
        format!("<h3>{}</h3>\n<pre>{}</pre>\n{}", escape(&self.name), code(self.source), pictures.collect::<String>())
    }
}
