//! Writes a kernel as WGSL. Nothing that a user typed appears in it.

use std::fmt::Write;

use crate::compile::ir::primitive::{MANY_TURNS, SINE};
use crate::compile::ir::{Kind, Primitive};
use crate::compile::plan::{Instruction, Kernel, Operand, Output};
use crate::{Error, Result};

pub(super) const WORKGROUP: usize = 256;
/// Mesa's software driver silently ends all loops of an invocation after 65,535 rounds in total.
pub(super) const DRIVER_ROUNDS: u32 = 60_000;

/// The words at the start of the uniform buffer. The parameters follow, then each column's last index and its start.
#[derive(Clone, Copy)]
pub(super) enum Word {
    FirstElement,
    Count,
    /// The rounds of loops that an element may run in one dispatch.
    Fuel,
    /// Hides infinities and NaN from the shader compiler, which refuses them as constants.
    Zero,
    Slice,
    /// The distance between packed columns.
    Stride,
    FilledLength,
    FirstLane,
}
pub(super) const FIXED_WORDS: usize = 8;

/// How a kernel's columns are bound, and whether it can stop and go on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Layout {
    /// Columns that are read or written at the element's index share one binding each way.
    pub packs_streams: bool,
    /// If not 0, the gathered columns lie end to end in this many bindings; and likewise the filled ones.
    pub gather_pages: usize,
    pub fill_pages: usize,
    pub page_bits: u32,
    pub resumable: bool,
    pub corrects_division: bool,
}

pub(super) struct Shader {
    pub source: String,
    /// For each storage binding, whether it is written.
    pub writes: Vec<bool>,
    /// The words of state that an element saves, in a resumable kernel.
    pub saved_words: usize,
}

/// At most how many rounds of loops, and how many operations, one element runs.
pub(super) fn most_work(kernel: &Kernel) -> (u64, u64) {
    let (mut runs, mut rounds, mut operations) = (vec![1u64], 0u64, 0u64);
    for line in &kernel.code {
        operations = operations.saturating_add(runs[runs.len() - 1]);
        match line.instruction {
            Instruction::Loop { most_rounds, .. } => {
                runs.push(runs[runs.len() - 1].saturating_mul(u64::from(most_rounds.unwrap_or(u32::MAX)) + 1));
                rounds = rounds.saturating_add(runs[runs.len() - 1]);
            }
            Instruction::End { .. } => _ = runs.pop(),
            _ => {}
        }
    }
    (rounds, operations)
}

/// Whether the kernel's loops could run for longer than a dispatch may.
pub(super) fn needs_fuel(kernel: &Kernel) -> bool {
    most_work(kernel).0 > u64::from(DRIVER_ROUNDS / 2)
}

/// The plain form of a kernel, once naga has accepted it.
pub(crate) fn validated(kernel: &Kernel) -> Result<String> {
    let source = write(kernel, Layout::default()).source;
    let fault = |cause: String| Error::new(format!("icetree wrote faulty WGSL, which is a bug: {cause}"));
    let module = naga::front::wgsl::parse_str(&source).map_err(|error| fault(error.emit_to_string(&source)))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    validator.validate(&module).map_err(|error| fault(error.emit_to_string(&source)))?;
    Ok(source)
}

fn word(index: usize) -> String {
    format!("job{}.{}", index / 4, ["x", "y", "z", "w"][index % 4])
}

fn from_bits(kind: Kind, bits: &str) -> String {
    match kind {
        Kind::Float => format!("bitcast<f32>({bits})"),
        Kind::Bool => format!("({bits} != 0u)"),
        _ => format!("bitcast<i32>({bits})"),
    }
}

fn to_bits(kind: Kind, value: &str) -> String {
    if kind == Kind::Bool { format!("u32({value})") } else { format!("bitcast<u32>({value})") }
}

fn type_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Float => "f32",
        Kind::Bool => "bool",
        _ => "i32",
    }
}

