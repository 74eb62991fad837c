//! Analyses, and the checks that need one whole.

use std::collections::BTreeMap;

use super::Checker;
use super::scope::{Scope, duplicate};
use crate::diagnostic::{Code, Diagnostic};
use crate::host::Detail;
use crate::plan::{self, Plan};
use crate::source::Site;
use crate::suggest::one_of;
use crate::syntax::ast::{self, AstNode, Item};
use crate::vocabulary::{Reasoner, Set};

/// What the statements of one analysis have added up to so far.
#[derive(Default)]
pub(super) struct Draft {
    /// `None` if there is no model to check against, or none is to be read.
    pub(super) model: Option<usize>,
    /// Something was left out for an error, so nothing follows from what is missing.
    pub(super) is_incomplete: bool,
    /// A statement that bears on the mesh was left out for an error.
    pub(super) lacks_a_rule: bool,
    pub(super) steps: Vec<plan::Step>,
    pub(super) rules: Vec<plan::MeshRule>,
    pub(super) refinements: Vec<plan::Refinement>,
    pub(super) joins: Vec<plan::Join>,
    pub(super) expectations: Vec<plan::Expectation>,
    pub(super) exports: Vec<plan::Export>,
}

impl Checker<'_> {
    pub(super) fn analyses(&mut self, root: usize) -> Plan {
        let mut plan = Plan::default();
        let mut names = BTreeMap::new();
        for item in self.modules[root].parse.items() {
            let Item::Analysis(item) = item else { continue };
            let mut scope = self.scope(root);
            if let Some(name) = item.name()
                && let Some(first) = names.insert(name.text(), scope.span(&name))
            {
                self.report(duplicate(&name.text(), scope.span(&name), first));
            }
            self.note_analysis(item.name().map(|it| scope.span(&it)));
            plan.analyses.extend(self.analysis(&mut scope, &item));
        }
        self.note_analysis(None);
        let given = self.options.analyses.iter().map(String::as_str);
        self.check_option("--analysis", "analysis", given, names.into_keys().collect());
        plan
    }

    fn analysis(&mut self, scope: &mut Scope, item: &ast::Analysis) -> Option<plan::Analysis> {
        let chosen = &self.options.analyses;
        let name = item.name().filter(|name| chosen.is_empty() || chosen.contains(&name.text()));
        let model = item.model().filter(|_| !item.is_broken()).and_then(|it| self.model_named(scope, &it));
        let model = model.filter(|&model| name.is_some() && self.facts(model, Detail::default()).is_some());

        let mut draft = Draft { model, ..Draft::default() };
        self.block(scope, &mut draft, &item.body()?);
        if !draft.is_incomplete {
            self.check_classes(&draft);
        }

        let is_whole = !draft.is_incomplete && !draft.lacks_a_rule;
        let Draft { steps, rules, refinements, joins, expectations, exports, .. } = draft;
        let terms = rules.iter().map(|it| &it.cells.term).chain(expectations.iter().map(|it| &it.condition));
        let name = name?;
        let analysis = plan::Analysis {
            name: name.text(),
            span: scope.span(&name),
            model: self.models[model?].source.clone()?,
            detail: terms.fold(Detail::default(), |detail, term| detail.union(term.detail())),
            steps,
            rules,
            refinements,
            joins,
            expectations,
            exports,
        };
        self.note_sketch(&analysis, is_whole);
        Some(analysis)
    }

    fn model_named(&mut self, scope: &Scope, name: &ast::NameRef) -> Option<usize> {
        self.models.iter().position(|it| it.name == name.text()).or_else(|| {
            let known: Vec<_> = self.models.iter().map(|it| it.name.clone()).collect();
            self.unknown(scope, name, "model", &known.iter().map(String::as_str).collect::<Vec<_>>())
        })
    }

    /// Warns of each class of cell that is relied on and that no reasoner (no earlier one, for a reasoner) yields.
    fn check_classes(&mut self, draft: &Draft) {
        let mut made = Vec::new();
        for step in &draft.steps {
            for info in Reasoner::ALL.iter().filter(|it| it.name == step.reasoner.name()) {
                self.require_classes(info.needs.iter().copied(), &made, step.site);
                made.extend(info.yields);
            }
        }
        for rule in &draft.rules {
            self.require_classes(rule.cells.term.sets(), &made, rule.site);
        }
        for expectation in &draft.expectations {
            self.require_classes(expectation.condition.sets(), &made, expectation.site);
        }
    }

    fn require_classes(&mut self, needed: impl Iterator<Item = Set>, made: &[Set], site: Site) {
        for set in needed.filter(|set| !made.contains(set)) {
            let makers: Vec<_> = Reasoner::ALL.iter().filter(|it| it.yields.contains(&set)).map(|it| it.name).collect();
            if !makers.is_empty() {
                let message = format!("`{}` is empty here, since no reasoner in the sequence yields it", set.name());
                let hint = format!("add {} to a `prepare` block", one_of(makers));
                self.report(Diagnostic::new(Code::ClassNeverMade, site, message).with_hint(hint));
            }
        }
    }
}
