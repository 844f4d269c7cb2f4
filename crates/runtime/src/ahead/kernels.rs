//! The small kernels that stand in for steps of the host while their operands are on the device.

use std::sync::{Arc, LazyLock};

use icetree_ir::kernel::{Expression, Operand, Output, Statement};
use icetree_ir::text::parse_kernel;
use icetree_ir::{Kernel, Kind, Primitive};

pub static WRAP: LazyLock<Arc<Kernel>> = LazyLock::new(|| parsed("parameter p0: int; output p0"));

pub static LOAD: LazyLock<Arc<Kernel>> =
    LazyLock::new(|| parsed("parameter p0: int; column c0: gathered; r0: int = gather c0[p0]; output r0"));

/// Its parameter is the length of the first column.
pub static CONCATENATE: LazyLock<Arc<Kernel>> = LazyLock::new(|| {
    parsed(
        "parameter p0: int
        column c0: gathered
        column c1: gathered
        r0: int = element
        r1: int = gather c0[r0]
        r2: int = sub_i r0 p0
        r3: int = gather c1[r2]
        r4: bool = less_i r0 p0
        r5: int = select r4 r1 r3
        output r5",
    )
});

fn parsed(text: &str) -> Arc<Kernel> {
    Arc::new(parse_kernel(text).expect("the text is a kernel"))
}

/// Gives the primitive of its parameters.
pub fn arithmetic(primitive: Primitive) -> Arc<Kernel> {
    let mut kernel = Kernel::default();
    let mut operands = Vec::new();
    for place in 0..primitive.operand_count() {
        // Where any kind will do, the bits come out the same as those of integers.
        let free_kind = if primitive == Primitive::Select && place == 0 { Kind::Bool } else { Kind::Int };
        operands.push(Operand::Parameter(kernel.parameters.push(primitive.operand_kind().unwrap_or(free_kind))));
    }
    let result = kernel.registers.push(result_kind(primitive));
    kernel.body.push(Statement::Let(result, Expression::Primitive(primitive, operands)));
    kernel.outputs.push(Output::Column(Operand::Register(result)));
    Arc::new(kernel)
}

fn result_kind(primitive: Primitive) -> Kind {
    use Primitive::*;
    match primitive {
        LessF | LessEqualF | EqualF | LessI | LessEqualI | EqualI | LessUnsigned => Kind::Bool,
        ToFloat | Reinterpret => Kind::Float,
        ToInt => Kind::Int,
        _ => primitive.operand_kind().unwrap_or(Kind::Int),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_primitive_has_a_valid_shader() {
        for &primitive in Primitive::ALL {
            assert!(icetree_gpu::wgsl::validated(&arithmetic(primitive)).is_ok(), "{primitive:?}");
        }
    }
}
