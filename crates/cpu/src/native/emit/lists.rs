//! Instructions on lists. Where the lanes are at one row they move whole vectors, and else a word at a time.
//!
//! Every list has at least eight rows, and a power of two of them. No access goes past the last.

use std::mem::offset_of;

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, Register, Shift};
use super::emitter::{Emitter, ask, for_each_lane};
use super::encoding::{self as op, Operand, RAX, RCX, RDI, RDX};
use super::gathers::{call_gather, hold_to_last};
use crate::native::frame::{Cell, Header};
use crate::native::listing::{ListPart, Value};
use crate::native::routine::Request;
use crate::native::shape::Crowd;

const WANTED_ROW: i32 = offset_of!(Header, wanted_row) as i32;

/// How to find one part's words in the rows of a list.
#[derive(Clone, Copy)]
struct Rows {
    span: Cell,
    /// The logarithm of the bytes in a row.
    shift: i8,
    /// Where the part starts in a row.
    offset: i32,
}

impl Rows {
    /// Turns the row in `eax` into its address in `rax`.
    fn address(self, asm: &mut Assembler) {
        x64!(asm
            ; shl rax, self.shift
            ; add rax, [rdi + self.span.offset()]
        );
    }

    /// Points `rax` to the row that a cell gives in bytes, or jumps if the list does not have it.
    fn find(self, asm: &mut Assembler, row: Cell, missing: DynamicLabel) {
        x64!(asm
            ; mov rax, [rdi + row.offset()]
            ; cmp rax, [rdi + self.span.size()]
            ; jae =>missing
            ; add rax, [rdi + self.span.offset()]
        );
    }

    /// Jumps unless the list has the row in `eax`.
    fn check(self, asm: &mut Assembler, missing: DynamicLabel) {
        x64!(asm
            ; cmp eax, [rdi + self.span.bound()]
            ; ja =>missing
        );
    }
}

