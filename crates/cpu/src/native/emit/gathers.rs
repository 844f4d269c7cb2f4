//! Instructions that read columns at any index. Whatever the index is, they stay inside the column.
//!
//! They are made of plain loads, since the gather instruction is slower than those on many processors.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, SCRATCH, Ymm, copy, first_lane, first_lane_within};
use super::by_hand::{blend_lanes, shuffle};
use super::emitter::Emitter;
use crate::native::frame::{Cell, Grouping};
use crate::native::listing::{Gathering, Value};
use crate::native::shape::VECTOR;

/// Rows are prefetched for the indices that are between one and four times this far ahead in their column.
const LOOKAHEAD: i32 = 96;
/// `r8` to `r15` hold the index of each lane.
const FIRST_INDEX_REGISTER: u8 = 8;

/// A column, and the register that takes its words.
#[derive(Clone, Copy)]
struct Destination {
    span: Cell,
    out: Ymm,
}

/// Where the index of a gather was itself read.
#[derive(Clone, Copy)]
struct Origin {
    span: Cell,
    index: Place,
}

impl Emitter<'_> {
    pub fn gather_shared(&mut self, span: Cell, index: Value, output: Value) {
        let index = self.registers.place(index);
        let out = self.output(output);
        first_lane_within(&mut self.asm, index, span);
        x64!(self.asm
            ; mov rdx, [rdi + span.offset()]
            ; vpbroadcastd Ry(out), DWORD [rdx + rax * 4]
        );
    }

    pub fn gather(&mut self, gathering: &Gathering, inputs: &[Value], outputs: &[Value]) {
        let index = self.register(inputs[0]);
        let mask = self.registers.place(inputs[1]);
        let origin = gathering.indices.map(|span| Origin { span, index: self.registers.place(inputs[2]) });
        let mut columns = Vec::new();
        for (&span, &output) in gathering.columns.iter().zip(outputs) {
            columns.push(Destination { span, out: self.fresh_output(output) });
        }
        let [unusual, scattered, done] = [(); 3].map(|()| self.label());
        let asm = &mut self.asm;
        if let Some(group) = gathering.group {
            x64!(asm
                ; cmp DWORD [rdi + group.bound()], Grouping::Even as i32
                ; jne =>unusual
            );
        }
        gather_from_window(asm, index, mask, &columns, scattered);
        x64!(asm ; jmp =>done ; =>scattered);
        hold_to_last(asm, index, columns[0].span);
        take_indices_apart(asm);
        for &column in &columns {
            gather_by_lane(asm, column);
        }
        x64!(asm ; =>done);

        let Some(group) = gathering.group else { return };
        self.defer(move |asm| {
            let uneven = asm.new_dynamic_label();
            x64!(asm ; =>unusual);
            if let Some(origin) = origin {
                x64!(asm
                    ; cmp DWORD [rdi + group.bound()], Grouping::Interleaved as i32
                    ; jne =>uneven
                );
                prefetch_rows(asm, group, origin);
                gather_rows(asm, index, group, &columns);
                x64!(asm ; jmp =>done);
            }
            x64!(asm ; =>uneven);
            for column in columns {
                hold_to_last(asm, index, column.span);
                call_gather(asm, column.span, column.out);
            }
            x64!(asm ; jmp =>done);
        });
    }
}

/// Leaves the indices in `ymm15`, each held to the bound of a span.
pub(super) fn hold_to_last(asm: &mut Assembler, index: Ymm, span: Cell) {
    x64!(asm
        ; vpbroadcastd ymm15, DWORD [rdi + span.bound()]
        ; vpminud ymm15, ymm15, Ry(index)
    );
}

/// Where all active lanes read among the eight words from the first lane's on, one load serves. Jumps where not.
fn gather_from_window(asm: &mut Assembler, index: Ymm, mask: Place, columns: &[Destination], otherwise: DynamicLabel) {
    x64!(asm
        ; vpbroadcastd ymm14, Rx(index)
        ; vpsubd ymm14, Ry(index), ymm14
        ; vpsrld ymm15, ymm14, 3
    );
    with_place!(asm, [vptest ymm15], mask);
    x64!(asm
        ; jnz =>otherwise
        ; vmovd eax, Rx(index)
        ; lea rcx, [rax + 7]
        ; cmp rcx, [rdi + columns[0].span.bound()]
        ; ja =>otherwise
    );
    for column in columns {
        x64!(asm
            ; mov rdx, [rdi + column.span.offset()]
            ; vpermd Ry(column.out), ymm14, [rdx + rax * 4]
        );
    }
}

/// Moves the indices in `ymm15` to the general registers.
fn take_indices_apart(asm: &mut Assembler) {
    x64!(asm ; vmovaps [rdi + Cell::INDICES.offset()], ymm15);
    for lane in 0..VECTOR as u8 {
        x64!(asm ; mov Rd(FIRST_INDEX_REGISTER + lane), [rdi + Cell::INDICES.offset() + 4 * i32::from(lane)]);
    }
}

