//! How sure the references behind a node are, and the link that a First Valid takes for it.
//!
//! A broken reference is only an error once a root turns out to depend on it.

use icetree_data::{IdVec, NodeId};
use icetree_graph::tree::{Feed, Link, Tree};

#[derive(Debug, Clone, Default)]
pub enum Standing {
    #[default]
    Sound,
    /// It reads something that is only taken to exist.
    Assumed,
    /// It asks about a geometry that comes only from ports that are not connected. That alone is no error.
    NoGeometry,
    Broken {
        at_fault: NodeId,
        cause: String,
    },
}

/// How good a link is, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Sound,
    Assumed,
    NoGeometry,
    Broken,
    Unwired,
}

impl Standing {
    fn rank(&self) -> Rank {
        match self {
            Self::Sound => Rank::Sound,
            Self::Assumed => Rank::Assumed,
            Self::NoGeometry => Rank::NoGeometry,
            Self::Broken { .. } => Rank::Broken,
        }
    }

    /// Becomes the other, if that is worse.
    pub fn lower_to(&mut self, other: Self) {
        if other.rank() > self.rank() {
            *self = other;
        }
    }

    pub fn is_broken(&self) -> bool {
        self.rank() == Rank::Broken
    }
}

pub type Standings = IdVec<NodeId, Standing>;

/// The worst standing behind these links, and of equally bad ones the first.
pub fn worst(standings: &Standings, links: &[Link]) -> Standing {
    let mut worst = &Standing::Sound;
    for source in links.iter().filter_map(Link::source) {
        if standings[source].rank() > worst.rank() {
            worst = &standings[source];
        }
    }
    worst.clone()
}

/// The first wired link that needs nothing assumed, or else that is not broken, or else the first.
pub fn first_valid<'a>(tree: &'a Tree, standings: &Standings, node: NodeId) -> Option<&'a Link> {
    tree.nodes[node].links.iter().min_by_key(|link| match link.feed {
        Feed::Nothing => Rank::Unwired,
        // A node that only runs is taken whatever it reads.
        Feed::Node { node: source, .. } if !tree.nodes[source].signature.only_runs => standings[source].rank(),
        _ => Rank::Sound,
    })
}
