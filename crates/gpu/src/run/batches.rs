//! Runs the lanes of a bound slice to their end, however long their loops and lists turn out to be.
//!
//! The host reads the status after each dispatch. A batch that overflows a list starts afresh with more room, and one
//! that runs out of fuel starts afresh in the resumable form.

use std::ops::Range;

use icetree_data::Result;

use super::room::{self, Room};
use super::slices::{Pass, Runner, Slice};
use crate::buffer::{Buffer, Span};
use crate::history::{Lengths, Trouble};
use crate::uniforms::Word;

/// How a dispatch ended.
enum Outcome {
    /// Every element is done, or the job is interrupted.
    Finished,
    OutOfFuel,
    /// The lists need at least these lengths.
    Overflowed(Lengths),
}

/// Lanes that have not finished.
struct Waiting {
    lanes: Range<usize>,
    /// What some of them are known to set.
    needed: Lengths,
}

/// What the batches of a pass have shown so far.
struct Findings {
    lengths: Lengths,
    trouble: Trouble,
}

/// Runs a slice of a kernel that has no lists, and whose fuel has run out.
pub fn resume_slice(pass: &Pass, mut slice: Slice) -> Result<()> {
    let lanes = 0..slice.length;
    resume(pass, &mut slice, lanes, None)?;
    Ok(())
}

/// Runs a slice of a kernel that has lists, with room to spare and without waiting.
pub fn run_unwatched(pass: &Pass, mut slice: Slice, alarm: &Buffer) -> Result<()> {
    let room = unwatched_room(pass, &pass.gpu.history.lengths(pass.kernel))?;
    let runner = pass.first_runner()?;
    let scratch = lay_out_lists(pass, &mut slice, &room)?;
    let further: Vec<Span> = scratch.pages().chain(alarm.pages()).collect();
    for first in (0..slice.length).step_by(room.lanes) {
        if !pass.job.is_interrupted() {
            slice.dispatch(pass, &runner, first..slice.length.min(first + room.lanes), &further)?;
        }
    }
    Ok(())
}

/// Runs a kernel that has lists.
pub fn run_with_lists(pass: &Pass) -> Result<()> {
    let mut findings = Findings { lengths: pass.gpu.history.lengths(pass.kernel), trouble: Trouble::Nothing };
    for number in 0..pass.slice_count() {
        pass.with_slice(number, |slice| run_slice(pass, slice, &mut findings))?;
    }
    if !unwatched_room(pass, &findings.lengths)?.holds(&findings.lengths) {
        findings.trouble = findings.trouble.max(Trouble::LongList);
    }
    pass.gpu.history.note(pass.kernel, findings.lengths, findings.trouble);
    Ok(())
}

fn least_lengths(pass: &Pass) -> Lengths {
    vec![1; pass.kernel.list_count].into()
}

fn unwatched_room(pass: &Pass, seen: &Lengths) -> Result<Room> {
    let doubled = seen.iter().map(|length| 2 * length).collect();
    room_for(pass, &least_lengths(pass), &doubled, pass.slice_length.min(pass.job.count))
}

fn room_for(pass: &Pass, needed: &Lengths, guessed: &Lengths, lanes: usize) -> Result<Room> {
    let device = &pass.gpu.device;
    let page_words = device.limits.page_words;
    Room::new(needed, guessed, lanes, page_words).ok_or_else(|| {
        let items = room::total(needed);
        device.limit(format_args!("one element's arrays need at least {items} items, and the limit is {page_words}"))
    })
}

fn run_slice(pass: &Pass, mut slice: Slice, findings: &mut Findings) -> Result<()> {
    let mut pending = vec![Waiting { lanes: 0..slice.length, needed: least_lengths(pass) }];
    while let Some(Waiting { lanes, mut needed }) = pending.pop()
        && !pass.job.is_interrupted()
    {
        let room = room_for(pass, &needed, &findings.lengths, lanes.len())?;
        let batch = lanes.start..lanes.start + room.lanes;
        if batch.end < lanes.end {
            pending.push(Waiting { lanes: batch.end..lanes.end, needed: needed.clone() });
        }
        if let Outcome::Overflowed(wanted) = run_batch(pass, &mut slice, batch.clone(), &room, findings)? {
            room::raise(&mut needed, &wanted);
            room::raise(&mut findings.lengths, &wanted);
            pending.push(Waiting { lanes: batch, needed });
        }
    }
    Ok(())
}