impl Emitter<'_> {
    fn row_shift(&self) -> i8 {
        (4 * self.shape.list_lanes()).ilog2() as i8
    }

    fn rows(&self, list: ListPart) -> Rows {
        Rows { span: list.span, shift: self.row_shift(), offset: list.part as i32 * self.shape.width.bytes() }
    }

    /// Jumping to the label makes the list hold the row in `eax`, and then goes on at `retry`.
    fn grower(&mut self, list: ListPart, retry: DynamicLabel) -> DynamicLabel {
        let grow = self.label();
        let request = self.request(Request::Grow(list.list));
        self.defer(move |asm| {
            x64!(asm ; =>grow ; mov [rdi + WANTED_ROW], eax);
            ask(asm, request, retry);
        });
        grow
    }

    pub fn row(&mut self, inputs: &[Value], output: Value) {
        match *inputs {
            [index, mask] => self.common_index(index, mask),
            _ => {
                let index = self.registers.place(inputs[0]);
                self.asm.first_lane(index);
            }
        }
        let row = self.registers.home(output);
        let shift = self.row_shift();
        x64!(self.asm
            ; shl rax, shift
            ; mov [rdi + row.offset()], rax
        );
    }

    /// Leaves in `eax` the index that all lanes of the mask have, or else -1.
    fn common_index(&mut self, index: Value, mask: Value) {
        let indices = self.memory(index);
        let mask = self.register(mask);
        let asm = &mut self.asm;
        let same = asm.scratch();
        asm.mask_bits(RCX, mask);
        let last_lane = 1 << (asm.width.lanes() - 1);
        x64!(asm
            // The first active lane, or the last lane if there is none.
            ; mov eax, last_lane
            ; or eax, ecx
            ; tzcnt eax, eax
        );
        asm.spread(same, Operand::word(RDI, RAX, indices.offset()));
        asm.compare(op::VPCMPEQD, None, [same, same], Place::Memory(indices));
        asm.mask_bits(RDX, same);
        x64!(asm
            ; mov eax, [rdi + rax * 4 + indices.offset()]
            ; not edx
            ; test edx, ecx
            ; mov edx, -1
            ; cmovnz eax, edx
        );
    }

    pub fn item(&mut self, list: ListPart, inputs: &[Value], output: Value) {
        let rows = self.rows(list);
        let row = self.registers.home(inputs[0]);
        let index = self.registers.place(inputs[1]);
        let out = self.output(output);
        let apart = self.label();
        let done = self.label();
        rows.find(&mut self.asm, row, apart);
        let crowd = self.shape.crowd;
        match crowd {
            Crowd::One => self.asm.spread(out, Operand::at(RAX, 0)),
            Crowd::Many => self.asm.load(out, Operand::at(RAX, rows.offset)),
        }
        x64!(self.asm ; =>done);
        self.defer(move |asm| {
            x64!(asm ; =>apart);
            asm.copy(Place::Register(out), index);
            if crowd == Crowd::One {
                // The one index is outside the list, so any word will do.
                x64!(asm ; jmp =>done);
                return;
            }
            hold_to_last(asm, out, rows.span);
            let words = asm.scratch();
            asm.shift(op::SHIFT_WORDS, Shift::Left, [words, words], rows.shift as u8 - 2);
            asm.vector(op::VPADDD, words, words, Place::Memory(list.lane_numbers));
            call_gather(asm, rows.span, out);
            x64!(asm ; jmp =>done);
        });
    }

    pub fn set_item(&mut self, list: ListPart, inputs: &[Value]) {
        let rows = self.rows(list);
        let mask = self.register(inputs[2]);
        let item = self.register(inputs[3]);
        let row = self.registers.home(inputs[0]);
        let index = self.registers.place(inputs[1]);
        let apart = self.label();
        let done = self.label();
        rows.find(&mut self.asm, row, apart);
        match self.shape.crowd {
            // One element is never given AVX-512.
            Crowd::One => x64!(self.asm
                ; vmovd xmm15, DWORD [rax]
                ; vblendvps xmm15, xmm15, Rx(item), Rx(mask)
                ; vmovd DWORD [rax], xmm15
            ),
            Crowd::Many => blend_into_row(&mut self.asm, rows.offset, item, mask),
        }
        x64!(self.asm ; =>done);

        let own_lanes = self.own_lanes();
        let grow = self.grower(list, apart);
        self.defer(move |asm| {
            x64!(asm ; =>apart);
            asm.copy(Place::Memory(Cell::INDICES), index);
            asm.copy(Place::Memory(Cell::WORDS), Place::Register(item));
            asm.mask_bits(RCX, mask);
            x64!(asm ; and ecx, own_lanes);
            for_each_lane(asm, |asm, next| {
                x64!(asm
                    ; mov eax, [rdi + rdx * 4 + Cell::INDICES.offset()]
                    ; test eax, eax
                    ; js =>next
                );
                rows.check(asm, grow);
                rows.address(asm);
                x64!(asm
                    ; mov r8d, [rdi + rdx * 4 + Cell::WORDS.offset()]
                    ; mov [rax + rdx * 4 + rows.offset], r8d
                );
            });
            x64!(asm ; jmp =>done);
        });
    }

    pub fn copy_list(&mut self, from: Cell, to: ListPart, masks: &[Value]) {
        let rows = self.rows(to);
        let masks: Vec<Register> = masks.iter().map(|&mask| self.register(mask)).collect();
        let retry = self.label();
        let next_row = self.label();
        let grow = self.grower(to, retry);
        let asm = &mut self.asm;
        x64!(asm ; =>retry ; mov eax, [rdi + from.bound()]);
        rows.check(asm, grow);
        x64!(asm
            ; lea rcx, [rax + 1]
            ; shl rcx, rows.shift
            ; mov rdx, [rdi + from.offset()]
            ; mov rax, [rdi + rows.span.offset()]
            ; =>next_row
        );
        for (part, &mask) in (0..).zip(&masks) {
            let offset = part * asm.width.bytes();
            asm.load(asm.spare(), Operand::at(RDX, offset));
            blend_into_row(asm, offset, asm.spare(), mask);
        }
        let stride = masks.len() as i32 * asm.width.bytes();
        x64!(asm
            ; add rax, stride
            ; add rdx, stride
            ; sub rcx, stride
            ; ja =>next_row
        );
    }
}

/// Writes the lanes of a mask to the row at `rax`.
fn blend_into_row(asm: &mut Assembler, offset: i32, items: Register, mask: Register) {
    let row = asm.scratch();
    asm.load(row, Operand::at(RAX, offset));
    asm.blend(row, mask, Place::Register(items), row);
    asm.store(Operand::at(RAX, offset), row);
}
