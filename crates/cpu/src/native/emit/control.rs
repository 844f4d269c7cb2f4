//! Loops and branches. Wherever two paths meet, they agree on where every value is.
//!
//! Between the rounds of a loop, only its variables are in registers. The body of a branch puts the registers back as it
//! found them, so that skipping it costs one jump.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{Assembler, Place, Register};
use super::emitter::{Emitter, OpenBranch, OpenLoop};
use super::registers::Tenant;
use crate::native::listing::{Position, Value};

#[derive(Clone, Copy)]
struct Move {
    to: Place,
    from: Place,
}

impl Emitter<'_> {
    pub fn start_loop(&mut self, start: Position, end: Position) {
        let variables = self.listing.outputs(start);
        // The first variables have the first registers. A third of the registers are for the body.
        let in_registers = self.asm.width.register_count() * 2 / 3;
        let mut places = Vec::new();
        for (at, (&variable, &next)) in variables.iter().zip(self.listing.inputs(end)).enumerate() {
            let home = self.registers.home(variable);
            if at < in_registers {
                self.registers.wish(next, at as Register);
                places.push(Place::Register(at as Register));
            } else {
                places.push(Place::Memory(home));
            }
        }
        self.registers.save_all(&mut self.asm);
        self.assign(&places, self.listing.inputs(start), variables);
        let round = self.label();
        let exit = self.label();
        self.asm.test_mask(0);
        x64!(self.asm ; jz =>exit ; =>round);
        self.open_loops.push(OpenLoop { round, exit, places });
    }

    pub fn end_loop(&mut self, start: Position, end: Position) {
        let OpenLoop { round, exit, places } = self.open_loops.pop().expect("loops nest");
        let results = self.listing.outputs(end);
        self.assign(&places, self.listing.inputs(end), results);
        for (&variable, &result) in self.listing.outputs(start).iter().zip(results) {
            self.registers.hand_over_home(variable, result);
        }
        x64!(self.asm
            ; cmp BYTE [rbx], 0
            ; jne ->interrupted
        );
        self.asm.test_mask(0);
        x64!(self.asm ; jnz =>round ; =>exit);
    }

    /// Copies values to places, all at once. They have new names there, and the registers hold nothing else.
    fn assign(&mut self, places: &[Place], values: &[Value], names: &[Value]) {
        let moves = places.iter().zip(values).map(|(&to, &value)| Move { to, from: self.registers.place(value) });
        let moves = moves.collect();
        move_together(&mut self.asm, moves);
        self.registers.vacate_all();
        for (&place, &value) in places.iter().zip(names) {
            if let Place::Register(register) = place {
                self.registers.settle(register, Tenant { value, is_saved: false });
            }
        }
    }

    pub fn start_branch(&mut self, mask: Value) {
        let mask = self.register(mask);
        let skip = self.label();
        self.asm.test_mask(mask);
        x64!(self.asm ; jz =>skip);
        self.open_branches.push(OpenBranch { skip, tenants: self.registers.tenants() });
    }

    pub fn end_branch(&mut self) {
        let OpenBranch { skip, tenants } = self.open_branches.pop().expect("branches nest");
        self.registers.restore(&mut self.asm, tenants);
        x64!(self.asm ; =>skip);
    }
}

/// Makes moves as if all at once. No cell is both read and written.
fn move_together(asm: &mut Assembler, moves: Vec<Move>) {
    let mut pending = Vec::new();
    for step in moves {
        match step.to {
            Place::Memory(_) => asm.copy(step.to, step.from),
            Place::Register(_) if step.to == step.from => {}
            Place::Register(_) => pending.push(step),
        }
    }
    while let Some(&Move { to: blocked, .. }) = pending.first() {
        let is_unread = |step: &Move| pending.iter().all(|other| other.from != step.to);
        if let Some(at) = pending.iter().position(is_unread) {
            let step = pending.swap_remove(at);
            asm.copy(step.to, step.from);
            continue;
        }
        // Only circles are left. Setting one register aside opens its circle.
        asm.copy(Place::Register(asm.scratch()), blocked);
        for step in pending.iter_mut().filter(|step| step.from == blocked) {
            step.from = Place::Register(asm.scratch());
        }
    }
}