/// Gives the scratch buffer.
fn lay_out_lists(pass: &Pass, slice: &mut Slice, room: &Room) -> Result<Buffer> {
    let mut start = 0;
    for (list, &rows) in room.rows.iter_enumerated() {
        slice.uniforms.set(Word::ListRows(list), rows);
        slice.uniforms.set(Word::ListStart(list), start);
        start += rows;
    }
    pass.gpu.allocate(room.words())
}

/// Tries the faster, fuelled form first.
fn run_batch(
    pass: &Pass,
    slice: &mut Slice,
    lanes: Range<usize>,
    room: &Room,
    found: &mut Findings,
) -> Result<Outcome> {
    let scratch = lay_out_lists(pass, slice, room)?;
    let status = pass.gpu.zeroed(report_words(pass))?;
    match dispatch(pass, slice, &pass.first_runner()?, lanes.clone(), Some(&scratch), &status)? {
        Outcome::OutOfFuel => {
            found.trouble = Trouble::OutOfFuel;
            resume(pass, slice, lanes, Some(&scratch))
        }
        outcome => Ok(outcome),
    }
}

/// Runs lanes in the form that saves its state, until all are done or one overflows.
fn resume(pass: &Pass, slice: &mut Slice, lanes: Range<usize>, scratch: Option<&Buffer>) -> Result<Outcome> {
    let gpu = pass.gpu;
    let runner = pass.resuming_runner(lanes.len())?;
    let saved_words = runner.pipeline.saved_words;
    let lanes_in_a_page = gpu.device.limits.page_words.saturating_sub(report_words(pass)) / saved_words;
    if lanes_in_a_page == 0 {
        return Err(gpu.device.limit("a loop keeps more values than one binding can hold"));
    }
    let most_lanes = lanes_in_a_page.min(runner.pace.lanes);
    for first in lanes.clone().step_by(most_lanes) {
        let batch = first..lanes.end.min(first + most_lanes);
        let status = gpu.zeroed(report_words(pass) + batch.len() * saved_words)?;
        while !pass.job.is_interrupted() {
            match dispatch(pass, slice, &runner, batch.clone(), scratch, &status)? {
                Outcome::Finished => break,
                Outcome::OutOfFuel => gpu.clear(&status, report_words(pass)),
                overflowed @ Outcome::Overflowed(_) => return Ok(overflowed),
            }
        }
    }
    Ok(Outcome::Finished)
}

/// Runs one dispatch, and waits for its report.
fn dispatch(
    pass: &Pass,
    slice: &mut Slice,
    runner: &Runner,
    lanes: Range<usize>,
    scratch: Option<&Buffer>,
    status: &Buffer,
) -> Result<Outcome> {
    let further: Vec<Span> = scratch.into_iter().chain([status]).flat_map(Buffer::pages).collect();
    slice.dispatch(pass, runner, lanes, &further)?;

    let report = pass.gpu.read(status, 0, report_words(pass))?;
    let (wanted_rows, is_unfinished) = report.split_at(pass.kernel.list_count);
    if wanted_rows.iter().any(|&row| row != 0) {
        Ok(Outcome::Overflowed(wanted_rows.iter().map(|&row| row as usize + 1).collect()))
    } else if is_unfinished[0] != 0 {
        Ok(Outcome::OutOfFuel)
    } else {
        Ok(Outcome::Finished)
    }
}

/// The words at the start of the status: the row wanted of each list, and whether an element did not finish.
fn report_words(pass: &Pass) -> usize {
    pass.kernel.list_count + 1
}

#[cfg(test)]
mod tests {
    use icetree_data::ErrorKind;

