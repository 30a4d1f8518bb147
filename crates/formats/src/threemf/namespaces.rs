//! Which elements and attributes of a model part are ours. A reader must pass over all others (core, section 2.3.3.1).

use std::collections::BTreeMap;

use quick_xml::events::BytesStart;

use crate::text;

const MICROSOFT: &str = "http://schemas.microsoft.com/3dmanufacturing/";
const CONSORTIUM: &str = "http://schemas.3mf.io/";
const SLIC3R: &str = "http://schemas.slic3r.org/3mf/";

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// These count as one, since real files put elements of one in another.
    Read,
    /// Outlines, layer by layer, beside a mesh that may be coarser.
    Slices,
    /// An extension by the 3MF Consortium that is not read.
    Unread,
    /// A program's own.
    Private,
}

impl Standing {
    pub fn of(address: &str) -> Self {
        let extension = address.strip_prefix(MICROSOFT).and_then(|rest| rest.split('/').next());
        match extension {
            Some("core" | "material" | "production" | "beamlattice" | "trianglesets") => Self::Read,
            Some("slice") => Self::Slices,
            _ if address.is_empty() || address.starts_with(SLIC3R) => Self::Read,
            _ if extension.is_some() || address.starts_with(CONSORTIUM) => Self::Unread,
            _ => Self::Private,
        }
    }
}

/// The declarations that are in force. The default namespace has the empty prefix.
#[derive(Default)]
pub struct Namespaces {
    /// For each prefix, the addresses that it was given, from the outermost.
    meanings: BTreeMap<Vec<u8>, Vec<(String, Standing)>>,
    /// Each declaration's prefix, and the depth of its element.
    declared: Vec<(Vec<u8>, usize)>,
    depth: usize,
}

impl Namespaces {
    /// Takes in an element's declarations, and returns its own address and standing.
    pub fn enter(&mut self, tag: &BytesStart<'_>) -> (&str, Standing) {
        self.depth += 1;
        let own_prefix = tag.name().prefix().map_or(&[][..], |prefix| prefix.into_inner());
        // No attribute of a plain vertex or triangle has this letter, so those are parsed only once.
        if tag.attributes_raw().contains(&b'l') {
            for attribute in tag.attributes().with_checks(false).map_while(Result::ok) {
                let prefix = match attribute.key.into_inner().strip_prefix(b"xmlns") {
                    Some([b':', prefix @ ..] | prefix @ []) => prefix,
                    _ => continue,
                };
                let address = text::to_string(attribute.value.trim_ascii()).into_owned();
                // Whatever the root is in is the core's namespace, which drafts gave other addresses.
                let standing =
                    if self.depth == 1 && prefix == own_prefix { Standing::Read } else { Standing::of(&address) };
                self.meanings.entry(prefix.to_vec()).or_default().push((address, standing));
                self.declared.push((prefix.to_vec(), self.depth));
            }
        }
        // Writers forget to declare the usual prefixes.
        self.meaning(own_prefix).unwrap_or(("", Standing::Read))
    }

    pub fn leave(&mut self) {
        while let Some((prefix, _)) = self.declared.pop_if(|(_, depth)| *depth == self.depth) {
            self.meanings.get_mut(&prefix).and_then(Vec::pop);
        }
        self.depth = self.depth.saturating_sub(1);
    }

    pub fn meaning(&self, prefix: &[u8]) -> Option<(&str, Standing)> {
        self.meanings.get(prefix)?.last().map(|(address, standing)| (address.as_str(), *standing))
    }

    /// Whether an attribute with this prefix is ours.
    pub fn is_read(&self, prefix: &[u8]) -> bool {
        !matches!(prefix, b"xmlns" | b"xml")
            && self.meaning(prefix).is_none_or(|(_, standing)| standing == Standing::Read)
    }
}
