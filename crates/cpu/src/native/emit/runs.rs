//! Reads a column where each lane goes through a run of words, one a round. Every fourth round fetches four rounds' words.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, Register};
use super::emitter::Emitter;
use super::encoding::{self as op, Address, Operand, RAX, RDI};
use super::gathers::{call_gather, hold_to_last};
use super::rows::load_transposed;
use crate::native::frame::Cell;
use crate::native::listing::{ROUNDS_AT_ONCE, Run, Value};

const BYTES_AHEAD: i32 = 2048;

impl Emitter<'_> {
    pub fn gather_run(&mut self, run: Run, inputs: &[Value], outputs: &[Value]) {
        let index = self.register(inputs[0]);
        let mask = self.registers.place(inputs[1]);
        let round = self.registers.place(inputs[2]);
        let words: Vec<Register> = outputs.iter().map(|&output| self.fresh_output(output)).collect();
        let [near_the_end, fetched, earlier, done] = [(); 4].map(|()| self.label());
        let asm = &mut self.asm;
        asm.first_lane(round);
        x64!(asm
            ; and eax, ROUNDS_AT_ONCE as i32 - 1
            ; jnz =>earlier
            ; mov eax, [rdi + run.span.bound()]
            ; sub eax, ROUNDS_AT_ONCE as i32 - 1
            ; jb =>near_the_end
            ; mov [rdi + Cell::WORDS.offset()], eax
        );
        let [held, moved] = [asm.scratch(), asm.spare()];
        asm.spread(held, Operand::at(RDI, Cell::WORDS.offset()));
        asm.vector(op::VPMINUD, held, held, index);
        asm.vector(op::VXORPS, moved, held, index);
        asm.test_bits(moved, mask);
        x64!(asm ; jnz =>near_the_end ; mov rdx, [rdi + run.span.offset()]);
        load_transposed(asm, 2, &words);
        // The runs of later elements follow. `rax` is still the last lane's index.
        for line in 0..asm.width.bytes() / 16 {
            x64!(asm ; prefetcht0 [rdx + rax * 4 + BYTES_AHEAD + 64 * line]);
        }
        x64!(asm ; =>fetched);
        let mut cell = run.later;
        for &word in &words[1..] {
            asm.copy(Place::Memory(cell), Place::Register(word));
            cell = cell.next(asm.width);
        }
        let bytes = asm.width.bytes();
        x64!(asm ; jmp =>done ; =>earlier ; imul eax, eax, bytes);
        let offset = run.later.offset() - bytes;
        asm.load(words[0], Operand::Memory(Address { base: RDI, index: Some((RAX, 0)), offset }));
        x64!(asm ; =>done);

        self.defer(move |asm| {
            x64!(asm ; =>near_the_end);
            gather_one_by_one(asm, run.span, index, &words);
            x64!(asm ; jmp =>fetched);
        });
    }
}

/// Each index is held to the column on its own.
fn gather_one_by_one(asm: &mut Assembler, span: Cell, index: Register, words: &[Register]) {
    for (ahead, &word) in (0..).zip(words) {
        x64!(asm ; mov DWORD [rdi + Cell::WORDS.offset()], ahead);
        asm.spread(word, Operand::at(RDI, Cell::WORDS.offset()));
        asm.vector(op::VPADDD, word, word, index);
        hold_to_last(asm, word, span);
        call_gather(asm, span, word);
    }
}
