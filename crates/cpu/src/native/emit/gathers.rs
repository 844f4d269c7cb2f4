//! Instructions that read columns at any index. Whatever the index is, they stay inside the column.
//!
//! They are made of plain loads, since the gather instruction is slower than those on many processors.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, Register, Shift};
use super::emitter::Emitter;
use super::encoding::{self as op, Operand, RAX, RDI, RDX};
use super::rows::{index_of, load_transposed, set_down_indices};
use crate::native::frame::{Cell, Grouping};
use crate::native::listing::{Gathering, Value};

/// Rows are prefetched for the indices that are between one and four times this many vectors ahead in their column.
const LOOKAHEAD: i32 = 12;
/// Later elements tend to read on from where earlier ones did.
const BYTES_AHEAD: i32 = 1024;
/// `r8` to `r15` hold the indices of eight lanes.
const FIRST_INDEX_REGISTER: u8 = 8;
const EIGHT: u8 = 8;

/// A column, and the register that takes its words.
#[derive(Clone, Copy)]
struct Destination {
    span: Cell,
    out: Register,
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
        self.asm.first_lane_within(index, span);
        x64!(self.asm ; mov rdx, [rdi + span.offset()]);
        self.asm.spread(out, Operand::word(RDX, RAX, 0));
    }

    pub fn gather(&mut self, gathering: &Gathering, inputs: &[Value], outputs: &[Value]) {
        let index = self.register(inputs[0]);
        let mask = self.registers.place(inputs[1]);
        let origin = gathering.indices.map(|span| Origin { span, index: self.registers.place(inputs[2]) });
        let mut columns = Vec::new();
        for (&span, &output) in gathering.columns.iter().zip(outputs) {
            columns.push(Destination { span, out: self.fresh_output(output) });
        }
        let [unusual, apart, scattered, done] = [(); 4].map(|()| self.label());
        let asm = &mut self.asm;
        if let Some(group) = gathering.group {
            x64!(asm
                ; cmp DWORD [rdi + group.bound()], Grouping::Even as i32
                ; jne =>unusual
            );
        }
        match gathering.lane_numbers {
            Some(numbers) => gather_consecutive(asm, index, mask, numbers, &columns, apart),
            None => gather_from_window(asm, index, mask, &columns, scattered),
        }
        x64!(asm ; =>done);

        let tries_window_second = gathering.lane_numbers.is_some();
        let each = columns.clone();
        self.defer(move |asm| {
            if tries_window_second {
                x64!(asm ; =>apart);
                gather_from_window(asm, index, mask, &each, scattered);
                x64!(asm ; jmp =>done);
            }
            x64!(asm ; =>scattered);
            hold_to_last(asm, index, each[0].span);
            gather_by_lane(asm, &each);
            x64!(asm ; jmp =>done);
        });

        let Some(group) = gathering.group else { return };
        self.defer(move |asm| {
            let [uneven, rows] = [(); 2].map(|()| asm.new_dynamic_label());
            x64!(asm
                ; =>unusual
                ; cmp DWORD [rdi + group.bound()], Grouping::Interleaved as i32
                ; jb =>uneven
            );
            // Sixteen loads at once keep the memory busy without help.
            if let Some(origin) = origin.filter(|_| !asm.is_wide()) {
                x64!(asm ; je =>rows);
                prefetch_rows(asm, group, origin);
            }
            x64!(asm ; =>rows);
            gather_rows(asm, index, group, &columns);
            x64!(asm ; jmp =>done);
            x64!(asm ; =>uneven);
            for column in columns {
                hold_to_last(asm, index, column.span);
                call_gather(asm, column.span, column.out);
            }
            x64!(asm ; jmp =>done);
        });
    }
}

/// Leaves the indices in the scratch register, each held to the bound of a span.
pub(super) fn hold_to_last(asm: &mut Assembler, index: Register, span: Cell) {
    let held = asm.scratch();
    asm.spread(held, Operand::at(RDI, span.bound()));
    asm.vector(op::VPMINUD, held, held, index);
}

/// Where the active lanes read consecutive words, one load serves. Jumps where not.
fn gather_consecutive(
    asm: &mut Assembler,
    index: Register,
    mask: Place,
    lane_numbers: Cell,
    columns: &[Destination],
    otherwise: DynamicLabel,
) {
    let difference = asm.scratch();
    asm.spread(difference, index.into());
    asm.vector(op::VPADDD, difference, difference, Place::Memory(lane_numbers));
    asm.vector(op::VXORPS, difference, difference, index);
    asm.test_bits(difference, mask);
    x64!(asm ; jnz =>otherwise);
    first_of_words(asm, index, asm.width.lanes() as i32, columns[0].span, otherwise);
    for column in columns {
        x64!(asm ; mov rdx, [rdi + column.span.offset()]);
        asm.load(column.out, Operand::word(RDX, RAX, 0));
        x64!(asm ; prefetcht0 [rdx + rax * 4 + BYTES_AHEAD]);
    }
}

/// Puts the first lane's index in `rax`. Jumps unless the span has that many words from there on.
fn first_of_words(asm: &mut Assembler, index: Register, count: i32, span: Cell, otherwise: DynamicLabel) {
    asm.first_lane(Place::Register(index));
    x64!(asm
        ; lea rcx, [rax + count - 1]
        ; cmp rcx, [rdi + span.bound()]
        ; ja =>otherwise
    );
}

