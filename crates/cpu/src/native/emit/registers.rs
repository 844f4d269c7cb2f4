//! Decides which values are in registers, as the instructions go by.
//!
//! Every value that is still needed is in a register, in its home in the frame, or in both. When a register is wanted,
//! the value that is read furthest ahead gives way. A value keeps one home for life, and never goes straight from one
//! register to another.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use icetree_data::IdVec;

use super::assembler::{Assembler, Place, Register};
use crate::native::frame::Cell;
use crate::native::listing::{Listing, Position, Value};
use crate::native::liveness::{Liveness, NEVER};
use crate::native::width::{MOST_REGISTERS, Width};

/// A value in a register.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Tenant {
    pub value: Value,
    /// Whether its home has it too.
    pub is_saved: bool,
}

pub(super) type Tenants = [Option<Tenant>; MOST_REGISTERS];

#[derive(Clone, Copy)]
struct Whereabouts {
    register: Option<Register>,
    home: Option<Cell>,
    next_read: Position,
    /// The register that would save a move later.
    wish: Option<Register>,
}

pub(super) struct Registers<'a> {
    listing: &'a Listing,
    liveness: &'a Liveness,
    width: Width,
    values: IdVec<Value, Whereabouts>,
    tenants: Tenants,
    /// The registers that the instruction at hand has asked for.
    is_locked: [bool; MOST_REGISTERS],
    position: Position,
    /// The values that have been given a home, by the last instruction that needs them.
    housed: BinaryHeap<Reverse<(Position, Value)>>,
    free_cells: Vec<Cell>,
    /// No cell from here on is in use.
    pub end: Cell,
}

impl<'a> Registers<'a> {
    /// Homes are given out from `first_cell` on.
    pub fn new(listing: &'a Listing, liveness: &'a Liveness, width: Width, first_cell: Cell) -> Self {
        let whereabouts = |&home: &Option<Cell>| Whereabouts { register: None, home, next_read: NEVER, wish: None };
        Self {
            listing,
            liveness,
            width,
            values: listing.presets.iter().map(whereabouts).collect(),
            tenants: Tenants::default(),
            is_locked: [false; MOST_REGISTERS],
            position: Position::new(0),
            housed: BinaryHeap::new(),
            free_cells: Vec::new(),
            end: first_cell,
        }
    }

    pub fn begin_instruction(&mut self, position: Position) {
        self.position = position;
        self.is_locked = [false; MOST_REGISTERS];
        let instruction = &self.listing.instructions[position];
        for operand in instruction.inputs.start..instruction.outputs.end {
            self.values[self.listing.operands[operand]].next_read = self.liveness.next_reads[operand];
        }
    }

    pub fn end_instruction(&mut self) {
        self.drop_finished(self.listing.inputs(self.position));
        self.drop_finished(self.listing.outputs(self.position));
        while let Some(&Reverse((end, value))) = self.housed.peek()
            && end <= self.position
        {
            self.housed.pop();
            self.free_cells.extend(self.values[value].home.take());
        }
    }

    /// Lets an output take the register of an input that is read for the last time.
    pub fn release_inputs(&mut self) {
        self.drop_finished(self.listing.inputs(self.position));
    }

    /// A value that a later round of a loop reads again was saved when the loop began, so it too can be dropped.
    fn drop_finished(&mut self, values: &[Value]) {
        for &value in values {
            if let Some(register) = self.values[value].register
                && self.is_last_read(value)
            {
                self.vacate(register);
                self.is_locked[usize::from(register)] = false;
            }
        }
    }

    /// Whether no instruction further down reads it.
    pub fn is_last_read(&self, value: Value) -> bool {
        self.values[value].next_read == NEVER
    }

    pub fn is_in_register(&self, value: Value) -> bool {
        self.values[value].register.is_some()
    }

    /// Where a value is, without moving it. The instruction at hand can rely on it staying there.
    pub fn place(&mut self, value: Value) -> Place {
        match self.values[value].register {
            Some(register) => {
                self.is_locked[usize::from(register)] = true;
                Place::Register(register)
            }
            None => Place::Memory(self.home(value)),
        }
    }

    /// The same, but a value that the very next instruction reads too is loaded for both.
    pub fn operand(&mut self, asm: &mut Assembler, value: Value) -> Place {
        if self.values[value].next_read == self.position + 1 {
            return Place::Register(self.register(asm, value));
        }
        self.place(value)
    }

    /// Brings a value into a register.
    pub fn register(&mut self, asm: &mut Assembler, value: Value) -> Register {
        match self.place(value) {
            Place::Register(register) => register,
            home => {
                let register = self.make_room(asm, None);
                asm.copy(Place::Register(register), home);
                self.settle(register, Tenant { value, is_saved: true });
                register
            }
        }
    }

