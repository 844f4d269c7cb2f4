//! `auto` moves a large job to the GPU, and finishes on the CPU what the GPU fails to do.

use icetree_data::{ErrorKind, Scene};
use icetree_gpu::Bounds;
use icetree_graph::Graph;
use icetree_runtime::auto::{Choice, Frame, Program};
use icetree_runtime::{Device, DeviceKind};
use serde_json::json;

use crate::support::{CPU, GPU, graph};

/// Each point's `Sum` starts as its index, and gains `Gain` on every frame.
fn counter() -> Graph {
    let indices = json!({"node": "Build Index Array", "size": "$Points"});
    let positions = json!({"node": "Scalar to 3D Vector", "x": {"node": "Integer to Scalar", "integer": indices}});
    let gained = json!({"node": "Add", "value1": "@self.Sum", "value2": "$Gain"});
    graph(&json!({
        "icetree": 1,
        "inputs": {"Points": {"default": 3}, "Gain": {"default": 1}, "Items": {"default": 0}},
        "outputs": {"Size": {"formula": "size(PushOnArray(1, BuildIndexArray($Items)))"}},
        "execute": [
            {"node": "Add Point", "positions1": positions},
            {"node": "Set Data", "reference": "self.Sum", "value": "@self.ID"},
        ],
        "simulate": [{"node": "Set Data", "reference": "self.Sum", "value": gained}],
    }))
}

/// One that a test may lose.
fn own_gpu() -> Device {
    Device::bounded_gpu(Bounds::webgpu()).unwrap()
}

fn program_on(choice: &Choice) -> Program {
    Program::new(&counter(), icetree_nodes::table(), choice)
}

fn sums(frame: &Frame) -> Vec<u32> {
    frame.read(|frame| frame.get("Sum")).unwrap().columns[0].to_vec()
}

fn kind(frame: &Frame) -> DeviceKind {
    frame.placed().device().kind()
}

/// Frame 4, after gains of 1, 10 and 100.
fn fourth_frame(program: &mut Program) -> Frame {
    let mut frame = program.run(&Scene::new(), 1).unwrap();
    for gain in ["1", "10", "100"] {
        program.set_input_text("Gain", gain).unwrap();
        frame = program.step(frame, &Scene::new()).unwrap();
    }
    frame
}

#[test]
fn a_small_job_stays_on_the_cpu_and_a_large_one_moves() {
    let choice = Choice::starting_on(CPU.clone(), GPU.clone());
    let mut program = program_on(&choice);
    let small = fourth_frame(&mut program);
    assert_eq!((kind(&small), small.reason()), (DeviceKind::Cpu, "the job is too small to repay opening a GPU"));

    program.set_input_text("Points", "1100000").unwrap();
    let large = fourth_frame(&mut program);
    assert_eq!(kind(&large), DeviceKind::Gpu);
    assert_eq!(sums(&large)[1_099_999], 1_099_999 + 111);
    // A program that is still on the CPU follows the frame.
    let next = program_on(&choice).step(large, &Scene::new()).unwrap();
    assert_eq!((kind(&next), sums(&next)[0]), (DeviceKind::Gpu, 112));
    assert!(choice.take_warnings().is_empty());
}

#[test]
fn a_simulation_goes_on_from_where_the_gpu_was_lost() {
    let gpu = own_gpu();
    let choice = Choice::starting_on(gpu.clone(), gpu.clone());
    let mut program = program_on(&choice);
    let frame = fourth_frame(&mut program);
    assert_eq!(kind(&frame), DeviceKind::Gpu);
    gpu.lose();
    let frame = program.step(frame, &Scene::new()).unwrap();
    assert_eq!((kind(&frame), frame.placed().number(), sums(&frame)), (DeviceKind::Cpu, 5, vec![211, 212, 213]));
    let warnings = choice.take_warnings();
    assert!(warnings.len() == 1 && warnings[0].contains("frame 5") && warnings[0].contains("lost"), "{warnings:?}");
    assert_eq!(kind(&fourth_frame(&mut program_on(&choice))), DeviceKind::Cpu);
}

#[test]
fn a_finished_frame_can_be_read_after_its_gpu_is_lost() {
    let gpu = own_gpu();
    let choice = Choice::starting_on(gpu.clone(), gpu.clone());
    let mut program = program_on(&choice);
    let frame = fourth_frame(&mut program);
    gpu.lose();
    assert_eq!(sums(&frame), [111, 112, 113]);
    assert_eq!(sums(&program.step(frame, &Scene::new()).unwrap()), [211, 212, 213]);
    assert_eq!(choice.take_warnings().len(), 1);
}

#[test]
fn a_long_simulation_is_recovered_from_a_checkpoint() {
    let gpu = own_gpu();
    let mut program = program_on(&Choice::starting_on(gpu.clone(), gpu.clone()));
    let mut frame = program.run(&Scene::new(), 1).unwrap();
    for _ in 0..600 {
        frame = program.step(frame, &Scene::new()).unwrap();
    }
    gpu.lose();
    assert_eq!(sums(&frame), [600, 601, 602]);
}

#[test]
fn a_gpu_that_was_asked_for_fails_and_stays_lost() {
    let gpu = own_gpu();
    let mut program = program_on(&Choice::only(gpu.clone()));
    let frame = fourth_frame(&mut program);
    gpu.lose();
    for error in [program.step(frame, &Scene::new()).err(), program.run(&Scene::new(), 1).err()] {
        let error = error.unwrap();
        assert!(error.kind() == ErrorKind::Device && error.to_string().contains("lost"), "{error}");
    }
}

#[test]
fn a_job_that_no_device_can_do_is_an_error_and_no_warning() {
    let choice = Choice::starting_on(GPU.clone(), GPU.clone());
    let mut program = program_on(&choice);
    program.set_input_text("Items", "2147483647").unwrap();
    assert_eq!(program.run(&Scene::new(), 1).err().unwrap().kind(), ErrorKind::Limit);
    program.reset_inputs();
    assert_eq!(kind(&fourth_frame(&mut program)), DeviceKind::Gpu);
    assert!(choice.take_warnings().is_empty());
}