fn primitive(primitive: Primitive, kind: Kind, operands: &[String]) -> String {
    use Primitive::*;
    let (a, b) = (&operands[0], &operands[operands.len().min(2) - 1]);
    let infix = |symbol: &str| format!("{a} {symbol} {b}");
    let call = |function: &str| format!("{function}({})", operands.join(", "));
    match primitive {
        AddF | AddI => infix("+"),
        SubF | SubI => infix("-"),
        MulF | MulI => infix("*"),
        DivF => infix("/"),
        DivI => call("divide"),
        MinF => format!("select({a}, {b}, {b} < {a})"),
        MaxF => format!("select({a}, {b}, {b} > {a})"),
        MinI => call("min"),
        MaxI => call("max"),
        Negate => format!("-{a}"),
        Abs => call("abs"),
        Sqrt => call("sqrt"),
        Floor => call("floor"),
        Sin => call("sin_degrees"),
        Cos => call("cos_degrees"),
        And => infix("&"),
        Or => infix("|"),
        Xor => infix(if kind == Kind::Bool { "!=" } else { "^" }),
        ShiftLeft => format!("bitcast<i32>(bitcast<u32>({a}) << (bitcast<u32>({b}) & 31u))"),
        ShiftRight => format!("bitcast<i32>(bitcast<u32>({a}) >> (bitcast<u32>({b}) & 31u))"),
        LeadingZeros => format!("i32(countLeadingZeros(bitcast<u32>({a})))"),
        LessF | LessI => infix("<"),
        LessEqualF | LessEqualI => infix("<="),
        EqualF | EqualI => infix("=="),
        LessUnsigned => format!("bitcast<u32>({a}) < bitcast<u32>({b})"),
        Not => format!("!{a}"),
        Select => format!("select({}, {b}, {a})", operands[2]),
        ToFloat => call("f32"),
        ToInt => call("to_int"),
        Reinterpret => format!("bitcast<{}>({a})", type_name(kind)),
    }
}

struct Writer<'a> {
    kernel: &'a Kernel,
    layout: Layout,
    is_fuelled: bool,
    /// The lines whose value is a variable of the whole function.
    lasting: Vec<bool>,
    text: String,
    depth: usize,
    writes: Vec<bool>,
}

pub(super) fn write(kernel: &Kernel, layout: Layout) -> Shader {
    let lasting = if layout.resumable { lasting_lines(kernel) } else { vec![false; kernel.code.len()] };
    let mut writer = Writer {
        kernel,
        layout,
        is_fuelled: needs_fuel(kernel),
        lasting,
        text: String::new(),
        depth: 0,
        writes: Vec::new(),
    };
    writer.declarations();
    writer.main();
    let uses = |primitives: &[Primitive]| {
        kernel.code.iter().any(|line| primitives.iter().any(|&own| line.instruction == Instruction::Primitive(own)))
    };
    if uses(&[Primitive::Sin, Primitive::Cos, Primitive::DivI, Primitive::ToInt]) {
        let terms = SINE.map(|term| format!("{term:e}f")).join(", ");
        _ = write!(
            writer.text,
            "\nconst SINE = array({terms});\nconst MANY_TURNS = {MANY_TURNS:e}f;\n\n{}",
            include_str!("../../shaders/arithmetic.wgsl")
        );
    }
    if layout.corrects_division && uses(&[Primitive::DivF]) {
        writer.text += include_str!("../../shaders/quotient.wgsl");
    }
    Shader {
        saved_words: 1 + writer.lasting.iter().filter(|&&lasts| lasts).count(),
        source: writer.text,
        writes: writer.writes,
    }
}

