//! Parses a kernel. In the result, each id is declared once and before its uses. Kinds are taken on trust.

use icetree_data::Result;
use rustc_hash::FxHashSet;

use super::spelling::{Spelled, read_bound};
use super::tokens::Tokens;
use crate::kernel::{
    Access, ColumnId, Expression, FillId, If, Kernel, ListId, Loop, Operand, Output, ParameterId, Put, Query, Register,
    Search, SetItem, Statement, Variable,
};
use crate::{Kind, Primitive};

/// Reads declarations, then statements, then outputs. Registers may have any numbers; other ids count up from 0.
///
/// ```text
/// parameter p0: float
/// column c0: own
/// column c1: gathered
/// fill f0: 2                       // of two columns
/// list l0
/// list l1
/// r0: int = element
/// r1: float = read c0
/// r2: bool = less_f r1 p0
/// loop (r3: bool = r2, r4: int = 0) at_most 8 {
///     r5: float = gather c1[r4]
///     set l0[r4] = r5 if r2        // without `if`, it always writes
///     r6: int = add_i r4 1
///     r7: bool = less_i r6 8
///     next r7 r6
/// }
/// if r2 {
///     copy l1 = l0
///     r8: float = item l1[3]
///     put f0[r0] = r8 1.5
/// }
/// search (r9: int) = within [c1] true r1 r1 r1 p0 into l0
/// output r4
/// output reduce(add_f) r1
/// output arrays(r9) l0
/// ```
pub fn parse_kernel(text: &str) -> Result<Kernel> {
    let mut tokens = Tokens::new(text);
    let kernel = read_kernel(&mut tokens)?;
    tokens.end_text()?;
    Ok(kernel)
}

/// Reads to the end of the block or of the text.
pub(super) fn read_kernel(tokens: &mut Tokens) -> Result<Kernel> {
    let mut parser = Parser { tokens, kernel: Kernel::default(), given: FxHashSet::default() };
    parser.declarations()?;
    parser.kernel.body = parser.body()?;
    while parser.tokens.has_statement() && parser.tokens.take("output") {
        let output = parser.output()?;
        parser.kernel.outputs.push(output);
        parser.tokens.end_statement()?;
    }
    Ok(parser.kernel)
}

struct Parser<'a, 'text> {
    tokens: &'a mut Tokens<'text>,
    kernel: Kernel,
    /// The registers that have a value so far.
    given: FxHashSet<Register>,
}

impl Parser<'_, '_> {
    fn declarations(&mut self) -> Result<()> {
        let Self { tokens, kernel, .. } = self;
        while tokens.has_statement() {
            if tokens.take("parameter") {
                tokens.expect(&kernel.parameters.next_idx().spell())?;
                tokens.expect(":")?;
                kernel.parameters.push(Kind::read(tokens)?);
            } else if tokens.take("column") {
                tokens.expect(&kernel.columns.next_idx().spell())?;
                tokens.expect(":")?;
                kernel.columns.push(Access::read(tokens)?);
            } else if tokens.take("fill") {
                tokens.expect(&kernel.fills.next_idx().spell())?;
                tokens.expect(":")?;
                kernel.fills.push(usize::read(tokens)?);
            } else if tokens.take("list") {
                tokens.expect(&ListId::new(kernel.list_count).spell())?;
                kernel.list_count += 1;
            } else {
                break;
            }
            tokens.end_statement()?;
        }
        Ok(())
    }

    fn body(&mut self) -> Result<Vec<Statement>> {
        let mut body = Vec::new();
        while self.tokens.has_statement() && !matches!(self.tokens.peek(), "next" | "output") {
            body.push(self.statement()?);
            self.tokens.end_statement()?;
        }
        Ok(body)
    }

    fn statement(&mut self) -> Result<Statement> {
        if self.tokens.take("loop") {
            self.repetition().map(Statement::Loop)
        } else if self.tokens.take("if") {
            self.branch().map(Statement::If)
        } else if self.tokens.take("put") {
            self.put().map(Statement::Put)
        } else if self.tokens.take("set") {
            self.set_item().map(Statement::SetItem)
        } else if self.tokens.take("search") {
            self.search().map(Statement::Search)
        } else if self.tokens.take("copy") {
            let to = self.list()?;
            self.tokens.expect("=")?;
            Ok(Statement::CopyList { from: self.list()?, to })
        } else {
            let register = self.new_register()?;
            self.tokens.expect("=")?;
            let expression = self.expression()?;
            self.give(register)?;
            Ok(Statement::Let(register, expression))
        }
    }

