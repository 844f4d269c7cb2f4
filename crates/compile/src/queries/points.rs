//! A search for points, on whichever back end. Both find the same points, and list them in the same order.

use icetree_ir::kernel::Query;
use icetree_ir::{Builder, Expr, Kind, State, Target, Vector};

use super::distance::{Candidate, squared_cutoff, squared_distance};
use super::grid::GridSearch;
use super::native::NativePoints;
use super::nearest::NearestSearch;

/// The points that are searched.
#[derive(Clone, Copy)]
pub struct Points<'a, 'b> {
    /// Three columns.
    pub positions: &'a [Expr<'b>],
    /// How many there are.
    pub count: Expr<'b>,
}

/// What is done with the points found, which decides the cheapest way to find them just once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Readers {
    /// One node reads them.
    One,
    /// Several sum them up, or the like, in any order.
    Unordered,
    /// Several read them, and one by their indices.
    Ordered,
}

/// A search around each element's centre. A centre that is not finite finds nothing.
#[derive(Debug, Clone, PartialEq)]
pub struct PointSearch<'b> {
    build: &'b Builder,
    method: Method<'b>,
    centre: Vector<'b>,
    /// The squared cutoff, and then the greatest number if there is one.
    limits: Vec<Expr<'b>>,
    readers: Readers,
}

#[derive(Debug, Clone, PartialEq)]
enum Method<'b> {
    NativeGrid(NativePoints<'b>),
    NativeTree(NativePoints<'b>),
    Grid(Box<GridSearch<'b>>),
    Tree(Box<NearestSearch<'b>>),
}

/// What one element has found.
pub struct Listing<'b> {
    /// How many items.
    pub count: Expr<'b>,
    /// A list of them.
    pub items: Expr<'b>,
}

impl<'b> PointSearch<'b> {
    /// For the points within a radius that is the same for all elements. Its items are places in [`Self::order`].
    pub fn within(
        build: &'b Builder,
        points: Points<'_, 'b>,
        centre: Vector<'b>,
        radius: Expr<'b>,
        readers: Readers,
    ) -> Self {
        let Points { positions, count } = points;
        let method = match build.target() {
            Target::Cpu => Method::NativeGrid(NativePoints::grid(build, positions, count, radius)),
            Target::Gpu => Method::Grid(Box::new(GridSearch::new(build, positions, count, radius, centre))),
        };
        Self { build, method, centre, limits: vec![squared_cutoff(true.into(), radius)], readers }
    }

    /// For the `most` nearest points within a squared cutoff; `i32::MAX` asks for all. Its items are points.
    pub fn nearest(
        build: &'b Builder,
        points: Points<'_, 'b>,
        centre: Vector<'b>,
        squared_cutoff: Expr<'b>,
        most: Expr<'b>,
        readers: Readers,
    ) -> Self {
        let Points { positions, count } = points;
        let method = match build.target() {
            Target::Cpu => Method::NativeTree(NativePoints::tree(build, positions, count)),
            Target::Gpu => {
                Method::Tree(Box::new(NearestSearch::new(build, positions, count, centre, squared_cutoff, most)))
            }
        };
        Self { build, method, centre, limits: vec![squared_cutoff, most], readers }
    }

    /// The one nearest point within a squared cutoff, with its squared distance.
    pub fn closest(
        build: &'b Builder,
        points: Points<'_, 'b>,
        centre: Vector<'b>,
        squared_cutoff: Expr<'b>,
    ) -> Candidate<'b> {
        let search = Self::nearest(build, points, centre, squared_cutoff, 1.into(), Readers::One);
        if let Method::Tree(tree) = &search.method {
            return tree.nearest();
        }
        let Listing { count, items } = search.listing(Query::Nearest);
        let index = items.item_of(Kind::Int, 0.into());
        let found = Candidate { distance: squared_distance(Vector::load(points.positions, index), centre), index };
        count.greater(0).choose(&found, &Candidate::none_within(squared_cutoff))
    }

    /// The column of the points, in an order that keeps neighbours together.
    pub fn order(&self) -> Expr<'b> {
        match &self.method {
            Method::NativeGrid(index) | Method::NativeTree(index) => index.order(),
            Method::Grid(grid) => grid.order,
            Method::Tree(tree) => tree.order,
        }
    }

    /// The columns of their positions in that order, where its items are places in it.
    pub fn sorted(&self) -> Option<[Expr<'b>; 3]> {
        match &self.method {
            Method::NativeGrid(index) => Some(index.sorted()),
            Method::Grid(grid) => Some(grid.sorted),
            Method::NativeTree(_) | Method::Tree(_) => None,
        }
    }

    /// What each element gives it.
    pub fn operands(&self) -> Vec<Expr<'b>> {
        [&self.centre.0[..], &self.limits].concat()
    }

    /// Passes the state through `visit` for each item, in any order, with whether it is one of those asked for.
    pub fn fold<S: State<'b>>(&self, initial: S, mut visit: impl FnMut(Expr<'b>, Expr<'b>, S) -> S) -> S {
        let listing = match (&self.method, self.readers) {
            (Method::Grid(grid), Readers::One) => return grid.fold(initial, visit),
            (Method::Tree(tree), Readers::One) => return tree.fold(initial, visit),
            (_, Readers::Ordered) => self.listing(Query::WithinNearestFirst),
            _ => self.listing(Query::Within),
        };
        self.build.fold(0, listing.count, initial, |at, state| {
            visit(listing.items.item_of(Kind::Int, at), true.into(), state)
        })
    }

    /// The items nearest first, unless they must be sorted by [`Self::sort_keys`] for that.
    pub fn nearest_first(&self) -> Option<Listing<'b>> {
        self.sort_keys(0.into()).is_empty().then(|| self.listing(Query::WithinNearestFirst))
    }

    /// What puts the items nearest first, and then by index. Nothing, if they can be found in that order.
    pub fn sort_keys(&self, item: Expr<'b>) -> Vec<Expr<'b>> {
        match &self.method {
            Method::NativeGrid(_) | Method::NativeTree(_) => Vec::new(),
            Method::Grid(grid) => grid.sort_keys(item),
            Method::Tree(tree) => tree.sort_keys(item),
        }
    }

    /// The item whose last sort key is that.
    pub fn item_of_key(&self, point: Expr<'b>) -> Expr<'b> {
        match &self.method {
            Method::Grid(grid) => grid.slot_of(point),
            _ => point,
        }
    }

    /// `of_grid` is what a native grid is asked.
    fn listing(&self, of_grid: Query) -> Listing<'b> {
        let native = |index: &NativePoints<'b>, query: Query| {
            let found = index.search(self.build, query, self.centre, &self.limits);
            (found.words[0], found.list)
        };
        let empty = (Expr::from(0), self.build.new_list());
        let push = |item, is_found: Expr<'b>, (count, items): (Expr<'b>, Expr<'b>)| {
            (count + is_found.to_int(), items.with_item_if(is_found, count, item))
        };
        let (count, items) = match &self.method {
            Method::NativeGrid(index) => native(index, of_grid),
            Method::NativeTree(index) => native(index, Query::Nearest),
            Method::Grid(grid) => grid.fold(empty, push),
            Method::Tree(tree) => tree.fold(empty, push),
        };
        Listing { count, items }
    }
}
