//! Makes the buffers that a kernel writes, and turns them into its results, in the order that the IR gives.

use std::sync::Arc;

use icetree_data::Result;
use icetree_ir::Kernel;
use icetree_ir::kernel::Output;

use super::job::Job;
use super::launch::launch;
use super::slices::{Pass, Targets};
use crate::buffer::Buffer;
use crate::gpu::Gpu;
use crate::layout::{Counts, Form};
use crate::transfer::At;
use crate::work::Work;

/// A kernel reports in a word for each of its lists, and one more.
const ALARM_WORDS: usize = 1024;

impl Gpu {
    /// Words for [`Job::alarm`], none of them set.
    pub fn alarm(&self) -> Result<Buffer> {
        self.zeroed(ALARM_WORDS)
    }

    /// Whether an element of the kernel may fail to finish in one dispatch.
    pub fn may_give_up(kernel: &Kernel) -> bool {
        Form::first_for(kernel, &Work::of(kernel)) != Form::Plain
    }

    /// Whether the kernel is unlikely to set an alarm, going by its earlier runs. If not, it must be run without one.
    pub fn trusts(&self, kernel: &Arc<Kernel>) -> bool {
        kernel.list_count < ALARM_WORDS && self.history.trusts(kernel)
    }

    /// Gives the kernel's outputs, then the columns of each fill. If the job is interrupted, they are not complete.
    pub fn run(&self, kernel: &Arc<Kernel>, job: &Job, columns: &[&Buffer]) -> Result<Vec<Buffer>> {
        let targets = self.targets(kernel, job)?;
        if job.count > 0 {
            launch(&Pass::new(self, kernel, job, columns, &targets)?)?;
        }
        self.results(kernel, job, targets)
    }

    fn targets(&self, kernel: &Kernel, job: &Job) -> Result<Targets> {
        let counts = Counts::of(kernel);
        let mut filled_lengths = Vec::new();
        for (&columns, &length) in kernel.fills.iter().zip(job.fill_lengths) {
            filled_lengths.extend(std::iter::repeat_n(length, columns));
        }
        self.check_room(counts.outputs * job.count + filled_lengths.iter().sum::<usize>())?;
        let allocate = |length: usize| -> Result<Buffer> {
            let column = self.allocate(length)?;
            if job.has_late_size() {
                self.clear(&column, length.min(1));
            }
            Ok(column)
        };
        Ok(Targets {
            outputs: (0..counts.outputs).map(|_| allocate(job.count)).collect::<Result<_>>()?,
            filled: filled_lengths.into_iter().map(allocate).collect::<Result<_>>()?,
            flags: if counts.flags > 0 { Some(self.zeroed(counts.flags)?) } else { None },
        })
    }

    fn results(&self, kernel: &Kernel, job: &Job, targets: Targets) -> Result<Vec<Buffer>> {
        let mut stored = targets.outputs.into_iter();
        let mut flag_count = 0;
        let mut results = Vec::new();
        for output in &kernel.outputs {
            if let Some(flags) = &targets.flags
                && output.is_flag()
            {
                let flag = self.allocate(1)?;
                self.copy(At(flags, flag_count), At(&flag, 0), 1);
                flag_count += 1;
                results.push(flag);
            } else if let Some(values) = stored.next() {
                results.push(match *output {
                    Output::Reduced(primitive, _) => self.reduce(values, primitive, job.late_count())?,
                    _ => values,
                });
            }
        }
        results.extend(targets.filled);
        Ok(results)
    }
}

#[cfg(test)]
mod tests {
    use icetree_data::ErrorKind;

    use crate::testing::{Case, TINY, gpus};

    #[test]
    fn outputs_keep_their_order() {
        let text = "
            parameter p0: int
            r0: int = element
            r1: bool = equal_i r0 p0
            output reduce(or) false
            output reduce(add_i) r0
            output reduce(or) r1
            output r0
            output reduce(max_i) r0";
        for gpu in gpus() {
            let results = Case { count: 20_000, parameters: &[19_999], ..Case::default() }.run(gpu, text).unwrap();
            assert_eq!(results, [vec![0], vec![199_990_000], vec![1], (0..20_000).collect(), vec![19_999]]);
            let results = Case { count: 0, parameters: &[0], ..Case::default() }.run(gpu, text).unwrap();
            assert_eq!(results, [vec![0], vec![0], vec![0], vec![], vec![1 << 31]]);
        }
    }

    #[test]
    fn each_fill_has_its_own_length() {
        let text = "
            fill f0: 2
            fill f1: 1
            fill f2: 1
            r0: int = element
            r1: int = sub_i r0 2
            put f0[r1] = r0 r1
            put f1[r0] = r0
            put f2[r0] = r0";
        for gpu in gpus() {
            let case = Case { count: 10_000, fill_lengths: &[3, 0, 9000], ..Case::default() };
            assert_eq!(case.run(gpu, text).unwrap(), [vec![2, 3, 4], vec![0, 1, 2], vec![], (0..9000).collect()]);
        }
    }

    #[test]
    fn gathers_are_held_to_their_column() {
        let text = "column c0: gathered; column c1: own; column c2: gathered
            r0: int = read c1; r1: int = gather c0[r0]; r2: int = gather c2[r0]; r3: int = read c0
            output r1; output r2; output r3";
        let table: Vec<u32> = (100..20_100).collect();
        for gpu in gpus() {
            let case = Case { count: 3, columns: &[&table, &[9000, u32::MAX, 0], &[]], ..Case::default() };
            assert_eq!(case.run(gpu, text).unwrap(), [[9100, 20_099, 100], [0, 0, 0], [100, 101, 102]]);
        }
    }

    #[test]
    fn more_columns_than_bindings_are_packed() {
        // Each of twelve inputs indexes a table, and the word goes through a list to an output and a fill.
        let mut declarations = String::new();
        let mut body = String::from("list l0; r99: int = element\n");
        let mut outputs = String::from("output reduce(or) true\n");
        let mut columns: Vec<Vec<u32>> = Vec::new();
        let mut expected: Vec<Vec<u32>> = Vec::new();
        for pair in 0..12 {
            let [input, table] = [2 * pair, 2 * pair + 1];
            declarations += &format!("column c{input}: own; column c{table}: gathered; fill f{pair}: 1\n");
            body += &format!("r{input}: int = read c{input}; r{table}: int = gather c{table}[r{input}]\n");
            body +=
                &format!("set l0[{pair}] = r{table}; r5{pair}: int = item l0[{pair}]; put f{pair}[r99] = r5{pair}\n");
            outputs += &format!("output r{table}\n");
            columns.push((0..1500).map(|element| element % 3).collect());
            columns.push(vec![pair, pair + 20, pair + 40]);
            expected.push((0..1500).map(|element| pair + element % 3 * 20).collect());
        }
        let columns: Vec<&[u32]> = columns.iter().map(Vec::as_slice).collect();
        let case = Case { count: 1500, columns: &columns, fill_lengths: &[1500; 12], ..Case::default() };
        for gpu in gpus() {
            let results = case.run(gpu, &format!("{declarations}{body}{outputs}")).unwrap();
            assert_eq!(results, [vec![vec![1]], expected.clone(), expected.clone()].concat());
        }
    }

    #[test]
    fn a_table_of_more_pages_than_bindings_is_an_error() {
        let case = Case { count: 1, columns: &[&vec![0; 100_000]], ..Case::default() };
        let error = case.run(&TINY, "column c0: gathered; r0: int = gather c0[5]; output r0").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}
