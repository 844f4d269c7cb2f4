//! Reads a port from a field or an `#[output]`. What it carries follows from the name of its type, and an unknown
//! name is an error at compile time.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Expr, Field, GenericArgument, Ident, LitInt, LitStr, PathArguments, Result, Token, Type};

pub struct Port {
    /// Its name, then its other names.
    names: Vec<String>,
    /// The innermost type.
    pub item: Ident,
    carries: TokenStream,
    structure: Ident,
    pub first_number: Option<u32>,
    default: Option<String>,
    inert_choice: Option<String>,
    purpose: Option<Ident>,
}

/// A type's own name, and the type inside it.
pub fn unwrap(ty: &Type) -> Result<(&Ident, Option<&Type>)> {
    let segment = if let Type::Path(path) = ty { path.path.segments.last() } else { None };
    let segment = segment.ok_or_else(|| Error::new_spanned(ty, "expected the type of a port"))?;
    let inner = match &segment.arguments {
        PathArguments::AngleBracketed(list) => list.args.iter().find_map(|argument| match argument {
            GenericArgument::Type(inner) => Some(inner),
            _ => None,
        }),
        _ => None,
    };
    Ok((&segment.ident, inner))
}

fn carries(item: &Ident, inner: Option<&Type>) -> Result<TokenStream> {
    let value = |ty: &str| {
        let ty = format_ident!("{ty}");
        quote!(Fixed(::icetree_data::Type::#ty.into()))
    };
    let name = item.to_string();
    let variant = match name.as_str() {
        "T" => quote!(Variable(0)),
        "U" => quote!(Variable(1)),
        "V" => quote!(Variable(2)),
        "Execute" => quote!(Fixed(::icetree_graph::Types::EXECUTE)),
        "Choice" => quote!(Choice(<#inner as ::icetree_compile::ports::Choices>::NAMES)),
        "WholeNumber" => quote!(Whole),
        "Text" | "Name" | "Unused" | "Profile" | "Gradient" => quote!(#item),
        "Bool" => value("Boolean"),
        "Int" => value("Integer"),
        "Degrees" => value("Scalar"),
        "Degrees3" => value("Vector3"),
        "Str" => value("String"),
        "Quat" => value("Quaternion"),
        "Scalar" | "Vector2" | "Vector3" | "Vector4" | "Rotation" | "Matrix3" | "Matrix4" | "Color" | "Shape"
        | "Location" | "Geometry" | "Topology" => value(&name),
        _ => return Err(Error::new_spanned(item, "this is no type of port; `icetree_compile::ports` lists them")),
    };
    Ok(quote!(::icetree_graph::Carries::#variant))
}

impl Port {
    fn new(name: &Ident, mut ty: &Type) -> Result<Self> {
        let mut structure = format_ident!("Either");
        let mut first_number = None;
        let (item, inner) = loop {
            let (outer, inner) = unwrap(ty)?;
            match (outer.to_string().as_str(), inner) {
                ("Single" | "Array", Some(_)) => structure = outer.clone(),
                ("Numbered", Some(_)) => first_number = Some(1),
                ("Whole" | "Wired", Some(_)) => {}
                _ => break (outer, inner),
            }
            ty = inner.unwrap_or(ty);
        };
        let names = vec![name.unraw().to_string()];
        let carries = carries(item, inner)?;
        Ok(Self {
            names,
            item: item.clone(),
            carries,
            structure,
            first_number,
            default: None,
            inert_choice: None,
            purpose: None,
        })
    }

    pub fn input(name: &Ident, field: &Field) -> Result<Self> {
        let mut port = Self::new(name, &field.ty)?;
        for attribute in field.attrs.iter().filter(|attribute| attribute.path().is_ident("port")) {
            attribute.parse_nested_meta(|option| port.set(option))?;
        }
        Ok(port)
    }

    pub fn output(attribute: &Attribute) -> Result<Self> {
        attribute.parse_args_with(|input: ParseStream| {
            let name = Ident::parse_any(input)?;
            input.parse::<Token![:]>()?;
            let mut port = Self::new(&name, &input.parse()?)?;
            input.parse::<Option<Token![,]>>()?;
            syn::meta::parser(|option| port.set(option)).parse2(input.parse()?)?;
            Ok(port)
        })
    }

    fn set(&mut self, option: ParseNestedMeta) -> Result<()> {
        let value = option.value()?;
        match option.path.require_ident()?.to_string().as_str() {
            "name" => self.names[0] = value.parse::<LitStr>()?.value(),
            "also" => self.names.push(value.parse::<LitStr>()?.value()),
            "first" => self.first_number = Some(value.parse::<LitInt>()?.base10_parse()?),
            "inert" => self.inert_choice = Some(value.parse::<LitStr>()?.value()),
            "purpose" => self.purpose = Some(value.parse()?),
            "default" => self.default = Some(value.parse::<Expr>()?.to_token_stream().to_string().replace(' ', "")),
            _ => return Err(option.error("expected name, also, first, inert, purpose or default")),
        }
        Ok(())
    }

    /// Whether lowering gives a value for it, as an output.
    pub fn is_value(&self) -> bool {
        self.item != "Execute" && self.item != "Name"
    }

    /// Whether analysis or the order of execution gives it its effect, so that the node need not read it.
    pub fn acts_by_itself(&self) -> bool {
        self.purpose.is_some() || ["Name", "Unused", "Execute"].iter().any(|item| self.item == item)
    }

    /// An expression that makes its `icetree_graph::Port`.
    pub fn declaration(&self) -> TokenStream {
        let Self { names, carries, structure, .. } = self;
        let in_degrees = self.item.to_string().starts_with("Degrees");
        let first_number = self.first_number.iter();
        let default = self.default.iter();
        let inert_choice = self.inert_choice.iter();
        let purpose = self.purpose.iter();
        quote!({
            let mut port = ::icetree_graph::Port::new(&[#(#names),*], #carries, ::icetree_graph::Structure::#structure);
            port.in_degrees = #in_degrees;
            #(port.first_number = Some(#first_number);)*
            #(port.set_default(#default);)*
            #(port.inert_choice = Some(#inert_choice);)*
            #(port.purpose = Some(::icetree_graph::Purpose::#purpose);)*
            port
        })
    }
}

#[cfg(test)]
mod tests {
    use syn::parse_quote;

    use super::*;

    #[test]
    fn wrappers_give_the_structure_and_the_numbering() {
        let port = Port::new(&format_ident!("topo"), &parse_quote!(Numbered<Single<Whole<Topology<'b>>>>)).unwrap();
        assert_eq!((port.structure.to_string().as_str(), port.first_number), ("Single", Some(1)));
        assert_eq!(port.item, "Topology");
    }

    #[test]
    fn a_mistyped_type_does_not_compile() {
        let error = Port::new(&format_ident!("size"), &parse_quote!(Single<Integr<'b>>)).err().unwrap();
        assert!(error.to_string().contains("no type of port"));
    }
}