/// The loop variables, and the lines that are used beyond the straight run of lines that holds them.
fn lasting_lines(kernel: &Kernel) -> Vec<bool> {
    let mut lasting: Vec<bool> = kernel.code.iter().map(|line| line.instruction == Instruction::Carried).collect();
    let (outputs, mut run_start) = (kernel.outputs.iter().map(|output| output.value).collect(), 0);
    for (at, operands) in kernel.code.iter().map(|line| &line.operands).chain([&outputs]).enumerate() {
        for operand in operands {
            if let &Operand::Line(used) = operand {
                lasting[used] |= used < run_start;
            }
        }
        if matches!(
            kernel.code.get(at).map(|line| &line.instruction),
            Some(Instruction::Loop { .. } | Instruction::End { .. })
        ) {
            run_start = at;
        }
    }
    lasting
}

impl Writer<'_> {
    fn say(&mut self, line: impl AsRef<str>) {
        let line = line.as_ref();
        self.depth -= usize::from(line.starts_with('}'));
        _ = writeln!(self.text, "{}{line}", "    ".repeat(self.depth));
        self.depth += usize::from(line.ends_with('{'));
    }

    fn bind(&mut self, name: &str, count: usize, written: bool) {
        for at in 0..count {
            self.bind_one(&format!("{name}{at}"), written);
        }
    }

    fn bind_one(&mut self, name: &str, written: bool) {
        self.writes.push(written);
        let access = if written { "read_write" } else { "read" };
        self.say(format!("@group(0) @binding({}) var<storage, {access}> {name}: array<u32>;", self.writes.len()));
    }

    fn uniform_vectors(&self) -> usize {
        let gathered = self.kernel.gathered.iter().filter(|&&gathered| gathered).count();
        (FIXED_WORDS + self.kernel.parameters.len() + 2 * gathered).div_ceil(4)
    }

    /// Streamed inputs, gathered inputs, outputs, filled columns, flags, status: the order in which dispatches bind them.
    fn declarations(&mut self) {
        let (kernel, layout) = (self.kernel, self.layout);
        let gathered = kernel.gathered.iter().filter(|&&gathered| gathered).count();
        self.say(format!("@group(0) @binding(0) var<uniform> job: array<vec4<u32>, {}>;", self.uniform_vectors()));
        let streams = |count: usize| if layout.packs_streams { count.min(1) } else { count };
        let or_each = |pages: usize, count: usize| if pages > 0 { pages } else { count };
        self.bind("input", streams(kernel.gathered.len() - gathered), false);
        self.bind("table", or_each(layout.gather_pages, gathered), false);
        self.bind("output", streams(kernel.outputs.len() - kernel.flag_count()), true);
        self.bind("filled", or_each(layout.fill_pages, kernel.filled), true);
        if kernel.flag_count() > 0 {
            self.bind_one("flags", true);
        }
        if self.is_fuelled {
            self.bind_one("status", true);
        }
        let (bits, within) = (layout.page_bits, format!("at & {}u", (1u64 << layout.page_bits) - 1));
        if layout.gather_pages > 0 {
            self.say("fn read_table(at: u32) -> u32 {");
            (1..layout.gather_pages).for_each(|page| {
                self.say(format!("if (at >> {bits}u) == {page}u {{ return table{page}[{within}]; }}"))
            });
            self.say(format!("return table0[{within}];"));
            self.say("}");
        }
        if layout.fill_pages > 0 {
            self.say("fn write_filled(at: u32, value: u32) {");
            (0..layout.fill_pages).for_each(|page| {
                self.say(format!("if (at >> {bits}u) == {page}u {{ filled{page}[{within}] = value; }}"))
            });
            self.say("}");
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Line(line) => format!("v{line}"),
            Operand::Parameter(index) => format!("p{index}"),
            Operand::Constant(Kind::Bool, bits) => (bits != 0).to_string(),
            Operand::Constant(Kind::Float, bits) if f32::from_bits(bits).is_normal() || bits == 0 => {
                format!("({:e}f)", f32::from_bits(bits))
            }
            Operand::Constant(Kind::Float, bits) => {
                from_bits(Kind::Float, &format!("{bits:#x}u | {}", word(Word::Zero as usize)))
            }
            Operand::Constant(_, bits) => format!("i32({})", bits as i32),
        }
    }

    /// An operand that the shader compiler cannot fold, and so cannot refuse for overflowing.
    fn opaque(&self, operand: Operand) -> String {
        match operand {
            Operand::Constant(kind, bits) => from_bits(kind, &format!("({bits:#x}u | {})", word(Word::Zero as usize))),
            _ => self.operand(operand),
        }
    }

    fn stream(&self, name: &str, index: usize) -> String {
        if self.layout.packs_streams {
            format!("{name}0[{index}u * {} + lane]", word(Word::Stride as usize))
        } else {
            format!("{name}{index}[lane]")
        }
    }

    fn main(&mut self) {
        self.say("");
        self.say(format!("@compute @workgroup_size({WORKGROUP})"));
        self.say("fn main(@builtin(global_invocation_id) invocation: vec3<u32>) {");
        // Uniforms are read before any lane branches off, so that drivers load each just once.
        (0..self.uniform_vectors()).for_each(|at| self.say(format!("let job{at} = job[{at}];")));
        self.say(format!("if invocation.x >= {} {{ return; }}", word(Word::Count as usize)));
        let first =
            if self.layout.resumable { format!(" + {}", word(Word::FirstLane as usize)) } else { String::new() };
        self.say(format!("let lane = invocation.x{first};"));
        for (index, &kind) in self.kernel.parameters.iter().enumerate() {
            self.say(format!("let p{index} = {};", from_bits(kind, &word(FIXED_WORDS + index))));
        }
        if self.is_fuelled {
            self.say(format!("var fuel = i32({});", word(Word::Fuel as usize)));
        }
        let saved: Vec<(usize, Kind)> = (0..self.lasting.len())
            .filter(|&line| self.lasting[line])
            .map(|line| (line, self.kernel.code[line].kind))
            .collect();
        let cell = |at: usize| format!("status[1u + {at}u * {} + invocation.x]", word(Word::Count as usize));
        if self.layout.resumable {
            // One loop steps through the kernel's straight runs, numbered by their first line, so it can stop after any.
            self.say(format!("var place = {};", cell(0)));
            for (at, &(line, kind)) in saved.iter().enumerate() {
                self.say(format!("var v{line} = {};", from_bits(kind, &cell(at + 1))));
            }
            self.say("for (; place != 0xffffffffu && fuel > 0; fuel--) {");
            self.say("if place == 0u {");
        }
        (0..self.kernel.code.len()).for_each(|line| self.line(line));
        let (flags, outputs): (Vec<&Output>, Vec<&Output>) =
            self.kernel.outputs.iter().partition(|output| output.is_flag());
        // Elements that race here all write the same word.
        for (index, flag) in flags.into_iter().enumerate() {
            self.say(format!("if {}{} {{ flags[{index}] = 1u; }}", self.operand(flag.value), self.is_sound()));
        }
        for (index, output) in outputs.into_iter().enumerate() {
            self.say(format!(
                "{} = {};",
                self.stream("output", index),
                to_bits(self.kernel.kind(output.value), &self.operand(output.value))
            ));
        }
        if self.layout.resumable {
            ["place = 0xffffffffu;", "}", "}", "if place != 0xffffffffu { status[0] = 1u; }"]
                .into_iter()
                .for_each(|line| self.say(line));
            self.say(format!("{} = place;", cell(0)));
            for (at, &(line, kind)) in saved.iter().enumerate() {
                self.say(format!("{} = {};", cell(at + 1), to_bits(kind, &format!("v{line}"))));
            }
        } else if self.is_fuelled {
            self.say(format!("if fuel <= 0 {{ status[{}] = 1u; }}", word(Word::Slice as usize)));
        }
        self.say("}");
    }

    fn line(&mut self, at: usize) {
        let (kernel, line) = (self.kernel, &self.kernel.code[at]);
        let mut operands: Vec<String> = line.operands.iter().map(|&operand| self.operand(operand)).collect();
        let rank = |column: usize| {
            kernel.gathered[..column].iter().filter(|&&gathered| gathered == kernel.gathered[column]).count()
        };
        let value = match line.instruction {
            Instruction::Element => format!("i32({} + lane)", word(Word::FirstElement as usize)),
            Instruction::Primitive(own) => {
                if line.operands.iter().all(|operand| matches!(operand, Operand::Constant(..))) {
                    operands[0] = self.opaque(line.operands[0]);
                }
                match own {
                    Primitive::DivF if self.layout.corrects_division => format!("quotient({})", operands.join(", ")),
                    _ => primitive(own, line.kind, &operands),
                }
            }
            Instruction::Read(column) => from_bits(line.kind, &self.stream("input", rank(column))),
            Instruction::Gather(column) => {
                let words = FIXED_WORDS + kernel.parameters.len() + 2 * rank(column);
                let index = format!("min(bitcast<u32>({}), {})", operands[0], word(words));
                let paged = format!("read_table({} + {index})", word(words + 1));
                from_bits(
                    line.kind,
                    &if self.layout.gather_pages > 0 { paged } else { format!("table{}[{index}]", rank(column)) },
                )
            }
            Instruction::Carried => operands[0].clone(),
            Instruction::Loop { .. } => return self.open_loop(at),
            Instruction::End { start } => return self.close_loop(start, at, &operands),
            Instruction::Put => return self.put(at, &operands),
        };
        let binding = if self.lasting[at] {
            ""
        } else if line.instruction == Instruction::Carried {
            "var "
        } else {
            "let "
        };
        self.say(format!("{binding}v{at} = {value};"));
    }

    /// In a resumable kernel: goes on in the body of the loop at `start`, or after it.
    fn branch(&mut self, start: usize, next_run: usize) {
        if let Instruction::Loop { carried, end, .. } = &self.kernel.code[start].instruction {
            self.say(format!("place = select({end}u, {start}u, v{});", carried.start));
        }
        self.say("}");
        self.say(format!("if place == {next_run}u {{"));
    }

    fn open_loop(&mut self, start: usize) {
        let Instruction::Loop { ref carried, end, .. } = self.kernel.code[start].instruction else { return };
        if self.layout.resumable {
            return self.branch(start, start);
        }
        self.say(format!("while v{}{} {{", carried.start, if self.is_fuelled { " & (fuel > 0)" } else { "" }));
        if self.is_fuelled {
            // The driver counts a round of every inner loop even when none is run.
            let inner =
                self.kernel.code[start..end].iter().filter(|line| matches!(line.instruction, Instruction::Loop { .. }));
            self.say(format!("fuel -= {};", inner.count()));
        }
    }

    fn close_loop(&mut self, start: usize, end: usize, next: &[String]) {
        next.iter().enumerate().for_each(|(at, value)| self.say(format!("let next{end}_{at} = {value};")));
        self.kernel.carried(start).enumerate().for_each(|(at, line)| self.say(format!("v{line} = next{end}_{at};")));
        if self.layout.resumable { self.branch(start, end) } else { self.say("}") }
    }

    /// A further condition for an effect: once a loop has been cut short, the element's values mean nothing.
    fn is_sound(&self) -> &'static str {
        if self.is_fuelled && !self.layout.resumable { " & (fuel > 0)" } else { "" }
    }

    fn put(&mut self, at: usize, operands: &[String]) {
        let (index, length) = (format!("bitcast<u32>({})", operands[1]), word(Word::FilledLength as usize));
        let is_sound = self.is_sound();
        self.say(format!("if {} & ({index} < {length}){is_sound} {{", operands[0]));
        for (column, value) in operands[2..].iter().enumerate() {
            let value = to_bits(self.kernel.kind(self.kernel.code[at].operands[2 + column]), value);
            self.say(match self.layout.fill_pages {
                0 => format!("filled{column}[{index}] = {value};"),
                _ => format!("write_filled({column}u * {length} + {index}, {value});"),
            });
        }
        self.say("}");
    }
}
