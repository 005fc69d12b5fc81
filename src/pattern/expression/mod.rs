//! The arithmetic inside a pattern's quotes, such as `"level / 2"` or `"width - 4 px"`.

mod colors;
mod function;
mod parse;
mod scope;
mod tree;
mod value;

pub use self::{
    function::finite,
    parse::is_name,
    scope::{Scope, advice_on_color, built_in_names, is_built_in},
    tree::{Expr, Term},
    value::{NumberUnit, Value},
};

#[cfg(test)]
mod tests;
