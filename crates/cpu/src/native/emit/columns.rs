//! Instructions that read a step's own words of a column, and that write columns and fills.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::emitter::{Emitter, for_each_lane};
use super::encoding::{Operand, RAX, RCX};
use crate::native::frame::Cell;
use crate::native::listing::{Indexing, Stream, Value};
use crate::native::shape::Crowd;

/// How far ahead of a step its columns are prefetched.
const BYTES_AHEAD: i32 = 1024;

impl Emitter<'_> {
    /// Points `rax` to the step's words in a span, and gives the offset of the stream's part from there.
    fn address(&mut self, stream: Stream) -> i32 {
        if self.addressed != Some(stream.span) {
            x64!(self.asm ; mov eax, esi);
            if stream.indexing == Indexing::Wrapping {
                x64!(self.asm ; and eax, self.shape.running as i32 - 1);
            }
            x64!(self.asm
                ; shl rax, 2
                ; add rax, [rdi + stream.span.offset()]
            );
            self.addressed = Some(stream.span);
        }
        stream.part as i32 * self.asm.width.bytes()
    }

    pub fn load(&mut self, stream: Stream, output: Value) {
        let out = self.output(output);
        let offset = self.address(stream);
        if self.shape.crowd == Crowd::One && stream.indexing == Indexing::ByElement {
            self.asm.spread(out, Operand::at(RAX, 0));
        } else {
            self.asm.load(out, Operand::at(RAX, offset));
            if self.shape.is_slow {
                x64!(self.asm ; prefetcht0 [rax + offset + BYTES_AHEAD]);
            }
        }
    }

    pub fn store(&mut self, stream: Stream, input: Value) {
        let words = self.register(input);
        let offset = self.address(stream);
        self.asm.store(Operand::at(RAX, offset), words);
    }

    pub fn put(&mut self, columns: &[Cell], inputs: &[Value]) {
        let cells: Vec<Cell> = inputs[1..].iter().map(|&input| self.memory(input)).collect();
        let mask = self.register(inputs[0]);
        let own_lanes = self.own_lanes();
        self.asm.mask_bits(RCX, mask);
        x64!(self.asm ; and ecx, own_lanes);
        for_each_lane(&mut self.asm, |asm, next| {
            x64!(asm
                ; mov eax, [rdi + rdx * 4 + cells[0].offset()]
                ; cmp rax, [rdi + columns[0].bound()]
                ; jae =>next
            );
            for (column, words) in columns.iter().zip(&cells[1..]) {
                x64!(asm
                    ; mov r8, [rdi + column.offset()]
                    ; mov r9d, [rdi + rdx * 4 + words.offset()]
                    ; mov [r8 + rax * 4], r9d
                );
            }
        });
    }
}
