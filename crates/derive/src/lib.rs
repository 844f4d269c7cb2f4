//! The derive macros that declare nodes, their enumerations, and the states of loops.
//!
//! `icetree_compile::ports` has the types that a node's fields may have, and an example.

mod choice;
mod node;
mod port;
mod state;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// Declares a node: the doc comment is its help, and each field is an input.
///
/// `#[node("Name", ..)]` takes how it is lowered, and then any of the rest:
///
/// | Word | Meaning |
/// |---|---|
/// | `formula` | It has `fn formula(self)`, which gives its outputs for one item of one element, as a tuple if there are several |
/// | `compute` | It has `fn compute(self, &mut Lowering) -> Result<[Value; N]>`, with a value for each output |
/// | `aligned` | With `compute`: its arrays are lined up first, as for a formula |
/// | `run` | It has `fn run(self, &mut Lowering) -> Result<()>`, and can be executed |
/// | `also = "Name"` | Another name |
/// | `T = set`, `U = set`, `V = set` | What those types may be |
/// | `prefers = Scalar` | What `T` is where the wiring allows it |
/// | `role = Branch` | What analysis makes of it |
///
/// Each `#[output(name: Type, ..)]` is an output, the main one first. It and a field's `#[port(..)]` take
/// `name = "type"`, `also = "other_name"`, `default = 1`, `first = 0` (of a numbered port),
/// `inert = "name"` (a choice that has no effect, and draws a warning) and `purpose = Reference`.
#[proc_macro_derive(Node, attributes(node, output, port))]
pub fn derive_node(input: TokenStream) -> TokenStream {
    node::derive(&parse_macro_input!(input as DeriveInput)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Makes an enum a setting. Each variant is named in snake case, or by its `#[choice("name")]`, and numbered from 0.
#[proc_macro_derive(Choice, attributes(choice))]
pub fn derive_choice(input: TokenStream) -> TokenStream {
    choice::derive(&parse_macro_input!(input as DeriveInput)).unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Lets a loop carry a struct with the lifetime `'b`, whose fields and type parameters are all states.
#[proc_macro_derive(State)]
pub fn derive_state(input: TokenStream) -> TokenStream {
    state::derive(&parse_macro_input!(input as DeriveInput)).unwrap_or_else(syn::Error::into_compile_error).into()
}
