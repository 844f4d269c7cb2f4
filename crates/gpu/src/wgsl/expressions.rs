//! The value of a register. Arithmetic follows [`Primitive::apply`], and every read stays within its column.

use icetree_ir::kernel::{Access, ColumnId, Expression, Operand};
use icetree_ir::{Kind, Primitive};

use super::lists;
use super::values::{Values, from_bits, to_bits};
use crate::uniforms::Word;

pub fn expression(values: &Values, expression: &Expression, kind: Kind) -> String {
    let element = || format!("{} + lane", values.word(Word::FirstElement));
    match *expression {
        Expression::Element => format!("i32({})", element()),
        Expression::Primitive(primitive, ref operands) => arithmetic(values, primitive, operands, kind),
        Expression::Read(column) => match values.kernel.columns[column] {
            Access::Own => from_bits(kind, &values.stream("input", values.ranks[column])),
            Access::Gathered => from_bits(kind, &gather(values, column, &element())),
        },
        Expression::Gather(column, index) => from_bits(kind, &gather(values, column, &values.bits(index))),
        Expression::Item(list, index) => from_bits(kind, &lists::item(values, list, index)),
    }
}

fn gather(values: &Values, column: ColumnId, index: &str) -> String {
    let table = values.ranks[column];
    let index = format!("min({index}, {})", values.word(Word::TableLast(table)));
    match values.layout.table_heap {
        Some(_) => format!("read_table({} + {index})", values.word(Word::TableStart(table))),
        None => format!("table{table}[{index}]"),
    }
}

fn arithmetic(values: &Values, primitive: Primitive, operands: &[Operand], kind: Kind) -> String {
    use Primitive::*;

    let mut terms: Vec<String> = operands.iter().map(|&operand| values.operand(operand)).collect();
    if operands.iter().all(|operand| matches!(operand, Operand::Constant(..))) {
        terms[0] = values.opaque(operands[0]);
    }
    // Drivers fold `x - x`, `x / x` and `x <= x` as if `x` were a finite number.
    if matches!(primitive, SubF | DivF | LessEqualF) && operands[0] == operands[1] {
        terms[1] = values.opaque(operands[1]);
    }
    // The first and the last operand.
    let a = &terms[0];
    let b = &terms[terms.len() - 1];
    let infix = |symbol: &str| format!("{a} {symbol} {b}");
    let call = |function: &str| format!("{function}({})", terms.join(", "));
    let shift = |symbol: &str| format!("bitcast<i32>(bitcast<u32>({a}) {symbol} (bitcast<u32>({b}) & 31u))");
    match primitive {
        AddF | AddI => infix("+"),
        SubF | SubI => infix("-"),
        // A driver would fuse a product with the sum that takes it. One that it cannot see through is rounded first.
        MulF if !operands.iter().any(is_power_of_two) => {
            format!("bitcast<f32>(bitcast<u32>({a} * {b}) | {})", values.word(Word::Zero))
        }
        MulF | MulI => infix("*"),
        DivF if values.layout.corrects_division => call("quotient"),
        DivF => infix("/"),
        DivI => call("divide"),
        MinF => format!("select({a}, {b}, {b} < {a})"),
        MaxF => format!("select({a}, {b}, {b} > {a})"),
        MinI => call("min"),
        MaxI => call("max"),
        Negate => format!("-{a}"),
        // FXC fails on some uses of `abs`.
        Abs => format!("bitcast<f32>(bitcast<u32>({a}) & 0x7fffffffu)"),
        Sqrt => call("sqrt"),
        Floor => call("floor"),
        Sin => call("sin_degrees"),
        Cos => call("cos_degrees"),
        And => infix("&"),
        Or => infix("|"),
        Xor if kind == Kind::Bool => infix("!="),
        Xor => infix("^"),
        ShiftLeft => shift("<<"),
        ShiftRight => shift(">>"),
        LeadingZeros => format!("i32(countLeadingZeros(bitcast<u32>({a})))"),
        LessF | LessI => infix("<"),
        LessEqualF | LessEqualI => infix("<="),
        // A driver may fold `x == x`, even where only it can tell that the two are one. So NaN is told by its bits.
        EqualF if !operands.iter().any(is_constant_number) => {
            format!("({a} == {b}) & ((bitcast<u32>({a}) & 0x7fffffffu) <= 0x7f800000u)")
        }
        EqualF | EqualI => infix("=="),
        LessUnsigned => format!("bitcast<u32>({a}) < bitcast<u32>({b})"),
        Not => format!("!{a}"),
        Select => format!("select({b}, {}, {a})", terms[1]),
        ToFloat => call("f32"),
        ToInt => call("to_int"),
        Reinterpret => from_bits(kind, &to_bits(values.kernel.kind(operands[0]), a)),
    }
}

