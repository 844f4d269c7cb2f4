//! A whole shader: its bindings, its entry point in one of the three [`Form`]s, and the functions that it calls.
//!
//! The status binding holds the greatest row wanted of each list, and then plain words. One of those is set if an
//! element did not finish. In the resumable form that is the first, and the elements' saved state follows it.

use icetree_data::{ErrorKind, IdVec, Raise, Result};
use icetree_ir::kernel::{Access, Expression, Output, Register, Statement};
use icetree_ir::primitive::{MANY_TURNS, SINE};
use icetree_ir::{Kernel, Kind, Primitive};

use super::body::BodyWriter;
use super::lists;
use super::scopes::{Scope, scopes};
use super::source::Source;
use super::values::{Values, from_bits, to_bits};
use crate::layout::{Form, Heap, Layout, Usage};
use crate::limits::WORKGROUP;
use crate::uniforms::Word;

/// The place of an element that has finished.
const DONE: &str = "0xffffffffu";
/// WGSL allows 127 levels of braces, of which the entry point and a single statement take a few.
const DEEPEST_BLOCK: usize = 120;

pub struct Shader {
    pub source: String,
    /// What it does with each binding after the uniforms.
    pub storage: Vec<Usage>,
    /// The words of state that each element saves, in the resumable form.
    pub saved_words: usize,
}

pub fn write(kernel: &Kernel, layout: Layout) -> Result<Shader> {
    check_supported(kernel)?;
    let values = Values::new(kernel, layout);
    let mut source = Source::default();
    let storage = declare_bindings(&mut source, &values);
    if let Some(heap) = layout.table_heap {
        define_read_table(&mut source, heap);
    }
    if let Some(heap) = layout.fill_heap {
        define_write_filled(&mut source, heap);
    }
    let saved_words = define_main(&mut source, &values);
    Ok(Shader { source: source.finish() + &library(kernel, layout), storage, saved_words })
}

fn check_supported(kernel: &Kernel) -> Result<()> {
    let is_foreign = |statement: &Statement| match statement {
        Statement::Search(_) => true,
        Statement::Let(_, Expression::Gather(column, _)) => kernel.columns[*column] == Access::Own,
        _ => false,
    };
    let has_arrays = kernel.outputs.iter().any(|output| matches!(output, Output::Arrays { .. }));
    if has_arrays || kernel.statements().any(is_foreign) {
        return Err(ErrorKind::Internal.because("icetree made a kernel that the GPU cannot run, which is a bug"));
    }
    if depth(&kernel.body) > DEEPEST_BLOCK {
        let cause = format!("branches and loops are nested more than {DEEPEST_BLOCK} deep; use --device cpu");
        return Err(ErrorKind::Limit.because(cause));
    }
    Ok(())
}

fn depth(body: &[Statement]) -> usize {
    body.iter().map(|statement| 1 + depth(statement.body())).max().unwrap_or(0)
}

fn declare_bindings(source: &mut Source, values: &Values) -> Vec<Usage> {
    let vectors = values.positions.vector_count();
    source.line(format!("@group(0) @binding(0) var<uniform> job: array<vec4<u32>, {vectors}>;"));
    let mut storage = Vec::new();
    let mut declare = |name: &str, usage: Usage, ty: &str| {
        storage.push(usage);
        let access = if usage == Usage::Write { "read_write" } else { "read" };
        source.line(format!("@group(0) @binding({}) var<storage, {access}> {name}: {ty};", storage.len()));
    };
    for group in values.layout.groups(&values.counts) {
        for number in 0..group.count {
            declare(&format!("{}{number}", group.name), group.usage, "array<u32>");
        }
    }
    if values.layout.form != Form::Plain {
        declare("status", Usage::Write, "Status");
        source.line(match values.counts.lists {
            0 => "struct Status { words: array<u32> }".to_owned(),
            lists => format!("struct Status {{ wanted: array<atomic<u32>, {lists}>, words: array<u32> }}"),
        });
    }
    storage
}

/// The page that holds the word `at` of a heap, and its index there.
fn heap_address(heap: Heap) -> (String, String) {
    (format!("(at >> {}u)", heap.page_words.ilog2()), format!("at & {}u", heap.page_words - 1))
}

fn define_read_table(source: &mut Source, heap: Heap) {
    let (page, index) = heap_address(heap);
    source.line("fn read_table(at: u32) -> u32 {");
    for number in 1..heap.pages {
        source.line(format!("if {page} == {number}u {{ return table{number}[{index}]; }}"));
    }
    source.line(format!("return table0[{index}];"));
    source.line("}");
}

fn define_write_filled(source: &mut Source, heap: Heap) {
    let (page, index) = heap_address(heap);
    source.line("fn write_filled(at: u32, value: u32) {");
    for number in 0..heap.pages {
        source.line(format!("if {page} == {number}u {{ filled{number}[{index}] = value; }}"));
    }
    source.line("}");
}

/// Gives the number of words that each element saves.
fn define_main(source: &mut Source, values: &Values) -> usize {
    let form = values.layout.form;
    let scopes = scopes(values.kernel, form);
    let state = state(values.kernel, &scopes);
    open_main(source, values);
    match form {
        Form::Plain => BodyWriter::new(source, values, &scopes).write(),
        Form::Fuelled => {
            for variable in &state {
                source.line(format!("var {} = 0;", variable.name));
            }
            BodyWriter::new(source, values, &scopes).write();
            source.line(format!("if fuel <= 0 {{ status.words[{}] = 1u; }}", values.word(Word::Report)));
        }
        Form::Resumable => resumable_body(source, values, &scopes, &state),
    }
    if values.counts.lists > 0 {
        lists::report_overflow(source);
    }
    source.line("}");
    // The place is saved too.
    1 + state.len()
}

