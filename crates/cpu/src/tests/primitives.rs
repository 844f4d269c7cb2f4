//! Every primitive over awkward values, with each operand as a column and as a parameter.

use icetree_ir::kernel::{Access, Expression, Operand, Output, Statement};
use icetree_ir::{Kernel, Kind, Primitive};

use crate::testing::{Case, bits};

fn awkward(kind: Kind) -> Vec<u32> {
    let floats = [0.0, 0.5, 1.0, 1.5, 90.0, 180.0, 359.9, 7.3e5, 1e7, 2_147_483_648.0, 1e-40, f32::MAX, f32::INFINITY];
    let integers = [0, 1, 2, 3, 7, 31, 32, 49, 1000, 65_537, 16_777_217, 0x3fff_ffff, i32::MAX];
    match kind {
        Kind::Float => bits(&[&floats[..], &floats.map(|float| -float), &[f32::NAN]].concat()),
        Kind::Int => {
            [&integers[..], &integers.map(|own| -own), &[i32::MIN]].concat().iter().map(|&own| own as u32).collect()
        }
        _ => vec![0, 1],
    }
}

fn result_kind(primitive: Primitive, operand: Kind) -> Kind {
    use Primitive::*;
    match primitive {
        LessF | LessEqualF | EqualF | LessI | LessEqualI | EqualI | LessUnsigned => Kind::Bool,
        ToFloat => Kind::Float,
        ToInt => Kind::Int,
        Reinterpret if operand == Kind::Int => Kind::Float,
        Reinterpret => Kind::Int,
        _ => operand,
    }
}

/// A case with a column for each operand, whose rows are all the combinations of awkward values.
fn all_combinations(kinds: &[Kind]) -> Case {
    let count = kinds.iter().map(|&kind| awkward(kind).len()).product();
    let mut case = Case { count, ..Case::default() };
    let mut period = 1;
    for &kind in kinds {
        let values = awkward(kind);
        case.columns.push((0..count).map(|row| values[row / period % values.len()]).collect());
        period *= values.len();
        let column = case.kernel.columns.push(Access::Own);
        let register = case.kernel.registers.push(kind);
        case.kernel.body.push(Statement::Let(register, Expression::Read(column)));
    }
    case
}

fn add_output(kernel: &mut Kernel, primitive: Primitive, kind: Kind, operands: Vec<Operand>) {
    let register = kernel.registers.push(kind);
    kernel.body.push(Statement::Let(register, Expression::Primitive(primitive, operands)));
    kernel.outputs.push(Output::Column(Operand::Register(register)));
}

fn sweep(primitive: Primitive, kind: Kind) {
    let mut kinds = vec![kind; primitive.operand_count()];
    if primitive == Primitive::Select {
        kinds[0] = Kind::Bool;
    }
    let result = result_kind(primitive, kind);
    let mut case = all_combinations(&kinds);
    let columns: Vec<Operand> = case.kernel.registers.indices().map(Operand::Register).collect();
    add_output(&mut case.kernel, primitive, result, columns.clone());
    // A primitive of uniforms alone is worked out by the host, and not by the instructions under test.
    let replaced = if kinds.len() > 1 { &kinds[..] } else { &[] };
    for (at, &kind) in replaced.iter().enumerate() {
        for word in awkward(kind) {
            case.parameters.push(word);
            for uniform in [Operand::Parameter(case.kernel.parameters.push(kind)), Operand::Constant(kind, word)] {
                let mut operands = columns.clone();
                operands[at] = uniform;
                add_output(&mut case.kernel, primitive, result, operands);
            }
        }
    }
    case.check();
}

#[test]
fn every_primitive_gives_the_bits_of_its_definition() {
    for &primitive in Primitive::ALL {
        let kinds = match (primitive.operand_kind(), primitive) {
            (Some(kind), _) => vec![kind],
            (None, Primitive::Select) => vec![Kind::Float, Kind::Bool],
            (None, Primitive::Reinterpret) => vec![Kind::Float, Kind::Int, Kind::Bool],
            (None, _) => vec![Kind::Int, Kind::Bool],
        };
        for kind in kinds {
            sweep(primitive, kind);
        }
    }
}

#[test]
fn small_angles_give_the_same_sines_without_a_large_one_beside_them() {
    let text = "column c0: own; r0: float = read c0; r1: float = sin r0; r2: float = cos r0; output r1; output r2";
    let angles: Vec<f32> = (-1500..1500).map(|step| step as f32 * 0.75).collect();
    Case { columns: vec![bits(&angles)], ..Case::new(text, angles.len()) }.check();
}