    use crate::testing::{Case, TINY, WEBGPU, gpus};

    /// Pushes 0, 3, 6 and so on until it has as many as its column says; copies them; spoils the first; sums the copy.
    const PUSH_COPY_AND_SUM: &str = "
        column c0: own
        list l0
        list l1
        r0: int = read c0
        r1: bool = less_i 0 r0
        if r1 {
            loop (r2: bool = true, r3: int = 0) {
                r4: int = mul_i r3 3
                set l0[r3] = r4
                r5: int = add_i r3 1
                r6: bool = less_i r5 r0
                next r6 r5
            }
            copy l1 = l0
            set l0[0] = 99
        }
        loop (r7: bool = r1, r8: int = 0, r9: int = 0) {
            r10: int = item l1[r8]
            r11: int = add_i r9 r10
            r12: int = add_i r8 1
            r13: bool = less_i r12 r0
            next r13 r12 r11
        }
        output r9";

    fn check_sums(gpu: &crate::Gpu, lengths: &[u32]) {
        let sum = |&length: &u32| (0..length).fold(0u32, |sum, index| sum.wrapping_add(3 * index));
        let expected: Vec<u32> = lengths.iter().map(sum).collect();
        let case = Case { count: lengths.len(), columns: &[lengths], ..Case::default() };
        assert_eq!(case.run(gpu, PUSH_COPY_AND_SUM).unwrap(), [expected]);
    }

    #[test]
    fn lists_grow_to_what_each_element_sets() {
        let mut lengths: Vec<u32> = (0..5000).map(|element| element % 41).collect();
        lengths[4321] = 4000;
        for gpu in gpus() {
            check_sums(gpu, &lengths);
        }
    }

    #[test]
    fn one_element_loops_a_million_times_over_a_list() {
        check_sums(&WEBGPU, &[1_000_000]);
    }

    #[test]
    fn a_list_that_outgrows_a_binding_is_an_error() {
        let case = Case { count: 2, columns: &[&[3, 5000]], ..Case::default() };
        assert_eq!(case.run(&TINY, PUSH_COPY_AND_SUM).unwrap_err().kind(), ErrorKind::Limit);
        let error = Case::of(1).run(&WEBGPU, "list l0; set l0[2147483647] = 1; output 0").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }

    #[test]
    fn writes_that_are_masked_or_negative_need_no_room() {
        let text = "list l0; set l0[0] = 5; set l0[-1] = 6; set l0[2000000000] = 7 if false
            r0: int = item l0[0]; r1: int = item l0[-1]; r2: int = mul_i r1 0; output r0; output r2";
        assert_eq!(Case::of(1).run(&TINY, text).unwrap(), [[5], [0]]);
    }

    #[test]
    fn an_element_that_overflows_has_no_effect() {
        // Without room, the item reads as another word. That would raise the flag, spoil row 0 and loop for ever.
        let text = "
            fill f0: 1
            list l0
            r0: int = element
            r1: bool = equal_i r0 0
            put f0[0] = 11 if r1
            set l0[900] = 123456789
            r2: int = item l0[900]
            r3: bool = equal_i r2 123456789
            r4: bool = not r3
            put f0[0] = 22 if r4
            loop (r5: bool = r4) { next true }
            output reduce(or) r4";
        for gpu in gpus() {
            let case = Case { count: 300, fill_lengths: &[1], ..Case::default() };
            assert_eq!(case.run(gpu, text).unwrap(), [[0], [11]]);
        }
    }

    #[test]
    fn an_element_that_overflows_after_resuming_has_no_effect() {
        let text = "
            list l0
            loop (r0: bool = true, r1: int = 0) { r2: int = add_i r1 1; r3: bool = less_i r2 70000; next r3 r2 }
            set l0[r1] = 987654321
            r4: int = item l0[r1]
            r5: bool = equal_i r4 987654321
            r6: bool = not r5
            output reduce(or) r6
            output r4";
        assert_eq!(Case::of(2).run(&WEBGPU, text).unwrap(), [vec![0], vec![987_654_321; 2]]);
    }
}
