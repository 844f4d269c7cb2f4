//! `#[derive(State)]`. Fields are flattened and rebuilt in the order of their declaration.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Result, parse_quote};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Struct(data) = &input.data else { return Err(Error::new_spanned(input, "a state is a struct")) };
    let fields: Vec<_> = data.fields.members().collect();
    let mut generics = input.generics.clone();
    for parameter in generics.type_params_mut() {
        parameter.bounds.push(parse_quote!(::icetree_ir::State<'b>));
    }
    let (parameters, arguments, _) = generics.split_for_impl();
    let name = &input.ident;
    Ok(quote! {
        impl #parameters ::icetree_ir::State<'b> for #name #arguments {
            fn flatten_into(&self, values: &mut Vec<::icetree_ir::Expr<'b>>) {
                #(::icetree_ir::State::flatten_into(&self.#fields, values);)*
            }

            fn rebuilt(&self, values: &mut dyn Iterator<Item = ::icetree_ir::Expr<'b>>) -> Self {
                Self { #(#fields: ::icetree_ir::State::rebuilt(&self.#fields, values)),* }
            }
        }
    })
}
