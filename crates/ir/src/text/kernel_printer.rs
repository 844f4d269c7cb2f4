//! Prints a kernel, with every id as it is, so that parsing gives an equal one.

use super::lines::Lines;
use super::spelling::{Spelled, spell_bound, spell_list};
use crate::Kind;
use crate::kernel::{Expression, Kernel, ListId, Loop, Operand, Output, Put, Register, Search, SetItem, Statement};

/// The text that [`parse_kernel`](super::parse_kernel) reads.
pub fn print_kernel(kernel: &Kernel) -> String {
    let mut lines = Lines::default();
    write_kernel(&mut lines, kernel);
    lines.finish()
}

pub(super) fn write_kernel(lines: &mut Lines, kernel: &Kernel) {
    for (parameter, kind) in kernel.parameters.iter_enumerated() {
        lines.push(format_args!("parameter {}: {}", parameter.spell(), kind.spell()));
    }
    for (column, access) in kernel.columns.iter_enumerated() {
        lines.push(format_args!("column {}: {}", column.spell(), access.spell()));
    }
    for (fill, width) in kernel.fills.iter_enumerated() {
        lines.push(format_args!("fill {}: {width}", fill.spell()));
    }
    for list in (0..kernel.list_count).map(ListId::new) {
        lines.push(format_args!("list {}", list.spell()));
    }
    write_body(lines, kernel, &kernel.body);
    for output in &kernel.outputs {
        lines.push(match output {
            Output::Column(value) => format!("output {}", value.spell()),
            Output::Reduced(primitive, value) => format!("output reduce({}) {}", primitive.spell(), value.spell()),
            Output::Arrays { length, lists } => format!("output arrays({}){}", length.spell(), spell_list(lists)),
        });
    }
}

fn write_body(lines: &mut Lines, kernel: &Kernel, body: &[Statement]) {
    for statement in body {
        match statement {
            Statement::Let(register, value) => {
                lines.push(format_args!("{} = {}", declaration(kernel, *register), expression(value)));
            }
            Statement::Loop(repeated) => write_loop(lines, kernel, repeated),
            Statement::If(branch) => {
                let head = format!("if {}", branch.condition.spell());
                lines.block(head, |lines| write_body(lines, kernel, &branch.body));
            }
            Statement::Put(Put { fill, condition, index, values }) => {
                let row = format!("{}[{}]", fill.spell(), index.spell());
                lines.push(format_args!("put {row} ={}{}", spell_list(values), guard(*condition)));
            }
            Statement::SetItem(SetItem { list, condition, index, value }) => {
                let item = format!("{}[{}]", list.spell(), index.spell());
                lines.push(format_args!("set {item} = {}{}", value.spell(), guard(*condition)));
            }
            Statement::CopyList { from, to } => lines.push(format_args!("copy {} = {}", to.spell(), from.spell())),
            Statement::Search(search) => lines.push(search_line(kernel, search)),
        }
    }
}

fn write_loop(lines: &mut Lines, kernel: &Kernel, repeated: &Loop) {
    let mut variables = Vec::new();
    let mut next = Vec::new();
    for variable in &repeated.variables {
        variables.push(format!("{} = {}", declaration(kernel, variable.register), variable.first.spell()));
        next.push(variable.next);
    }
    let head = format!("loop ({}){}", variables.join(", "), spell_bound(repeated.most_rounds));
    lines.block(head, |lines| {
        write_body(lines, kernel, &repeated.body);
        lines.push(format_args!("next{}", spell_list(&next)));
    });
}

fn search_line(kernel: &Kernel, search: &Search) -> String {
    let results: Vec<String> = search.results.iter().map(|&result| declaration(kernel, result)).collect();
    let index = spell_list(&search.index);
    let call = format!("{} [{}]{}", search.query.spell(), index.trim_start(), spell_list(&search.operands));
    let list = search.list.map_or_else(String::new, |list| format!(" into {}", list.spell()));
    format!("search ({}) = {call}{list}", results.join(", "))
}

fn declaration(kernel: &Kernel, register: Register) -> String {
    format!("{}: {}", register.spell(), kernel.registers[register].spell())
}

fn expression(expression: &Expression) -> String {
    match expression {
        Expression::Element => "element".to_owned(),
        Expression::Primitive(primitive, operands) => primitive.spell() + &spell_list(operands),
        Expression::Read(column) => format!("read {}", column.spell()),
        Expression::Gather(column, index) => format!("gather {}[{}]", column.spell(), index.spell()),
        Expression::Item(list, index) => format!("item {}[{}]", list.spell(), index.spell()),
    }
}

/// The condition of a write, unless it always holds.
fn guard(condition: Operand) -> String {
    if condition == Operand::Constant(Kind::Bool, 1) { String::new() } else { format!(" if {}", condition.spell()) }
}