    fn expression(&mut self) -> Result<Expression> {
        if self.tokens.take("element") {
            Ok(Expression::Element)
        } else if self.tokens.take("read") {
            Ok(Expression::Read(self.column()?))
        } else if self.tokens.take("gather") {
            Ok(Expression::Gather(self.column()?, self.index()?))
        } else if self.tokens.take("item") {
            Ok(Expression::Item(self.list()?, self.index()?))
        } else {
            let primitive = Primitive::read(self.tokens)?;
            Ok(Expression::Primitive(primitive, self.operands(primitive.operand_count())?))
        }
    }

    fn repetition(&mut self) -> Result<Loop> {
        let mut variables = self.bracketed(Self::variable)?;
        for variable in &variables {
            self.give(variable.register)?;
        }
        let most_rounds = read_bound(self.tokens)?;
        self.tokens.open_block()?;
        let body = self.body()?;
        self.tokens.expect("next")?;
        for variable in &mut variables {
            variable.next = self.operand()?;
        }
        self.tokens.close_block()?;
        Ok(Loop { variables, body, most_rounds })
    }

    /// Its next value is left as its first, until the loop's body has been read.
    fn variable(&mut self) -> Result<Variable> {
        let register = self.new_register()?;
        self.tokens.expect("=")?;
        let first = self.operand()?;
        Ok(Variable { register, first, next: first })
    }

    fn branch(&mut self) -> Result<If> {
        let condition = self.operand()?;
        self.tokens.open_block()?;
        let body = self.body()?;
        self.tokens.close_block()?;
        Ok(If { condition, body })
    }

    fn put(&mut self) -> Result<Put> {
        let fill = FillId::read(self.tokens)?;
        self.check_declared(&fill, fill.index() < self.kernel.fills.len())?;
        let index = self.index()?;
        self.tokens.expect("=")?;
        let values = self.operands(self.kernel.fills[fill])?;
        Ok(Put { fill, index, values, condition: self.guard()? })
    }

    fn set_item(&mut self) -> Result<SetItem> {
        let list = self.list()?;
        let index = self.index()?;
        self.tokens.expect("=")?;
        let value = self.operand()?;
        Ok(SetItem { list, index, value, condition: self.guard()? })
    }

    fn search(&mut self) -> Result<Search> {
        let results = self.bracketed(Self::new_register)?;
        self.tokens.expect("=")?;
        let query = Query::read(self.tokens)?;
        self.tokens.expect("[")?;
        let index = self.several(Self::column)?;
        self.tokens.expect("]")?;
        let operands = self.several(Self::operand)?;
        let list = if self.tokens.take("into") { Some(self.list()?) } else { None };
        for &result in &results {
            self.give(result)?;
        }
        Ok(Search { query, index, operands, results, list })
    }

    fn output(&mut self) -> Result<Output> {
        if self.tokens.take("reduce") {
            self.tokens.expect("(")?;
            let primitive = Primitive::read(self.tokens)?;
            self.tokens.expect(")")?;
            Ok(Output::Reduced(primitive, self.operand()?))
        } else if self.tokens.take("arrays") {
            self.tokens.expect("(")?;
            let length = self.operand()?;
            self.tokens.expect(")")?;
            Ok(Output::Arrays { length, lists: self.several(Self::list)? })
        } else {
            self.operand().map(Output::Column)
        }
    }

    /// Reads `r3: float`, and records the kind.
    fn new_register(&mut self) -> Result<Register> {
        let register = Register::read(self.tokens)?;
        self.tokens.expect(":")?;
        if register.index() >= self.kernel.registers.len() {
            self.kernel.registers.resize(register.index() + 1, Kind::Int);
        }
        self.kernel.registers[register] = Kind::read(self.tokens)?;
        Ok(register)
    }

    fn give(&mut self, register: Register) -> Result<()> {
        if self.given.insert(register) {
            return Ok(());
        }
        Err(self.tokens.error(format_args!("`{}` is declared twice", register.spell())))
    }

    fn operand(&mut self) -> Result<Operand> {
        let operand = Operand::read(self.tokens)?;
        let is_declared = match operand {
            Operand::Constant(..) => true,
            Operand::Parameter(parameter) => self.has_parameter(parameter),
            Operand::Register(register) => self.given.contains(&register),
        };
        self.check_declared(&operand, is_declared)?;
        Ok(operand)
    }