fn open_main(source: &mut Source, values: &Values) {
    source.line("");
    source.line(format!("@compute @workgroup_size({WORKGROUP})"));
    source.line("fn main(@builtin(global_invocation_id) invocation: vec3<u32>) {");
    // Uniforms are read before any lane branches off, so that drivers load each just once.
    for vector in 0..values.positions.vector_count() {
        source.line(format!("let job{vector} = job[{vector}];"));
    }
    source.line(format!("if invocation.x >= {} {{ return; }}", values.word(Word::Count)));
    if values.layout.form == Form::Resumable || values.counts.lists > 0 {
        source.line(format!("let lane = invocation.x + {};", values.word(Word::FirstLane)));
    } else {
        source.line("let lane = invocation.x;");
    }
    for (parameter, &kind) in values.kernel.parameters.iter_enumerated() {
        source.line(format!("let p{parameter} = {};", from_bits(kind, &values.word(Word::Parameter(parameter)))));
    }
    if values.layout.form != Form::Plain {
        source.line(format!("var fuel = i32({});", values.word(Word::Fuel)));
    }
    if values.counts.lists > 0 {
        lists::declare_overflow(source);
    }
}

/// A variable of the whole entry point.
struct StateVariable {
    name: String,
    kind: Kind,
}

fn state(kernel: &Kernel, scopes: &IdVec<Register, Scope>) -> Vec<StateVariable> {
    let mut state = Vec::new();
    for name in lists::counters(kernel) {
        state.push(StateVariable { name, kind: Kind::Int });
    }
    for (register, &kind) in kernel.registers.iter_enumerated() {
        if scopes[register] == Scope::Saved {
            state.push(StateVariable { name: format!("r{register}"), kind });
        }
    }
    state
}

/// Loads the element's state, runs segments until it is done or out of fuel, and saves its state.
fn resumable_body(source: &mut Source, values: &Values, scopes: &IdVec<Register, Scope>, state: &[StateVariable]) {
    let cell = |row: usize| format!("status.words[1u + {row}u * {} + invocation.x]", values.word(Word::Count));
    source.line(format!("var place = {};", cell(0)));
    for (row, variable) in (1..).zip(state) {
        source.line(format!("var {} = {};", variable.name, from_bits(variable.kind, &cell(row))));
    }

    source.line(format!("for (; place != {DONE} && fuel > 0; fuel--) {{"));
    source.line("if place == 0u {");
    BodyWriter::new(source, values, scopes).write();
    source.line(format!("place = {DONE};"));
    source.line("}");
    source.line("}");

    source.line(format!("if place != {DONE} {{ status.words[0] = 1u; }}"));
    source.line(format!("{} = place;", cell(0)));
    for (row, variable) in (1..).zip(state) {
        source.line(format!("{} = {};", cell(row), to_bits(variable.kind, &variable.name)));
    }
}

/// The hand-written functions that the kernel calls.
fn library(kernel: &Kernel, layout: Layout) -> String {
    let uses = |primitives: &[Primitive]| {
        kernel.statements().any(|statement| match statement {
            Statement::Let(_, Expression::Primitive(primitive, _)) => primitives.contains(primitive),
            _ => false,
        })
    };
    let mut text = String::new();
    if uses(&[Primitive::Sin, Primitive::Cos, Primitive::DivI, Primitive::ToInt]) {
        let terms = SINE.map(|term| format!("{term:e}f")).join(", ");
        text += &format!("\nconst SINE = array({terms});\nconst MANY_TURNS = {MANY_TURNS:e}f;\n\n");
        text += icetree_shaders::ARITHMETIC;
    }
    if layout.corrects_division && uses(&[Primitive::DivF]) {
        text += icetree_shaders::QUOTIENT;
    }
    text
}

#[cfg(test)]
mod tests {
    use icetree_ir::text::parse_kernel;

    use super::*;

    const BRANCHED_LOOP: &str = "
        parameter p0: float
        column c0: own
        column c1: gathered
        fill f0: 1
        r0: float = read c0
        r1: bool = less_f r0 p0
        if r1 {
            loop (r2: bool = true, r3: int = 0) at_most 100 {
                r4: int = gather c1[r3]
                r5: bool = less_i 0 r4
                next r5 r4
            }
            put f0[r3] = r0
        }
        r6: int = select r1 r3 -1
        output r6
        output reduce(or) r1";

    fn source(text: &str, form: Form) -> String {
        write(&parse_kernel(text).unwrap(), Layout::unpacked(form)).unwrap().source
    }

    #[test]
    fn a_branch_is_a_block() {
        insta::assert_snapshot!(source(BRANCHED_LOOP, Form::Plain));
    }

    #[test]
    fn a_resumable_branch_is_a_jump() {
        insta::assert_snapshot!(source(BRANCHED_LOOP, Form::Resumable));
    }

    #[test]
    fn lists_give_up_when_full() {
        let text =
            "list l0; list l1; r0: int = element; set l0[r0] = 7; copy l1 = l0; r1: int = item l1[r0]; output r1";
        insta::assert_snapshot!(source(text, Form::Fuelled));
    }
}
