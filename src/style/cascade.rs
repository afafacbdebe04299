//! How the rules of one layer bear on each other: one inherits from the next, or hides it.
//!
//! Inheritance is settled on loading. A rule that inherits becomes one plain rule for each later rule
//! that it can meet, so drawing only ever looks for the first rule that matches.

use super::rule::{Rule, WrittenRule};
use super::value::Mistake;

/// The most rules of a layer in a file, and the most that inheriting may add.
pub const MAX_RULES: usize = 4096;

/// The file's own rules, settled, and after them those of the style that it extends.
pub fn settled(own: Vec<WrittenRule>, extended: Vec<Rule>) -> Result<Vec<Rule>, Mistake> {
    let (mut rules, mut room) = (std::collections::VecDeque::from(extended), MAX_RULES);
    for WrittenRule { rule, inherits, at } in own.into_iter().rev() {
        let mut heirs: Vec<Rule> = Vec::new();
        let met = rules.iter().filter(|_| inherits).filter_map(|next| {
            Some(Rule {
                criteria: rule.criteria.and(&next.criteria)?,
                look: rule.look.or(&next.look),
            })
        });
        for heir in met.chain([rule.clone()]) {
            if !heirs.iter().any(|earlier| earlier.criteria.cover(&heir.criteria)) {
                heirs.push(heir);
            }
        }
        room = room.checked_sub(heirs.len() - 1).ok_or_else(|| Mistake {
            at,
            message: format!(
                "the rules that inherit make more than the limit of {MAX_RULES} further looks"
            ),
        })?;
        heirs.into_iter().rev().for_each(|heir| rules.push_front(heir));
    }
    Ok(rules.into())
}

/// Each rule that can never give a look, with the first rule that takes all that it matches.
pub fn hidden(rules: &[WrittenRule]) -> impl Iterator<Item = (&WrittenRule, &WrittenRule)> {
    rules.iter().enumerate().filter_map(|(index, later)| {
        let hides = |earlier: &&WrittenRule| {
            !earlier.inherits && earlier.rule.criteria.cover(&later.rule.criteria)
        };
        Some((later, rules[..index].iter().find(hides)?))
    })
}