    fn has_parameter(&self, parameter: ParameterId) -> bool {
        parameter.index() < self.kernel.parameters.len()
    }

    fn operands(&mut self, count: usize) -> Result<Vec<Operand>> {
        (0..count).map(|_| self.operand()).collect()
    }

    fn index(&mut self) -> Result<Operand> {
        self.tokens.expect("[")?;
        let index = self.operand()?;
        self.tokens.expect("]")?;
        Ok(index)
    }

    fn guard(&mut self) -> Result<Operand> {
        if self.tokens.take("if") { self.operand() } else { Ok(Operand::Constant(Kind::Bool, 1)) }
    }

    fn column(&mut self) -> Result<ColumnId> {
        let column = ColumnId::read(self.tokens)?;
        self.check_declared(&column, column.index() < self.kernel.columns.len())?;
        Ok(column)
    }

    fn list(&mut self) -> Result<ListId> {
        let list = ListId::read(self.tokens)?;
        self.check_declared(&list, list.index() < self.kernel.list_count)?;
        Ok(list)
    }

    fn check_declared(&self, id: &impl Spelled, is_declared: bool) -> Result<()> {
        if is_declared { Ok(()) } else { Err(self.tokens.error(format_args!("`{}` is not declared", id.spell()))) }
    }

    /// Reads `a b c`, which may be empty.
    fn several<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while self.tokens.has_item() {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads `(a, b, c)`, which has at least one.
    fn bracketed<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.tokens.expect("(")?;
        let mut items = vec![item(self)?];
        while self.tokens.take(",") {
            items.push(item(self)?);
        }
        self.tokens.expect(")")?;
        Ok(items)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::print_kernel;

    const EVERYTHING: &str = "\
parameter p0: float
column c0: own
column c1: gathered
fill f0: 2
list l0
list l1
r0: int = element
r1: float = read c0
r2: bool = less_f r1 p0
loop (r3: bool = r2, r4: int = 0) at_most 8 {
    r5: float = gather c1[r4]
    set l0[r4] = r5 if r2
    r6: int = add_i r4 -1
    r7: bool = less_i r6 8
    next r7 r6
}
if r2 {
    copy l1 = l0
    r8: float = item l1[3]
    put f0[r0] = r8 float#7fc00001
}
search (r9: int, r20: float) = within [c1 c1] true r1 -0.0 inf p0 into l0
output r4
output reduce(add_f) r1
output arrays(r9) l0 l1
";

    fn error(text: &str) -> String {
        parse_kernel(text).unwrap_err().to_string()
    }

    #[test]
    fn every_statement_prints_as_it_was_written() {
        assert_eq!(print_kernel(&parse_kernel(EVERYTHING).unwrap()), EVERYTHING);
    }

    #[test]
    fn a_kernel_may_stand_on_one_line() {
        let kernel = parse_kernel("loop (r0: bool = true) { next false }; output r0 // done").unwrap();
        let register = Register::new(0);
        let first = Operand::Constant(Kind::Bool, 1);
        let variables = vec![Variable { register, first, next: Operand::Constant(Kind::Bool, 0) }];
        assert_eq!(kernel.body, [Statement::Loop(Loop { variables, body: vec![], most_rounds: None })]);
        assert_eq!(kernel.outputs, [Output::Column(Operand::Register(register))]);
    }

    #[test]
    fn errors_name_their_line() {
        assert_eq!(error("r0: int = element\nr1: int = add_i r0 r1"), "IR:2: `r1` is not declared");
        assert_eq!(error("r0: int = element\n\nr0: int = element"), "IR:3: `r0` is declared twice");
        assert_eq!(error("r0: int = add_i 1"), "IR:1: expected an operand, found the end of the line");
        assert_eq!(error("r0: int = plus 1 2"), "IR:1: expected an operation, found `plus`");
        assert_eq!(error("column c1: own"), "IR:1: expected `c0`, found `c1`");
        assert_eq!(error("r4294967295: int = element"), "IR:1: expected a register, found `r4294967295`");
        assert_eq!(error(&"if true {\n".repeat(10_000)), "IR:129: blocks are nested more than 128 deep");
    }

    #[test]
    fn damaged_text_parses_or_names_a_line() {
        for at in 0..EVERYTHING.len() {
            for damaged in [EVERYTHING[..at].to_owned(), format!("{}é{}", &EVERYTHING[..at], &EVERYTHING[at + 1..])] {
                assert!(parse_kernel(&damaged).err().is_none_or(|error| error.line().is_some()));
            }
        }
    }
}
