//! The imports that are not allowed.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::{imports::Import, modules::ROOT_FILE};

/// Imports point only down this list. Two folders in one row may use each other one way only.
const ROWS: [&[&str]; 10] = [
    &[ROOT_FILE],
    &["cli", "api", "fuzz"],
    &["control"],
    &["instrument"],
    &["playout"],
    &["output", "input"],
    &["measure", "convert", "composite", "link", "board", "ffmpeg"],
    &["engine", "pattern"],
    &["video", "audio"],
    &["support"],
];

fn folder_of(file: &str) -> &str {
    file.split('/').next().unwrap()
}

fn row_of(file: &str) -> Option<usize> {
    ROWS.iter().position(|row| row.contains(&folder_of(file)))
}

fn describe(import: &Import) -> String {
    format!("{}:{} imports {}", import.from, import.line, import.to)
}

pub fn against_the_order(imports: &[Import]) -> Vec<String> {
    let mut offences = BTreeSet::new();
    let mut along_a_row = Vec::new();
    for import in imports.iter().filter(|import| import.to != ROOT_FILE) {
        match (row_of(&import.from), row_of(&import.to)) {
            (_, None) => {
                offences.insert(format!(
                    "{} is in no row of the list",
                    folder_of(&import.to)
                ));
            }
            (Some(from), Some(to)) if to < from => {
                offences.insert(format!("{}, which is above it", describe(import)));
            }
            (from, to) if from == to => along_a_row.push(import.clone()),
            _ => {}
        }
    }
    offences.extend(rings(&along_a_row, folder_of));
    Vec::from_iter(offences)
}

/// Imports through `lib.rs` are left to [`through_the_root`], since each of them makes a ring.
pub fn rings_of_files(imports: &[Import]) -> Vec<String> {
    let mut imports = imports.to_vec();
    imports.retain(|import| import.to != ROOT_FILE);
    rings(&imports, |file| file)
}

pub fn through_the_root(imports: &[Import]) -> Vec<String> {
    let offending = imports.iter().filter(|import| import.to == ROOT_FILE);
    Vec::from_iter(BTreeSet::from_iter(offending.map(describe)))
}

/// For each file or folder, the first import that it has of each other one.
type Graph<'a> = BTreeMap<&'a str, BTreeMap<&'a str, &'a Import>>;

/// Describes the shortest ring through each import. `node_of` gives a file's place in the graph.
fn rings(imports: &[Import], node_of: fn(&str) -> &str) -> Vec<String> {
    let mut graph = Graph::new();
    for import in imports {
        let from = node_of(&import.from);
        let to = node_of(&import.to);
        if from != to {
            graph.entry(from).or_default().entry(to).or_insert(import);
        }
    }
    let mut rings = BTreeSet::new();
    for (from, targets) in &graph {
        for (to, import) in targets {
            if let Some(mut ring) = shortest_way(&graph, to, from) {
                ring.push(import);
                let first = (0..ring.len()).min_by_key(|&index| &ring[index].from);
                ring.rotate_left(first.unwrap());
                let steps = Vec::from_iter(ring.into_iter().map(describe));
                rings.insert(format!("a ring: {}", steps.join("; ")));
            }
        }
    }
    Vec::from_iter(rings)
}

fn shortest_way<'a>(graph: &Graph<'a>, start: &'a str, goal: &str) -> Option<Vec<&'a Import>> {
    let mut seen = BTreeSet::from([start]);
    let mut queue = VecDeque::from([(start, Vec::new())]);
    while let Some((node, way)) = queue.pop_front() {
        if node == goal {
            return Some(way);
        }
        for (&next, &import) in graph.get(node).into_iter().flatten() {
            if seen.insert(next) {
                queue.push_back((next, [&way[..], &[import]].concat()));
            }
        }
    }
    None
}
