//! Makes a plan that is written in Rust rather than lowered from a tree.

use icetree_ir::interface::ImportId;
use icetree_ir::{Builder, Clock, Expr, Kind, Options, Plan, Target, schedule};

/// The first imports of every plan are taken for the clocks, so the columns come after them.
pub const FIRST_COLUMN: usize = Clock::ALL.len();

/// The plan for the GPU that gives the results of `write`, which takes `N` columns.
pub fn plan_of<const N: usize>(write: impl for<'b> FnOnce(&'b Builder, [Expr<'b>; N]) -> Vec<Expr<'b>>) -> Plan {
    let options = Options { optimise: true, target: Target::Gpu };
    let build = Builder::new(options);
    let columns = std::array::from_fn(|place| build.import(ImportId::new(FIRST_COLUMN + place), Kind::Column));
    let results: Vec<_> = write(&build, columns).into_iter().map(|result| build.id(result)).collect();
    schedule(&build.finish(), &results, options)
}
