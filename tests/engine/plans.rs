use icetree::{Device, DeviceKind, Explanation, Graph, Program};

fn explain(graph: &Graph, form: Explanation) -> String {
    Program::new(graph, &Device::new(DeviceKind::Cpu).unwrap()).explain(None, form).unwrap()
}

fn workload(name: &str) -> Graph {
    Graph::load(format!("{}/benches/workloads/{name}.json", env!("CARGO_MANIFEST_DIR")), &[]).unwrap()
}

#[test]
fn the_twist_as_text_wgsl_and_graphviz() {
    let twist = Graph::example("twist").unwrap();
    insta::assert_snapshot!("twist_text", explain(&twist, Explanation::Text));
    insta::assert_snapshot!("twist_wgsl", explain(&twist, Explanation::Wgsl));
    insta::assert_snapshot!("twist_dot", explain(&twist, Explanation::Dot));
}

#[test]
fn a_loop_as_wgsl() {
    insta::assert_snapshot!("valence_wgsl", explain(&Graph::example("valence-two").unwrap(), Explanation::Wgsl));
}

#[test]
fn the_cylinder_stores_only_its_result() {
    insta::assert_snapshot!("cylinder_text", explain(&workload("cylinder"), Explanation::Text));
}

#[test]
fn graphs_fuse_into_few_passes() {
    for (graph, heading) in [
        (Graph::example("valence-two").unwrap(), "execute: 1 pass\n"),
        (Graph::example("degenerate-polygons").unwrap(), "execute: 1 pass\n"),
        (Graph::example("degrees").unwrap(), "execute: 1 pass\n"),
        (workload("waves"), "simulate: 1 pass\n"),
        (workload("step"), "simulate: 1 pass\n"),
    ] {
        let text = explain(&graph, Explanation::Text);
        assert!(text.contains(heading), "{text}");
    }
}

#[test]
fn reductions_over_arrays_and_neighbours_store_no_list() {
    let sum = r#"{"icetree": 1, "execute": [{"node": "Set Data", "reference": "self.Sum", "value": {"node": "Get Array Sum",
        "array": {"node": "Multiply", "value1": "@self.Size", "value2": {"node": "Build Index Array", "size": 20}}}}]}"#;
    let text = explain(&Graph::parse("sum.json", sum, &[]).unwrap(), Explanation::Text);
    assert!(text.starts_with("execute: 1 pass\n") && text.contains("writes self.Sum\n"), "{text}");
    assert!(!explain(&workload("neighbours"), Explanation::Text).contains("scan"));
}

#[test]
fn every_example_passes_check() {
    for (name, _) in Graph::examples() {
        Graph::example(name).unwrap().check().unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn the_command_prints_the_intermediate_representation() {
    let folder = crate::folder_with(&[]);
    let done = crate::icetree(folder.path(), "explain example:twist --ir --device cpu");
    assert_eq!(done.out.trim_end(), explain(&Graph::example("twist").unwrap(), Explanation::Ir).trim_end());
    insta::assert_snapshot!("twist_ir", done.out);
}
