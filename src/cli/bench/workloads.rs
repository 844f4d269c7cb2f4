//! The built-in suite: graphs that make their own points, at any size.

use icetree::Graph;

macro_rules! workloads {
    ($($name:literal),*) => {
        [$(Workload { name: $name, text: include_str!(concat!("../../../benches/workloads/", $name, ".json")) }),*]
    };
}

pub const SUITE: [Workload; 15] = workloads![
    "cylinder",
    "step",
    "waves",
    "neighbours",
    "valence",
    "arrays",
    "sort",
    "raycast",
    "emitter",
    "relax",
    "cloth",
    "flock",
    "shrinkwrap",
    "strands",
    "nearest"
];

pub struct Workload {
    pub name: &'static str,
    text: &'static str,
}

impl Workload {
    pub fn graph(&self) -> icetree::Result<Graph> {
        Graph::parse(self.name, self.text, &[])
    }

    /// The points that it gets at a size of the suite: fewer where each point takes much work.
    pub fn points_at(&self, size: u32) -> u32 {
        const FEWEST_POINTS: u32 = 16;
        let divisor = match self.name {
            "relax" | "cloth" => 10,
            "flock" | "shrinkwrap" | "nearest" => 50,
            "strands" => 500,
            _ => return size,
        };
        (size / divisor).max(FEWEST_POINTS)
    }

    /// The inputs that give it that many points, as `--set` would.
    pub fn settings(&self, points: u32) -> Vec<(String, String)> {
        let points = f64::from(points);
        let values = match self.name {
            "cylinder" => vec![("Around", points.sqrt().round()), ("Rows", points.sqrt().round())],
            // The radius shrinks with the spacing, so that each point keeps its twenty neighbours.
            "neighbours" => vec![("Points", points), ("Radius", 0.0424 * (500_000.0 / points.max(1.0)).cbrt())],
            _ => vec![("Points", points)],
        };
        values.into_iter().map(|(name, value)| (name.to_owned(), value.to_string())).collect()
    }
}
