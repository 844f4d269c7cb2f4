//! Dispatches every slice of a pass. The host waits for the device only where an element may not have finished, and
//! the job has no alarm to say so later.

use icetree_data::Result;

use super::batches::{resume_slice, run_unwatched, run_with_lists};
use super::slices::Pass;
use crate::buffer::{Buffer, Span};
use crate::history::{Lengths, Trouble};
use crate::layout::Form;
use crate::uniforms::Word;

/// Where slices tell that an element did not finish.
#[derive(Clone, Copy)]
enum Report<'a> {
    Nowhere,
    Alarm(&'a Buffer),
    /// A word for each.
    BySlice(&'a Buffer),
}

pub fn launch(pass: &Pass) -> Result<()> {
    let has_lists = pass.kernel.list_count > 0;
    match pass.job.alarm {
        _ if pass.layout.form == Form::Plain => dispatch_all(pass, Report::Nowhere)?,
        Some(alarm) if has_lists => {
            for number in 0..pass.slice_count() {
                pass.with_slice(number, |slice| run_unwatched(pass, slice, alarm))?;
            }
        }
        Some(alarm) => dispatch_all(pass, Report::Alarm(alarm))?,
        None if has_lists => run_with_lists(pass)?,
        None => launch_fuelled(pass)?,
    }
    pass.unpack_fills();
    Ok(())
}

/// Few slices run out of fuel, so all are dispatched before one readback tells which did.
fn launch_fuelled(pass: &Pass) -> Result<()> {
    let status = pass.gpu.zeroed(pass.slice_count())?;
    dispatch_all(pass, Report::BySlice(&status))?;
    let mut trouble = Trouble::Nothing;
    for (number, is_unfinished) in pass.gpu.read(&status, 0, status.len())?.into_iter().enumerate() {
        if is_unfinished != 0 {
            trouble = Trouble::OutOfFuel;
            pass.with_slice(number, |slice| resume_slice(pass, slice))?;
        }
    }
    pass.gpu.history.note(pass.kernel, Lengths::new(), trouble);
    Ok(())
}

/// Dispatches each slice once.
fn dispatch_all(pass: &Pass, report: Report) -> Result<()> {
    let runner = pass.first_runner()?;
    for number in 0..pass.slice_count() {
        if pass.job.is_interrupted() {
            break;
        }
        let status: Option<(Span, usize)> = match report {
            Report::Nowhere => None,
            Report::Alarm(alarm) => Some(alarm.page_of(0)),
            Report::BySlice(words) => Some(words.page_of(number)),
        };
        pass.with_slice(number, |mut slice| {
            let mut further = Vec::new();
            if let Some((page, word)) = status {
                slice.uniforms.set(Word::Report, word);
                further.push(page);
            }
            slice.dispatch(pass, &runner, 0..slice.length, &further)
        })?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::testing::{Case, WEBGPU, gpus};

    #[test]
    fn nested_branches_write_only_where_they_are_taken() {
        let text = "
            fill f0: 1
            r0: int = element
            put f0[r0] = 0
            r1: bool = less_i 0 r0
            if r1 {
                r2: bool = less_i r0 3
                if r2 { r3: int = mul_i r0 10; put f0[r0] = r3 }
            }
            r4: int = select r2 r3 7
            r5: int = select r1 r4 8
            output r5";
        let case = Case { count: 4, fill_lengths: &[4], ..Case::default() };
        assert_eq!(case.run(&WEBGPU, text).unwrap(), [[8, 10, 20, 7], [0, 10, 20, 0]]);
    }

    #[test]
    fn variables_take_their_next_values_together() {
        let text =
            "loop (r0: bool = true, r1: int = 1, r2: int = 2) at_most 1 { next false r2 r1 }; output r1; output r2";
        assert_eq!(Case::of(1).run(&WEBGPU, text).unwrap(), [[2], [1]]);
    }

    #[test]
    fn long_loops_resume_inside_branches_and_skipped_ones_never_run() {
        // Three times over, counts up to the column's word. Where that is 0, the inner loop would go on until it wraps.
        let text = "
            column c0: own
            r0: int = read c0
            r1: bool = less_i 0 r0
            loop (r2: bool = true, r3: int = 0, r4: int = 0) {
                if r1 {
                    loop (r5: bool = true, r6: int = 0) {
                        r7: int = add_i r6 1
                        r8: bool = equal_i r7 r0
                        if r1 { r9: bool = not r8 }
                        next r9 r7
                    }
                }
                r10: int = select r1 r6 0
                r11: int = add_i r4 r10
                r12: int = add_i r3 1
                r13: bool = less_i r12 3
                next r13 r12 r11
            }
            output r4";
        let mut rounds: Vec<u32> = (0..5000).map(|element| element % 5).collect();
        rounds[4500] = 100_000;
        let expected: Vec<u32> = rounds.iter().map(|rounds| 3 * rounds).collect();
        for gpu in gpus() {
            let case = Case { count: rounds.len(), columns: &[&rounds], ..Case::default() };
            assert_eq!(case.run(gpu, text).unwrap(), std::slice::from_ref(&expected));
        }
    }
}
