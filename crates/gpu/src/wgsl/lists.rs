//! Lists, which lie in one scratch buffer. A row holds one item of every element, so neighbours read neighbouring words.
//!
//! An element that wants a row beyond its list's room notes which, and sets its fuel to 0. That ends its loops and its
//! effects, so it notes at most one. No access leaves the element's own words.

use icetree_ir::Kernel;
use icetree_ir::kernel::{ListId, Operand, SetItem, Statement};

use super::source::Source;
use super::values::Values;
use crate::uniforms::Word;

/// The integers that copies need, which start as 0: the row being copied, and each source's last row that is set.
pub fn counters(kernel: &Kernel) -> Vec<String> {
    let sources = (0..kernel.list_count).map(ListId::new).filter(|&list| is_copied(kernel, list));
    let mut counters: Vec<String> = sources.map(last_row).collect();
    if !counters.is_empty() {
        counters.push("copied".to_owned());
    }
    counters
}

pub fn declare_overflow(source: &mut Source) {
    source.line("var wanted_list = 0u;");
    source.line("var wanted_row = 0u;");
}

/// Every list has room for row 0, so that stands for no overflow.
pub fn report_overflow(source: &mut Source) {
    source.line("if wanted_row != 0u { atomicMax(&status.wanted[wanted_list], wanted_row); }");
}

pub fn item(values: &Values, list: ListId, index: Operand) -> String {
    let row = format!("min({}, {} - 1u)", values.bits(index), values.word(Word::ListRows(list)));
    cell(values, list, &row)
}

pub fn set_item(source: &mut Source, values: &Values, set: &SetItem) {
    let index = values.operand(set.index);
    source.line(format!("if {} & ({index} >= 0) {{", values.guard(set.condition)));
    source.line(format!("let row = {};", values.bits(set.index)));
    source.line(format!("if row < {} {{", values.word(Word::ListRows(set.list))));
    source.line(format!("{} = {};", cell(values, set.list, "row"), values.bits(set.value)));
    if is_copied(values.kernel, set.list) {
        source.line(format!("{last} = max({last}, {index});", last = last_row(set.list)));
    }
    source.line("} else {");
    give_up(source, set.list, "row");
    source.line("}");
    source.line("}");
}

/// One list being copied to another, a row in each round of a loop.
pub struct Copy {
    pub from: ListId,
    pub to: ListId,
}

impl Copy {
    pub fn start(&self, source: &mut Source, values: &Values) {
        let last = last_row(self.from);
        source.line(format!("if (fuel > 0) & (u32({last}) >= {}) {{", values.word(Word::ListRows(self.to))));
        give_up(source, self.to, &format!("u32({last})"));
        source.line("}");
        if is_copied(values.kernel, self.to) {
            source.line(format!("{} = {last};", last_row(self.to)));
        }
        source.line("copied = 0;");
    }

    /// Whether a row is left.
    pub fn condition(&self) -> String {
        format!("(copied <= {})", last_row(self.from))
    }

    pub fn round(&self, source: &mut Source, values: &Values) {
        source.line(format!("{} = {};", cell(values, self.to, "u32(copied)"), cell(values, self.from, "u32(copied)")));
        source.line("copied += 1;");
    }
}

fn give_up(source: &mut Source, list: ListId, row: &str) {
    source.line(format!("wanted_list = {list}u;"));
    source.line(format!("wanted_row = {row};"));
    source.line("fuel = 0;");
}

fn cell(values: &Values, list: ListId, row: &str) -> String {
    format!("lists0[({} + {row}) * {} + invocation.x]", values.word(Word::ListStart(list)), values.word(Word::Count))
}

fn last_row(list: ListId) -> String {
    format!("last{list}")
}

fn is_copied(kernel: &Kernel, list: ListId) -> bool {
    kernel.statements().any(|statement| matches!(statement, Statement::CopyList { from, .. } if *from == list))
}
