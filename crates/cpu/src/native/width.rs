//! The two sizes of vector that machine code is written for.

/// How wide a vector register is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Width {
    Avx2,
    Avx512,
}

/// The most registers that hold values, at either width.
pub(super) const MOST_REGISTERS: usize = 30;

impl Width {
    /// The words of one vector.
    pub(super) fn lanes(self) -> usize {
        match self {
            Self::Avx2 => 8,
            Self::Avx512 => 16,
        }
    }

    pub(super) fn bytes(self) -> i32 {
        4 * self.lanes() as i32
    }

    /// How many vector registers hold values. Two more are scratch, within one instruction.
    pub(super) fn register_count(self) -> usize {
        match self {
            Self::Avx2 => 14,
            Self::Avx512 => MOST_REGISTERS,
        }
    }
}
