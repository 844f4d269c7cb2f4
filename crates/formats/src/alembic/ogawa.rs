//! Ogawa: a tree of groups and blocks of data that point to each other by address.
//!
//! Every length is held to the file's size, and all that is read is paid for, since many addresses may be one.

use std::io::SeekFrom;

use super::layout::{IS_DATA, MAGIC};
use crate::fault::{Budget, Outcome};
use crate::reading::Input;

pub(super) const DAMAGED: &str = "the archive is damaged or cut short";

pub(super) struct Ogawa<'a> {
    input: &'a mut dyn Input,
    size: u64,
    pub budget: Budget,
}

impl<'a> Ogawa<'a> {
    /// Also gives the address of the root group.
    pub fn open(input: &'a mut dyn Input, size: u64, budget: Budget) -> Outcome<(Self, u64)> {
        let start = input.fill_buf()?;
        if start.starts_with(b"\x89HDF") {
            return Err("this archive is stored in HDF5; `abcconvert -toOgawa` makes one that icetree reads".into());
        }
        let Some([is_finished, ..]) = start.strip_prefix(MAGIC) else {
            return Err("this is not an Alembic archive: it does not start with `Ogawa`".into());
        };
        if *is_finished != 0xff {
            return Err("the program that wrote this archive did not finish it".into());
        }
        let mut ogawa = Self { input, size, budget };
        let root = ogawa.number_at(8)?;
        Ok((ogawa, root))
    }

    fn number_at(&mut self, address: u64) -> Outcome<u64> {
        let mut bytes = [0; 8];
        self.input.seek(SeekFrom::Start(address.min(self.size)))?;
        self.input.read_exact(&mut bytes).map_err(|_| DAMAGED)?;
        Ok(u64::from_le_bytes(bytes))
    }

    /// What follows a count of units at an address.
    fn counted(&mut self, address: u64, unit: u64) -> Outcome<Vec<u8>> {
        if address == 0 {
            return Ok(Vec::new());
        }
        let length = self.number_at(address)?.saturating_mul(unit);
        if length > self.size.saturating_sub(address + 8) {
            return Err(DAMAGED.into());
        }
        self.budget.spend(16 + length / 4)?;
        let mut bytes = vec![0; length as usize];
        self.input.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The addresses of a group's children.
    pub fn group(&mut self, address: u64) -> Outcome<Vec<u64>> {
        if address & IS_DATA != 0 {
            return Err(DAMAGED.into());
        }
        Ok(self.counted(address, 8)?.as_chunks().0.iter().map(|&child| u64::from_le_bytes(child)).collect())
    }

    pub fn data(&mut self, address: u64) -> Outcome<Vec<u8>> {
        if address & IS_DATA == 0 { Err(DAMAGED.into()) } else { self.counted(address ^ IS_DATA, 1) }
    }
}
