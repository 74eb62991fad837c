//! What a file's `pub recipe`s say of themselves, for a manual. Texts are as they are written; docs are Markdown.

use crate::check::one_line;
use crate::source::FileId;
use crate::syntax::ast::{self, AstNode, Statement};
use crate::syntax::parse;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Recipe {
    pub name: String,
    pub doc: String,
    pub source: String,
    pub parameters: Vec<Parameter>,
    /// Its `require` statements.
    pub requirements: Vec<Clause>,
    /// Its `expect` statements.
    pub guarantees: Vec<Clause>,
    /// The name after `deprecated for`.
    pub successor: Option<Clause>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    pub name: String,
    pub doc: String,
    pub ty: String,
    pub default: Option<String>,
    /// Such as `from 1 mm to 20 mm`, or empty.
    pub range: String,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Clause {
    pub text: String,
    pub doc: String,
}

/// In the order of the text.
pub fn recipes(text: &str) -> Vec<Recipe> {
    let all = ast::children::<ast::Recipe>(&parse(FileId::ROOT, text).syntax());
    all.filter(ast::Recipe::is_public).filter_map(|it| recipe(&it)).collect()
}

/// The two names of each `use`.
pub fn imports(text: &str) -> Vec<[String; 2]> {
    let all = ast::children::<ast::Use>(&parse(FileId::ROOT, text).syntax());
    all.filter_map(|it| Some([it.module()?.text(), it.recipe()?.text()])).collect()
}

fn recipe(syntax: &ast::Recipe) -> Option<Recipe> {
    let mut recipe = Recipe {
        name: syntax.name()?.text(),
        doc: syntax.doc(),
        source: syntax.syntax().to_string(),
        parameters: syntax.parameters().filter_map(|it| parameter(&it)).collect(),
        ..Recipe::default()
    };
    for statement in syntax.body()?.statements() {
        let clause = |text: String| Clause { text, doc: statement.doc() };
        match &statement {
            Statement::Require(it) => recipe.requirements.push(clause(one_line(&it.condition()?))),
            Statement::Expect(it) => recipe.guarantees.push(clause(one_line(&it.condition()?))),
            Statement::Deprecated(it) => recipe.successor = Some(clause(one_line(&it.successor()?))),
            _ => {}
        }
    }
    Some(recipe)
}

fn parameter(syntax: &ast::RecipeParam) -> Option<Parameter> {
    let bounds = [syntax.least().map(|it| one_line(&it)), syntax.most().map(|it| one_line(&it))];
    Some(Parameter {
        name: syntax.name()?.text(),
        doc: syntax.doc(),
        ty: one_line(&syntax.ty()?),
        default: syntax.default().map(|it| one_line(&it)),
        range: bounds.into_iter().flatten().collect::<Vec<_>>().join(" "),
    })
}