/// A product with it is exact.
fn is_power_of_two(operand: &Operand) -> bool {
    matches!(*operand, Operand::Constant(_, bits) if bits & 0x7f_ffff == 0)
}

fn is_constant_number(operand: &Operand) -> bool {
    matches!(*operand, Operand::Constant(_, bits) if !f32::from_bits(bits).is_nan())
}

#[cfg(test)]
mod tests {
    use icetree_ir::Primitive;
    use icetree_ir::kernel::{Expression, Statement};
    use icetree_ir::text::parse_kernel;

    use crate::testing::{Case, WEBGPU};

    /// Runs a primitive on every pair of the words, and compares with the CPU's definition.
    fn check(name: &str, operand_kind: &str, result_kind: &str, words: &[u32]) {
        let binary = format!("r2: {result_kind} = {name} r0 r1");
        let unary = format!("r2: {result_kind} = {name} r0");
        let reads =
            format!("column c0: own; column c1: own; r0: {operand_kind} = read c0; r1: {operand_kind} = read c1");
        let texts = [binary, unary].map(|operation| format!("{reads}; {operation}; output r2"));
        let text = texts.iter().find(|text| parse_kernel(text).is_ok()).unwrap();
        let primitive = primitive_of(text);

        let firsts: Vec<u32> = words.iter().flat_map(|&word| vec![word; words.len()]).collect();
        let seconds = words.repeat(words.len());
        let expected: Vec<u32> = firsts.iter().zip(&seconds).map(|(&a, &b)| primitive.evaluate([a, b, 0])).collect();
        let case = Case { count: firsts.len(), columns: &[&firsts, &seconds], ..Case::default() };
        assert_eq!(case.run(&WEBGPU, text).unwrap(), [expected], "{name}");
    }

    fn primitive_of(text: &str) -> Primitive {
        match parse_kernel(text).unwrap().body.pop() {
            Some(Statement::Let(_, Expression::Primitive(primitive, _))) => primitive,
            other => panic!("{other:?} is not arithmetic"),
        }
    }

    #[test]
    fn integers_agree_with_the_cpu() {
        let words = [0, 1, -1, 7, -33, i32::MAX, i32::MIN].map(i32::cast_unsigned);
        for name in ["add_i", "sub_i", "mul_i", "div_i", "min_i", "xor", "shift_left", "shift_right", "leading_zeros"] {
            check(name, "int", "int", &words);
        }
        for name in ["less_i", "less_equal_i", "equal_i", "less_unsigned"] {
            check(name, "int", "bool", &words);
        }
        check("xor", "bool", "bool", &[0, 1]);
    }

    #[test]
    fn floats_agree_with_the_cpu() {
        for name in ["add_f", "sub_f", "mul_f", "div_f", "min_f", "max_f", "negate", "floor"] {
            check(name, "float", "float", &[1.0, -0.5, 4.0, 1024.0].map(f32::to_bits));
        }
        let edges = [0.0, -0.0, 1.5, -3e9, 3e9, f32::INFINITY, f32::NAN].map(f32::to_bits);
        for name in ["less_f", "less_equal_f", "equal_f"] {
            check(name, "float", "bool", &edges);
        }
        check("to_int", "float", "int", &edges);
    }

    #[test]
    fn nan_is_neither_equal_nor_near_to_itself() {
        let text = "
            column c0: own
            r0: float = read c0
            r1: float = read c0
            r2: bool = equal_f r0 r0
            r3: bool = equal_f r0 r1
            r4: bool = less_equal_f r0 r0
            r5: float = sub_f r0 r0
            r6: float = abs r5
            r7: bool = less_equal_f r6 0.0
            r8: bool = or r2 r7
            r9: bool = not r8
            r10: bool = equal_f nan nan
            output r2; output r3; output r4; output r7; output r9; output r10";
        let case = Case { count: 3, columns: &[&[1.5, f32::NAN, f32::INFINITY].map(f32::to_bits)], ..Case::default() };
        let expected = [[1, 0, 1], [1, 0, 1], [1, 0, 1], [1, 0, 0], [0, 1, 0], [0, 0, 0]];
        assert_eq!(case.run(&WEBGPU, text).unwrap(), expected);
    }

    #[test]
    fn equality_with_a_constant_is_one_comparison() {
        let kernel = parse_kernel("parameter p0: float; r0: bool = equal_f p0 0.0; output r0").unwrap();
        assert!(crate::wgsl::validated(&kernel).unwrap().contains("let r0 = p0 == (0e0f);"));
    }

    #[test]
    fn constants_may_overflow_or_have_no_literal() {
        let text = "r0: int = add_i 2147483647 1; r1: float = select false 1.0 -inf; output r0; output r1";
        let expected = [[1 << 31], [f32::NEG_INFINITY.to_bits()]];
        assert_eq!(Case::of(1).run(&WEBGPU, text).unwrap(), expected);
    }
}
