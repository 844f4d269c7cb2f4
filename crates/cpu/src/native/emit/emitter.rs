//! What the emitter keeps while it works, and how the code returns to Rust.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, Register};
use super::registers::{Registers, Tenants};
use crate::native::frame::Cell;
use crate::native::listing::{Listing, Value};
use crate::native::routine::Request;
use crate::native::shape::{Crowd, Shape};

/// Code that seldom runs. It is put after all the rest, to keep that dense.
pub(super) type Cold = Box<dyn FnOnce(&mut Assembler)>;

pub(super) struct Emitter<'a> {
    pub asm: Assembler,
    pub listing: &'a Listing,
    pub shape: Shape,
    pub registers: Registers<'a>,
    pub requests: Vec<Request>,
    pub cold: Vec<Cold>,
    pub open_loops: Vec<OpenLoop>,
    pub open_branches: Vec<OpenBranch>,
    /// The span whose address the instruction before left in `rax`, if it did.
    pub addressed: Option<Cell>,
}

pub(super) struct OpenLoop {
    pub round: DynamicLabel,
    pub exit: DynamicLabel,
    /// Where each variable is between rounds.
    pub places: Vec<Place>,
}

pub(super) struct OpenBranch {
    pub skip: DynamicLabel,
    /// What the registers held where it is skipped from.
    pub tenants: Tenants,
}

impl Emitter<'_> {
    pub fn label(&mut self) -> DynamicLabel {
        self.asm.new_dynamic_label()
    }

    pub fn register(&mut self, value: Value) -> Register {
        self.registers.register(&mut self.asm, value)
    }

    pub fn operand(&mut self, value: Value) -> Place {
        self.registers.operand(&mut self.asm, value)
    }

    pub fn memory(&mut self, value: Value) -> Cell {
        self.registers.memory(&mut self.asm, value)
    }

    /// A register for an output that is written while the inputs are still needed.
    pub fn fresh_output(&mut self, value: Value) -> Register {
        self.registers.output(&mut self.asm, value)
    }

    /// A register for an output that is written once all inputs are read. It may be that of one of them.
    pub fn output(&mut self, value: Value) -> Register {
        self.registers.release_inputs();
        self.fresh_output(value)
    }

    pub fn defer(&mut self, cold: impl FnOnce(&mut Assembler) + 'static) {
        self.cold.push(Box::new(cold));
    }

    /// The number by which the code makes a request.
    pub fn request(&mut self, request: Request) -> i32 {
        self.requests.push(request);
        self.requests.len() as i32 - 1
    }

    /// The bits of a mask that stand for elements of their own.
    pub fn own_lanes(&self) -> i32 {
        if self.shape.crowd == Crowd::One { 1 } else { 0xffff }
    }
}

/// Returns to Rust with a request, and goes on at a label afterwards. Only the values' registers are kept.
pub(super) fn ask(asm: &mut Assembler, request: i32, resume: DynamicLabel) {
    x64!(asm
        ; mov eax, request
        ; lea rdx, [=>resume]
        ; jmp ->suspend
    );
}

/// Runs `each` for every bit of `ecx`, with its lane in `edx`. `each` keeps `ecx`, and may jump to the next.
pub(super) fn for_each_lane(asm: &mut Assembler, each: impl FnOnce(&mut Assembler, DynamicLabel)) {
    let [lane, next, done] = [(); 3].map(|()| asm.new_dynamic_label());
    x64!(asm
        ; test ecx, ecx
        ; jz =>done
        ; =>lane
        // Processors without `tzcnt` run it as `bsf`, which gives the same here.
        ; tzcnt edx, ecx
    );
    each(asm, next);
    x64!(asm
        ; =>next
        ; lea edx, [rcx - 1]
        ; and ecx, edx
        ; jnz =>lane
        ; =>done
    );
}
