//! Completing the names of recipes, and of what holds them.

use std::path::Path;

use super::{Completion, Context};
use crate::ide::callable::Callable;
use crate::ide::declarations::{Namespace, Role};
use crate::source::{FileId, decode};
use crate::syntax::ast::{self, AstNode, Item};
use crate::syntax::{self};
use crate::vocabulary::STANDARD_RECIPES;

fn public_recipes(text: &str) -> impl Iterator<Item = Callable> + use<> {
    syntax::parse(FileId::ROOT, text).items().filter_map(|item| match item {
        Item::Recipe(it) if it.is_public() => Callable::of_recipe(0, &it),
        _ => None,
    })
}

fn standard() -> impl Iterator<Item = Callable> {
    STANDARD_RECIPES.iter().flat_map(|it| public_recipes(it.1))
}

impl Context<'_> {
    pub(super) fn path(&self) -> &Path {
        self.names.snapshot.path(FileId::ROOT).unwrap_or(Path::new(""))
    }

    pub(super) fn modules(&self) -> Vec<Completion> {
        let files = self.files.list(self.path().parent().unwrap_or(Path::new("")));
        let others = files.iter().filter(|it| !self.path().ends_with(it)).filter_map(|it| it.strip_suffix(".sim"));
        let mut names = [vec!["std".to_owned()], self.files.packages(self.path())].concat();
        for name in others.filter(|it| syntax::is_name(it)).map(str::to_owned) {
            names.extend(Some(name).filter(|it| !names.contains(it)));
        }
        names.into_iter().map(|name| Completion::new(name, Role::Module)).collect()
    }

    pub(super) fn importable(&self, module: &str) -> Vec<Completion> {
        let recipes: Vec<Callable> = match module {
            "std" => standard().collect(),
            _ => {
                let package = self.files.package(self.path(), self.path(), module).ok().flatten();
                let paths = package.unwrap_or_else(|| vec![self.path().with_file_name(format!("{module}.sim"))]);
                paths
                    .iter()
                    .flat_map(|it| public_recipes(&decode(&self.files.source(it).unwrap_or_default())))
                    .collect()
            }
        };
        recipes.into_iter().map(|it| Completion::of_callable(it, Role::Recipe, false)).collect()
    }

    /// Those of the file, those that it imports, and the standard ones with the `use` that they need.
    pub(super) fn recipes(&self) -> Vec<Completion> {
        let complete = |it| Completion::of_callable(it, Role::Recipe, self.needs_brackets());
        let is_around = |it: &syntax::SyntaxNode| self.node().ancestors().any(|around| around == *it);
        let own = self.declared(Namespace::Of(Role::Recipe)).filter(|it| !is_around(&it.1));
        let own = own.filter_map(|(_, node)| Callable::of_recipe(0, &ast::Recipe::cast(node)?));
        let imports = ast::children::<ast::Use>(self.names.root).filter_map(|it| it.recipe());
        let imported = imports.filter_map(|name| self.names.as_callable(self.names.imported(&name.text())?));
        let mut items: Vec<Completion> = own.chain(imported).map(complete).collect();
        for recipe in standard() {
            if items.iter().all(|it| it.label != recipe.name) {
                items.push(Completion { import: Some(format!("use std.{}", recipe.name)), ..complete(recipe) });
            }
        }
        items
    }
}
