//! Which instructions are needed, and when each value is next and last read. One pass, from the end backwards.

use icetree_data::IdVec;

use super::listing::{Listing, Op, Position, Value};

/// Comes after every instruction.
pub(super) const NEVER: Position = Position::at(u32::MAX);

pub(super) struct Liveness {
    pub is_needed: IdVec<Position, bool>,
    /// For each of the listing's operands, the next instruction further down that reads the same value.
    pub next_reads: Vec<Position>,
    /// The last instruction that needs each value. One that a loop reads but does not give is needed to its end.
    pub ends: IdVec<Value, Position>,
}

struct OpenLoop {
    start: Position,
    end: Position,
}

impl Liveness {
    pub fn of(listing: &Listing) -> Self {
        let first = Position::new(0);
        let mut given_at: IdVec<Value, Position> = vec![first; listing.presets.len()].into();
        for position in listing.instructions.indices() {
            for &output in listing.outputs(position) {
                given_at[output] = position;
            }
        }
        let mut liveness = Self {
            is_needed: vec![false; listing.instructions.len()].into(),
            next_reads: vec![NEVER; listing.operands.len()],
            ends: given_at.clone(),
        };
        let mut next_read: IdVec<Value, Position> = vec![NEVER; listing.presets.len()].into();
        let mut open_loops: Vec<OpenLoop> = Vec::new();
        for (position, instruction) in listing.instructions.iter_enumerated().rev() {
            let is_read = listing.outputs(position).iter().any(|&output| next_read[output] != NEVER);
            if !is_read && !instruction.op.has_effect() {
                continue;
            }
            liveness.is_needed[position] = true;
            match instruction.op {
                Op::LoopEnd { start } => {
                    open_loops.push(OpenLoop { start, end: position });
                    for &variable in listing.outputs(start) {
                        liveness.ends[variable] = position;
                    }
                }
                Op::LoopStart { .. } => open_loops.truncate(open_loops.len() - 1),
                _ => {}
            }
            for operand in instruction.inputs.start..instruction.outputs.end {
                liveness.next_reads[operand] = next_read[listing.operands[operand]];
            }
            for &input in listing.inputs(position) {
                next_read[input] = position;
                let outermost_later_loop = open_loops.iter().find(|open| open.start > given_at[input]);
                let end = outermost_later_loop.map_or(position, |open| open.end);
                liveness.ends[input] = liveness.ends[input].max(end);
            }
        }
        liveness
    }
}
