//! The crate's modules, found from `lib.rs` down, with the paths that each one mentions.

use std::collections::BTreeMap;

use super::tokens::{self, Sources, Token, begin};

pub const ROOT_FILE: &str = "lib.rs";

/// The words of a path such as `crate::video::format`.
pub type Path = Vec<String>;

#[derive(Default)]
pub struct Module {
    pub file: String,
    /// Each path in a `use`, a `mod` or the code, with its line.
    pub mentions: Vec<(Path, usize)>,
    /// What each name that a `use` brings in stands for.
    pub aliases: BTreeMap<String, Path>,
}

/// Every module that is not for tests, by its path from the crate's root.
pub type Modules = BTreeMap<Path, Module>;

pub fn load(sources: &Sources) -> Modules {
    let mut loader = Loader {
        sources,
        modules: Modules::new(),
    };
    loader.add_file(&[], ROOT_FILE);
    loader.modules
}

struct Loader<'a> {
    sources: &'a Sources,
    modules: Modules,
}

impl Loader<'_> {
    fn add_file(&mut self, path: &[String], file: &str) {
        let tokens = tokens::without_tests(&tokens::read(file, &self.sources[file]));
        self.add(path, file, &tokens);
    }

    fn add(&mut self, path: &[String], file: &str, tokens: &[Token]) {
        let mut module = Module {
            file: file.to_owned(),
            ..Module::default()
        };
        self.scan(path, &mut module, tokens);
        self.modules.insert(path.to_vec(), module);
    }

    fn scan(&mut self, path: &[String], module: &mut Module, mut tokens: &[Token]) {
        while let Some(token) = tokens.first() {
            let length = match token.text.as_str() {
                // Neither a visibility nor the `use<..>` of a return type imports anything.
                "pub" if begin(tokens, &["pub", "("]) => 2,
                "use" if begin(tokens, &["use", "<"]) => 2,
                "use" => {
                    let end = tokens.iter().position(|token| token.text == ";").unwrap();
                    module.add_use(Path::new(), &tokens[1..end]);
                    end
                }
                "mod" => {
                    self.add_child(path, module, &tokens[1], &tokens[2]);
                    3
                }
                _ if token.is_word() => module.add_path(tokens),
                _ => {
                    self.scan(path, module, &token.inside);
                    1
                }
            };
            tokens = &tokens[length..];
        }
    }

    fn add_child(&mut self, path: &[String], parent: &mut Module, name: &Token, body: &Token) {
        parent.mentions.push((vec![name.text.clone()], name.line));
        let mut child = path.to_vec();
        child.push(name.text.clone());
        if body.text == "{" {
            return self.add(&child, &parent.file, &body.inside);
        }
        let stem = child.join("/");
        let file = [format!("{stem}.rs"), format!("{stem}/mod.rs")]
            .into_iter()
            .find(|file| self.sources.contains_key(file))
            .unwrap_or_else(|| panic!("the module {stem} has no file"));
        self.add_file(&child, &file);
    }
}

impl Module {
    /// Notes the path at the start of `tokens`, if it has several words. Returns its tokens' count.
    fn add_path(&mut self, tokens: &[Token]) -> usize {
        let mut path = vec![tokens[0].text.clone()];
        let mut length = 1;
        while begin(&tokens[length..], &[":", ":"])
            && let Some(word) = tokens.get(length + 2).filter(|token| token.is_word())
        {
            path.push(word.text.clone());
            length += 3;
        }
        if path.len() > 1 {
            self.mentions.push((path, tokens[0].line));
        }
        length
    }

    /// Notes each leaf of the `use` tree that goes on from `path`.
    fn add_use(&mut self, mut path: Path, tree: &[Token]) {
        let Some(last) = tree.last() else { return };
        for token in tree.iter().take_while(|token| token.text != "as") {
            if token.is_word() && (token.text != "self" || path.is_empty()) {
                path.push(token.text.clone());
            }
        }
        if last.text == "{" {
            for branch in last.inside.split(|token| token.text == ",") {
                self.add_use(path.clone(), branch);
            }
            return;
        }
        let name = if last.text == "self" {
            &path[path.len() - 1]
        } else {
            &last.text
        };
        self.aliases.insert(name.clone(), path.clone());
        self.mentions.push((path, last.line));
    }
}
