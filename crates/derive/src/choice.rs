//! `#[derive(Choice)]`. A variant's number is its place in the enum, as it is in Softimage's files.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, LitStr, Result, Variant};

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let Data::Enum(data) = &input.data else { return Err(Error::new_spanned(input, "a choice is an enum")) };
    let names = data.variants.iter().map(name).collect::<Result<Vec<_>>>()?;
    let variants = data.variants.iter().map(|variant| &variant.ident);
    let choice = &input.ident;
    Ok(quote! {
        impl ::icetree_compile::ports::Choices for #choice {
            const NAMES: &'static [&'static str] = &[#(#names),*];
        }

        impl<'b> ::icetree_compile::ports::FromWire<'b> for #choice {
            fn from_wire(wire: &::icetree_compile::ports::Wire<'b>) -> Self {
                [#(Self::#variants),*][wire.whole_number() as usize]
            }
        }
    })
}

fn name(variant: &Variant) -> Result<String> {
    match variant.attrs.iter().find(|attribute| attribute.path().is_ident("choice")) {
        Some(attribute) => Ok(attribute.parse_args::<LitStr>()?.value()),
        None => Ok(snake_case(&variant.ident.to_string())),
    }
}

fn snake_case(camel_case: &str) -> String {
    let mut name = String::new();
    for letter in camel_case.chars() {
        if letter.is_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.extend(letter.to_lowercase());
    }
    name
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_variant_is_named_in_snake_case() {
        assert_eq!(super::snake_case("DensityPerSecond"), "density_per_second");
        assert_eq!(super::snake_case("Xyz"), "xyz");
    }
}
