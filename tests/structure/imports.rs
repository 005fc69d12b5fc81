//! Which file imports which.
//!
//! A file imports each child that it declares, the file that defines each item that it names, and
//! each file whose re-export it names that item by.

use super::{
    modules::{self, Modules, Path},
    tokens::Sources,
};

/// A longer chain of re-exports is a name that stands for itself, as in `use ron::{self}`.
const MOST_RE_EXPORTS: usize = 8;

#[derive(Clone)]
pub struct Import {
    pub from: String,
    pub line: usize,
    pub to: String,
}

pub fn all(sources: &Sources) -> Vec<Import> {
    let modules = modules::load(sources);
    let mut imports = Vec::new();
    for (scope, module) in &modules {
        for (path, line) in &module.mentions {
            for file in files_reached(&modules, scope, path) {
                if file != module.file {
                    imports.push(Import {
                        from: module.file.clone(),
                        line: *line,
                        to: file.to_owned(),
                    });
                }
            }
        }
    }
    imports
}

/// Follows `path` from the module `scope`. Another crate's path reaches no file but that of `scope`.
fn files_reached<'a>(modules: &'a Modules, scope: &Path, path: &Path) -> Vec<&'a str> {
    let mut files = Vec::new();
    let mut scope = scope.clone();
    let mut path = path.clone();
    for _ in 0..MOST_RE_EXPORTS {
        let rest = descend(modules, &mut scope, &path);
        let module = &modules[&scope];
        files.push(module.file.as_str());
        let Some(target) = rest.first().and_then(|name| module.aliases.get(name)) else {
            break;
        };
        path = [target, &rest[1..]].concat();
    }
    files.dedup();
    files
}

/// Moves `scope` along the words of `path` that name modules, and returns the other words.
fn descend<'a>(modules: &Modules, scope: &mut Path, path: &'a [String]) -> &'a [String] {
    for (index, word) in path.iter().enumerate() {
        match word.as_str() {
            "crate" => scope.clear(),
            "self" => {}
            "super" => {
                scope.pop();
            }
            _ => {
                scope.push(word.clone());
                if !modules.contains_key(scope) {
                    scope.pop();
                    return &path[index..];
                }
            }
        }
    }
    &[]
}
