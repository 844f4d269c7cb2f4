//! `#[derive(Node)]`. The signature and the code that fills the fields come from one list, so they cannot disagree.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::meta::ParseNestedMeta;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Data, DeriveInput, Error, Expr, ExprLit, Ident, Lit, LitStr, Meta, Result, Token};

use crate::port::{Port, unwrap};

/// What `#[node(..)]` says.
#[derive(Default)]
struct Header {
    name: String,
    aliases: Vec<String>,
    variables: [Option<Expr>; 3],
    preferred: Option<Ident>,
    role: Option<Expr>,
    is_formula: bool,
    computes: bool,
    is_aligned: bool,
    runs: bool,
}

impl Header {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut header = Self { name: input.parse::<LitStr>()?.value(), ..Self::default() };
        input.parse::<Token![,]>()?;
        syn::meta::parser(|option| header.set(option)).parse2(input.parse()?)?;
        Ok(header)
    }

    fn set(&mut self, option: ParseNestedMeta) -> Result<()> {
        match option.path.require_ident()?.to_string().as_str() {
            "formula" => self.is_formula = true,
            "compute" => self.computes = true,
            "aligned" => self.is_aligned = true,
            "run" => self.runs = true,
            "also" => self.aliases.push(option.value()?.parse::<LitStr>()?.value()),
            "T" => self.variables[0] = Some(option.value()?.parse()?),
            "U" => self.variables[1] = Some(option.value()?.parse()?),
            "V" => self.variables[2] = Some(option.value()?.parse()?),
            "prefers" => self.preferred = Some(option.value()?.parse()?),
            "role" => self.role = Some(option.value()?.parse()?),
            _ => return Err(option.error("expected formula, compute, aligned, run, also, T, U, V, prefers or role")),
        }
        Ok(())
    }
}

/// The doc comment, as one line.
fn help(attributes: &[Attribute]) -> String {
    let mut lines = Vec::new();
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("doc")) {
        if let Meta::NameValue(pair) = &attribute.meta
            && let Expr::Lit(ExprLit { lit: Lit::Str(line), .. }) = &pair.value
        {
            lines.push(line.value().trim().to_owned());
        }
    }
    lines.join(" ")
}

/// The inputs, and an expression that makes the struct from a `call`.
fn inputs(input: &DeriveInput) -> Result<(Vec<Port>, TokenStream)> {
    let Data::Struct(data) = &input.data else { return Err(Error::new_spanned(input, "a node is a struct")) };
    let mut ports = Vec::new();
    let mut fields = Vec::new();
    let mut excused = Vec::new();
    for field in &data.fields {
        let name = field.ident.as_ref().ok_or_else(|| Error::new_spanned(field, "a port has a name"))?;
        if unwrap(&field.ty)?.0 == "Site" {
            fields.push(quote!(#name: call.site()));
            continue;
        }
        let port = Port::input(name, field)?;
        let index = ports.len();
        let take = if port.first_number.is_some() { quote!(numbered) } else { quote!(port) };
        fields.push(quote!(#name: call.#take(::icetree_graph::PortId::new(#index))));
        // Any other port that the node forgets to read is dead code, which does not pass CI.
        if port.acts_by_itself() {
            excused.push(name);
        }
        ports.push(port);
    }
    let node = &input.ident;
    let made = quote!({
        let node = #node { #(#fields),* };
        #(let _ = &node.#excused;)*
        node
    });
    Ok((ports, made))
}

/// The body of the function that gives the node's outputs, if it has values.
fn computation(header: &Header, outputs: &[Port], node: &TokenStream) -> Option<TokenStream> {
    let types: Vec<&Ident> = outputs.iter().filter(|port| port.is_value()).map(|port| &port.item).collect();
    let count = types.len();
    let align = (header.is_formula || header.is_aligned).then(|| quote!(let call = call.aligned(lowering);));
    if header.is_formula {
        let names: Vec<Ident> = (0..count).map(|at| format_ident!("output_{at}")).collect();
        return Some(quote! {
            #align
            #[allow(unused_parens)]
            let (#(#names),*): (#(::icetree_compile::ports::#types<'b>),*) = #node.formula();
            Ok(call.itemwise_outputs(vec![#(::icetree_ir::State::flattened(&#names)),*]))
        });
    }
    header.computes.then(|| {
        quote! {
            #align
            let outputs: [::icetree_compile::lower::Value<'b>; #count] = #node.compute(lowering)?;
            Ok(outputs.into())
        }
    })
}

/// An expression for an optional function that lowers the node.
fn lowering_function(body: Option<TokenStream>, result: TokenStream) -> TokenStream {
    let Some(body) = body else { return quote!(None) };
    quote!({
        #[allow(unused_variables)]
        fn lower<'b>(
            lowering: &mut ::icetree_compile::lower::Lowering<'b>,
            call: ::icetree_compile::lower::Call<'b>,
        ) -> ::icetree_data::Result<#result> {
            #body
        }
        Some(lower)
    })
}

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let named = |name: &'static str| input.attrs.iter().filter(move |attribute| attribute.path().is_ident(name));
    let header = named("node").next().ok_or_else(|| Error::new_spanned(&input.ident, "it needs #[node(..)]"))?;
    let header = header.parse_args_with(Header::parse)?;
    let outputs = named("output").map(Port::output).collect::<Result<Vec<_>>>()?;
    let (inputs, node) = inputs(input)?;
    let doc = help(&input.attrs);
    let computation = computation(&header, &outputs, &node);
    let only_runs = computation.is_none();
    if doc.is_empty() || outputs.is_empty() || (only_runs && !header.runs) {
        let cause = "a node needs a doc comment, an #[output], and one of formula, compute and run";
        return Err(Error::new_spanned(&input.ident, cause));
    }

    let compute = lowering_function(computation, quote!(Vec<::icetree_compile::lower::Value<'b>>));
    let run = lowering_function(header.runs.then(|| quote!(#node.run(lowering))), quote!(()));
    let Header { name, aliases, .. } = &header;
    let inputs = inputs.iter().map(Port::declaration);
    let outputs = outputs.iter().map(Port::declaration);
    let variables = header.variables.iter().map(|set| match set {
        Some(set) => quote!(#set),
        None => quote!(::icetree_graph::Types::VALUES),
    });
    let preferred = header.preferred.as_ref().map_or(quote!(None), |ty| quote!(Some(::icetree_data::Type::#ty)));
    let role = header.role.as_ref().map_or(quote!(Plain), |role| quote!(#role));
    let own = &input.ident;
    let (parameters, arguments, _) = input.generics.split_for_impl();
    Ok(quote! {
        impl #parameters #own #arguments {
            fn declaration() -> ::icetree_compile::Declaration {
                let signature = ::icetree_graph::Signature {
                    name: #name,
                    aliases: &[#(#aliases),*],
                    family: "",
                    doc: #doc,
                    inputs: ::icetree_data::IdVec::from_vec(vec![#(#inputs),*]),
                    outputs: vec![#(#outputs),*],
                    variables: [#(#variables),*],
                    preferred: #preferred,
                    role: ::icetree_graph::Role::#role,
                    only_runs: #only_runs,
                };
                let behaviour = ::icetree_compile::lower::Behaviour { compute: #compute, run: #run };
                ::icetree_compile::Declaration { signature, behaviour }
            }
        }
    })
}