fn gather_by_lane(asm: &mut Assembler, Destination { span, out }: Destination) {
    x64!(asm
        ; mov rdx, [rdi + span.offset()]
        ; vmovd Rx(out), DWORD [rdx + r8 * 4]
    );
    for lane in 1..VECTOR as u8 {
        x64!(asm ; vpbroadcastd ymm15, DWORD [rdx + Rq(FIRST_INDEX_REGISTER + lane) * 4]);
        blend_lanes(asm, out, [out, 15], 1 << lane);
    }
}

/// Elements read a column of indices, such as their neighbours, from front to back between them. So a cursor that runs
/// ahead in that column knows which rows will be wanted.
fn prefetch_rows(asm: &mut Assembler, group: Cell, origin: Origin) {
    let done = asm.new_dynamic_label();
    first_lane(asm, origin.index);
    x64!(asm
        ; mov ecx, [rdi + group.cursor()]
        ; lea edx, [rcx - LOOKAHEAD]
        ; sub edx, eax
        ; add eax, 2 * LOOKAHEAD
        ; cmp edx, 3 * LOOKAHEAD
        ; cmova ecx, eax
        ; add rcx, VECTOR as i32
        ; mov [rdi + group.cursor()], ecx
        ; cmp rcx, [rdi + origin.span.bound()]
        ; ja =>done
        ; mov rdx, [rdi + origin.span.offset()]
        ; mov r8, [rdi + group.offset()]
    );
    for back in (-4 * VECTOR as i32..0).step_by(4) {
        x64!(asm
            ; imul eax, [rdx + rcx * 4 + back], 2
            ; prefetcht0 [r8 + rax * 8]
        );
    }
    x64!(asm ; =>done);
}

/// Loads a row of four words for each lane, and transposes them.
fn gather_rows(asm: &mut Assembler, index: Ymm, group: Cell, columns: &[Destination]) {
    /// Takes the lower, or the upper, two words of each half of two vectors.
    const LOWER: u8 = 0b0100_0100;
    const UPPER: u8 = 0b1110_1110;
    x64!(asm ; mov rdx, [rdi + group.offset()]);
    hold_to_last(asm, index, columns[0].span);
    // An address scales by at most 8, and a row has 16 bytes.
    x64!(asm ; vpaddd ymm15, ymm15, ymm15);
    take_indices_apart(asm);
    // Puts the rows of lanes `lane` and `lane + 4` in the halves of a register.
    let load_rows = |asm: &mut Assembler, to: Ymm, lane: u8| {
        x64!(asm
            ; vmovups Rx(to), [rdx + Rq(FIRST_INDEX_REGISTER + lane) * 8]
            ; vinsertf128 Ry(to), Ry(to), [rdx + Rq(FIRST_INDEX_REGISTER + lane + 4) * 8], 1
        );
    };
    let [x, y] = [columns[0].out, columns[1].out];
    load_rows(asm, x, 0);
    load_rows(asm, 15, 1);
    if let Some(z) = columns.get(2) {
        x64!(asm ; vunpckhps Ry(z.out), Ry(x), ymm15);
    }
    x64!(asm ; vunpcklps Ry(x), Ry(x), ymm15);
    load_rows(asm, y, 2);
    load_rows(asm, 15, 3);
    x64!(asm ; vunpcklps ymm14, Ry(y), ymm15);
    if let Some(z) = columns.get(2) {
        x64!(asm ; vunpckhps ymm15, Ry(y), ymm15);
        if let Some(w) = columns.get(3) {
            shuffle(asm, w.out, [z.out, 15], UPPER);
        }
        shuffle(asm, z.out, [z.out, 15], LOWER);
    }
    shuffle(asm, y, [x, 14], UPPER);
    shuffle(asm, x, [x, 14], LOWER);
}

/// Gathers from a span at the indices in `ymm15`, in few bytes of code.
pub(super) fn call_gather(asm: &mut Assembler, span: Cell, out: Ymm) {
    x64!(asm
        ; mov rdx, [rdi + span.offset()]
        ; call ->gather
    );
    copy(asm, Place::Register(out), Place::Register(SCRATCH));
}

/// Replaces each index in `ymm15` with that word from `rdx` on.
pub(super) fn gather_subroutine(asm: &mut Assembler) {
    x64!(asm
        ; ->gather:
        ; vmovaps [rdi + Cell::INDICES.offset()], ymm15
    );
    for lane in 0..VECTOR as i32 {
        x64!(asm
            ; mov eax, [rdi + Cell::INDICES.offset() + 4 * lane]
            ; vpbroadcastd ymm14, DWORD [rdx + rax * 4]
        );
        blend_lanes(asm, 15, [15, 14], 1 << lane);
    }
    x64!(asm ; ret);
}
