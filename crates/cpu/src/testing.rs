//! Runs a kernel from text in every way that this processor can.

use std::sync::atomic::AtomicBool;

use icetree_data::Result;
use icetree_ir::Kind;
use icetree_ir::kernel::Output;
use icetree_ir::primitive::has_fma;
use icetree_ir::text::{parse_kernel, print_kernel};

pub(crate) use crate::reference::Case;
use crate::{Input, InstructionSet, Job, Pool, Program, Tier, reference};

impl Case {
    pub fn new(text: &str, count: usize) -> Self {
        Self { kernel: parse_kernel(text).unwrap_or_else(|error| panic!("{error}")), count, ..Self::default() }
    }

    /// One for each way of running, with its instructions.
    pub fn programs(&self) -> Vec<(InstructionSet, Program)> {
        let mut programs = Vec::new();
        for set in InstructionSet::available() {
            programs.push((set, Program::with_tier(&self.kernel, set, Tier::Interpreter)));
            if set.has_machine_code() {
                programs.push((set, Program::with_tier(&self.kernel, set, Tier::MachineCode)));
            }
        }
        programs
    }

    pub fn run(&self, program: &Program, interrupt: &AtomicBool) -> Result<Vec<Vec<u32>>> {
        let job = Job { count: self.count, fill_lengths: &self.fill_lengths, parameters: &self.parameters, interrupt };
        let mut inputs = Vec::new();
        for (at, words) in self.columns.iter().cloned().enumerate() {
            inputs.push(if at % 2 == 0 { Input::Spent(words) } else { Input::Shared(words.into()) });
        }
        let columns = crate::run(&self.kernel, program, &job, inputs, &Pool::default())?;
        Ok(columns.iter().map(|column| column.to_vec()).collect())
    }

    /// The columns, on which all ways of running must agree.
    pub fn words(&self) -> Vec<Vec<u32>> {
        let run = |(_, program): &(_, Program)| self.run(program, &AtomicBool::new(false)).unwrap();
        let mut all: Vec<_> = self.programs().iter().map(run).collect();
        all.dedup();
        assert_eq!(all.len(), 1);
        all.remove(0)
    }

    /// Holds every way of running to the reference. Which NaN an operation on two of them gives is left open.
    pub fn check(&self) {
        let is_nan = |word: u32| f32::from_bits(word).is_nan();
        let is_float = |column: usize| self.float_columns().contains(&column);
        for (way, (set, program)) in self.programs().iter().enumerate() {
            // Uniform sines come from the host, so they match only instructions that multiply and add as it does.
            if set.has_fma() != has_fma() && self.has_uniform_sines {
                continue;
            }
            let expected = reference::run(self, set.has_fma());
            let found = self.run(program, &AtomicBool::new(false)).unwrap();
            assert_eq!(
                found.iter().map(Vec::len).collect::<Vec<_>>(),
                expected.iter().map(Vec::len).collect::<Vec<_>>()
            );
            for (column, (found, expected)) in found.iter().zip(&expected).enumerate() {
                for (row, (&found, &expected)) in found.iter().zip(expected).enumerate() {
                    assert!(
                        found == expected || is_nan(found) && is_nan(expected) && is_float(column),
                        "way {way}, {} elements, column {column}, row {row}: {found:#x} for {expected:#x}\n{}",
                        self.count,
                        print_kernel(&self.kernel),
                    );
                }
            }
        }
    }

    fn float_columns(&self) -> Vec<usize> {
        let mut floats = Vec::new();
        let mut column = 0;
        for output in &self.kernel.outputs {
            if let &Output::Column(value) = output
                && self.kernel.kind(value) == Kind::Float
            {
                floats.push(column);
            }
            column += output.column_count();
        }
        floats
    }
}

pub(crate) fn bits(floats: &[f32]) -> Vec<u32> {
    floats.iter().map(|float| float.to_bits()).collect()
}
