//! The code as a whole: its entry and its exits, the loop over steps, and each instruction in turn.

use std::mem::offset_of;

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, Register};
use super::emitter::{Emitter, ask};
use super::encoding::{Operand, RDI};
use super::gathers::gather_subroutine;
use super::registers::Registers;
use crate::native::frame::{Cell, Header};
use crate::native::listing::{Listing, Op, Position, Value};
use crate::native::liveness::Liveness;
use crate::native::routine::{Assembled, Request, SearchRequest};
use crate::native::shape::Shape;
use crate::search::Question;

const RESUME: i32 = offset_of!(Header, resume) as i32;
const INTERRUPT: i32 = offset_of!(Header, interrupt) as i32;
const ELEMENT: i32 = offset_of!(Header, element) as i32;
const REMAINING: i32 = offset_of!(Header, remaining) as i32;

/// Values are given homes from `first_cell` on. Gives nothing if the code is too large for its jumps or its offsets.
pub(in crate::native) fn assemble(listing: &Listing, shape: Shape, first_cell: Cell) -> Option<Assembled> {
    let liveness = Liveness::of(listing);
    let mut emitter = Emitter {
        asm: Assembler::new(shape.width),
        listing,
        shape,
        registers: Registers::new(listing, &liveness, shape.width, first_cell),
        requests: Vec::new(),
        cold: Vec::new(),
        open_loops: Vec::new(),
        open_branches: Vec::new(),
        addressed: None,
    };
    emitter.entry();
    x64!(emitter.asm ; .align 32 ; ->step:);
    let step = emitter.asm.offset();
    for position in listing.instructions.indices() {
        if liveness.is_needed[position] {
            emitter.instruction(position);
        }
    }
    emitter.exits();
    gather_subroutine(&mut emitter.asm);
    for cold in emitter.cold {
        cold(&mut emitter.asm);
    }
    let cell_count = emitter.registers.end.index();
    i32::try_from(cell_count * size_of::<Header>()).ok()?;
    Some(Assembled { bytes: emitter.asm.code.finalize().ok()?, step, requests: emitter.requests, cell_count })
}

impl Emitter<'_> {
    fn entry(&mut self) {
        x64!(self.asm ; push rbx ; push r12 ; push r13 ; push r14 ; push r15);
        self.asm.set_up_lane_masks();
        for register in 0..self.shape.width.register_count() as Register {
            self.asm.copy(Place::Register(register), Place::Memory(Cell::saved(register)));
        }
        x64!(self.asm
            ; mov rbx, [rdi + INTERRUPT]
            ; mov esi, [rdi + ELEMENT]
            ; jmp QWORD [rdi + RESUME]
        );
    }

    fn exits(&mut self) {
        let step = self.shape.step() as i32;
        let done = self.request(Request::Done);
        let interrupted = self.request(Request::Interrupted);
        x64!(self.asm
            ; add esi, step
            ; mov [rdi + ELEMENT], esi
            ; sub DWORD [rdi + REMAINING], step
            ; jg ->step
            ; mov eax, done
            ; ->leave:
            ; pop r15 ; pop r14 ; pop r13 ; pop r12 ; pop rbx
            ; vzeroupper
            ; ret
            ; ->interrupted:
            ; mov eax, interrupted
            ; jmp ->leave
            ; ->suspend:
            ; mov [rdi + RESUME], rdx
        );
        for register in 0..self.shape.width.register_count() as Register {
            self.asm.copy(Place::Memory(Cell::saved(register)), Place::Register(register));
        }
        x64!(self.asm ; jmp ->leave);
    }

    fn instruction(&mut self, position: Position) {
        let listing = self.listing;
        let op = &listing.instructions[position].op;
        let inputs = listing.inputs(position);
        let outputs = listing.outputs(position);
        self.registers.begin_instruction(position);
        if !matches!(op, Op::Load(_) | Op::Store(_)) {
            self.addressed = None;
        }
        match *op {
            Op::Unary(op) => self.unary(op, inputs[0], outputs[0]),
            Op::Binary(op) => self.binary(op, [inputs[0], inputs[1]], outputs[0]),
            Op::MultiplyAdd => self.multiply_add([inputs[0], inputs[1]], inputs[2], outputs[0]),
            Op::Blend => self.blend(inputs, outputs[0]),
            Op::FirstElement => self.spread_field(ELEMENT, outputs[0]),
            Op::Remaining => self.spread_field(REMAINING, outputs[0]),
            Op::Load(stream) => self.load(stream, outputs[0]),
            Op::Store(stream) => self.store(stream, inputs[0]),
            Op::Gather(ref gathering) => self.gather(gathering, inputs, outputs),
            Op::GatherRun(run) => self.gather_run(run, inputs, outputs),
            Op::GatherShared(span) => self.gather_shared(span, inputs[0], outputs[0]),
            Op::Put(ref columns) => self.put(columns, inputs),
            Op::Row => self.row(inputs, outputs[0]),
            Op::Item(list) => self.item(list, inputs, outputs[0]),
            Op::SetItem(list) => self.set_item(list, inputs),
            Op::CopyList { from, to } => self.copy_list(from, to, inputs),
            Op::Search { ref question, part } => self.search(question, part, inputs, outputs),
            Op::LoopStart { end } => self.start_loop(position, end),
            Op::LoopEnd { start } => self.end_loop(start, position),
            Op::IfStart => self.start_branch(inputs[0]),
            Op::IfEnd => self.end_branch(),
        }
        self.registers.end_instruction();
    }

    fn spread_field(&mut self, field: i32, output: Value) {
        let out = self.output(output);
        self.asm.spread(out, Operand::at(RDI, field));
    }

    fn search(&mut self, question: &Question, part: usize, inputs: &[Value], outputs: &[Value]) {
        let operands = inputs.iter().map(|&input| self.memory(input)).collect();
        let results = outputs.iter().map(|&output| self.registers.home(output)).collect();
        let request =
            self.request(Request::Search(SearchRequest { question: question.clone(), part, operands, results }));
        let resume = self.label();
        ask(&mut self.asm, request, resume);
        x64!(self.asm ; =>resume);
    }
}