    /// Makes sure that a value is in its home.
    pub fn memory(&mut self, asm: &mut Assembler, value: Value) -> Cell {
        if let Some(register) = self.values[value].register {
            self.save(asm, register);
        }
        self.home(value)
    }

    /// A register for an output.
    pub fn output(&mut self, asm: &mut Assembler, value: Value) -> Register {
        let register = self.make_room(asm, self.values[value].wish);
        self.settle(register, Tenant { value, is_saved: false });
        register
    }

    pub fn wish(&mut self, value: Value, register: Register) {
        self.values[value].wish = Some(register);
    }

    /// The cell of a value, which is given one if it has none.
    pub fn home(&mut self, value: Value) -> Cell {
        if let Some(home) = self.values[value].home {
            return home;
        }
        let home = self.free_cells.pop().unwrap_or(self.end);
        self.end = self.end.max(home.next(self.width));
        self.move_in(value, home);
        home
    }

    /// Gives one value the home of another, which is no longer needed.
    pub fn hand_over_home(&mut self, from: Value, to: Value) {
        if let Some(home) = self.values[from].home.take() {
            self.move_in(to, home);
        }
    }

    fn move_in(&mut self, value: Value, home: Cell) {
        self.values[value].home = Some(home);
        self.housed.push(Reverse((self.liveness.ends[value], value)));
    }

    pub fn tenants(&self) -> Tenants {
        self.tenants
    }

    /// Notes that a register holds a value, in place of any other.
    pub fn settle(&mut self, register: Register, tenant: Tenant) {
        self.vacate(register);
        self.tenants[usize::from(register)] = Some(tenant);
        self.values[tenant.value].register = Some(register);
        self.is_locked[usize::from(register)] = true;
    }

    /// Saves every value that is read further down.
    pub fn save_all(&mut self, asm: &mut Assembler) {
        for (register, tenant) in (0..).zip(self.tenants) {
            if tenant.is_some_and(|tenant| !self.is_last_read(tenant.value)) {
                self.save(asm, register);
            }
        }
    }

    /// Gives the registers the tenants that they had earlier, as far as those are still needed. Others go to their homes.
    pub fn restore(&mut self, asm: &mut Assembler, earlier: Tenants) {
        let value_of = |tenant: Option<Tenant>| tenant.map(|tenant| tenant.value);
        for (register, tenant) in (0..).zip(earlier) {
            let current = value_of(self.tenants[usize::from(register)]);
            if current != value_of(tenant) {
                if current.is_some_and(|value| !self.is_last_read(value)) {
                    self.save(asm, register);
                }
                self.vacate(register);
            }
        }
        for (register, tenant) in (0..).zip(earlier) {
            if let Some(tenant) = tenant.filter(|tenant| !self.is_last_read(tenant.value)) {
                asm.copy(Place::Register(register), self.place(tenant.value));
                self.settle(register, tenant);
            }
        }
    }

    pub fn vacate_all(&mut self) {
        for register in 0..self.width.register_count() as Register {
            self.vacate(register);
        }
    }

    fn vacate(&mut self, register: Register) {
        if let Some(tenant) = self.tenants[usize::from(register)].take() {
            self.values[tenant.value].register = None;
        }
    }

    fn save(&mut self, asm: &mut Assembler, register: Register) {
        if let Some(Tenant { value, is_saved: false }) = self.tenants[usize::from(register)] {
            asm.copy(Place::Memory(self.home(value)), Place::Register(register));
            self.tenants[usize::from(register)] = Some(Tenant { value, is_saved: true });
        }
    }

    /// Empties a register. Free ones are taken from the top, since loops keep their variables at the bottom.
    fn make_room(&mut self, asm: &mut Assembler, wish: Option<Register>) -> Register {
        if let Some(wish) = wish
            && self.tenants[usize::from(wish)].is_none()
        {
            return wish;
        }
        if let Some(free) = self.tenants[..self.width.register_count()].iter().rposition(Option::is_none) {
            return free as Register;
        }
        // A value that is read no further down, but still has its register, is an input of the instruction at hand.
        let next_read = |&register: &usize| {
            let next_read = self.tenants[register].map(|tenant| self.values[tenant.value].next_read);
            next_read.filter(|&position| position != NEVER)
        };
        let unlocked = (0..self.width.register_count()).filter(|&register| !self.is_locked[register]);
        let register = unlocked.max_by_key(next_read).expect("no instruction takes all the registers") as Register;
        self.save(asm, register);
        self.vacate(register);
        register
    }
}