/// Where all active lanes read among the few words from the first lane's on, a load or two serve. Jumps where not.
fn gather_from_window(
    asm: &mut Assembler,
    index: Register,
    mask: Place,
    columns: &[Destination],
    otherwise: DynamicLabel,
) {
    let size: i32 = if asm.is_wide() { 32 } else { 8 };
    let [places, beyond] = [asm.spare(), asm.scratch()];
    asm.spread(places, index.into());
    asm.vector(op::VPSUBD, places, index, places);
    asm.shift(op::SHIFT_WORDS, Shift::Right, [beyond, places], size.ilog2() as u8);
    asm.test_bits(beyond, mask);
    x64!(asm ; jnz =>otherwise);
    first_of_words(asm, index, size, columns[0].span, otherwise);
    for column in columns {
        x64!(asm ; mov rdx, [rdi + column.span.offset()]);
        if asm.is_wide() {
            asm.load(column.out, Operand::word(RDX, RAX, 0));
            asm.vector(op::VPERMT2D, column.out, places, Operand::word(RDX, RAX, asm.width.bytes()));
        } else {
            asm.vector(op::VPERMD, column.out, places, Operand::word(RDX, RAX, 0));
        }
    }
}

/// Reads at the indices in the scratch register, eight lanes at a time.
fn gather_by_lane(asm: &mut Assembler, columns: &[Destination]) {
    set_down_indices(asm);
    for first in (0..asm.width.lanes() as u8).step_by(EIGHT.into()) {
        for lane in 0..EIGHT {
            x64!(asm ; mov Rd(FIRST_INDEX_REGISTER + lane), [rdi + index_of(first + lane)]);
        }
        for &Destination { span, out } in columns {
            let half = if first == 0 { out } else { asm.spare() };
            x64!(asm ; mov rdx, [rdi + span.offset()]);
            for lane in 0..EIGHT {
                asm.insert(half, lane, Operand::word(RDX, FIRST_INDEX_REGISTER + lane, 0));
            }
            if first > 0 {
                asm.join_halves(out, out, half);
            }
        }
    }
}

/// Elements read a column of indices, such as their neighbours, from front to back between them. So a cursor that runs
/// ahead in that column knows which rows will be wanted.
fn prefetch_rows(asm: &mut Assembler, group: Cell, origin: Origin) {
    let lanes = asm.width.lanes() as i32;
    let ahead = LOOKAHEAD * lanes;
    let done = asm.new_dynamic_label();
    asm.first_lane(origin.index);
    x64!(asm
        ; mov ecx, [rdi + group.cursor()]
        ; lea edx, [rcx - ahead]
        ; sub edx, eax
        ; add eax, 2 * ahead
        ; cmp edx, 3 * ahead
        ; cmova ecx, eax
        ; add rcx, lanes
        ; mov [rdi + group.cursor()], ecx
        ; cmp rcx, [rdi + origin.span.bound()]
        ; ja =>done
        ; mov rdx, [rdi + origin.span.offset()]
        ; mov r8, [rdi + group.offset()]
    );
    for back in (-4 * lanes..0).step_by(4) {
        x64!(asm
            ; imul eax, [rdx + rcx * 4 + back], 2
            ; prefetcht0 [r8 + rax * 8]
        );
    }
    x64!(asm ; =>done);
}

/// Reads the interleaved copy of the columns.
fn gather_rows(asm: &mut Assembler, index: Register, group: Cell, columns: &[Destination]) {
    x64!(asm ; mov rdx, [rdi + group.offset()]);
    hold_to_last(asm, index, columns[0].span);
    // An address scales by at most 8, and a row has 16 bytes.
    asm.vector(op::VPADDD, asm.scratch(), asm.scratch(), asm.scratch());
    load_transposed(asm, 3, &columns.iter().map(|column| column.out).collect::<Vec<_>>());
    // `rax` is still the last lane's index.
    x64!(asm ; prefetcht0 [rdx + rax * 8 + BYTES_AHEAD]);
}

/// Gathers from a span at the indices in the scratch register, in few bytes of code.
pub(super) fn call_gather(asm: &mut Assembler, span: Cell, out: Register) {
    x64!(asm
        ; mov rdx, [rdi + span.offset()]
        ; call ->gather
    );
    asm.copy(Place::Register(out), Place::Register(asm.spare()));
}

/// For each index in the scratch register, puts that word from `rdx` on in the spare one.
pub(super) fn gather_subroutine(asm: &mut Assembler) {
    x64!(asm ; ->gather:);
    set_down_indices(asm);
    for lane in 0..asm.width.lanes() as u8 {
        let half = if lane < EIGHT { asm.spare() } else { asm.scratch() };
        x64!(asm ; mov eax, [rdi + index_of(lane)]);
        asm.insert(half, lane % EIGHT, Operand::word(RDX, RAX, 0));
    }
    if asm.is_wide() {
        asm.join_halves(asm.spare(), asm.spare(), asm.scratch());
    }
    x64!(asm ; ret);
}
