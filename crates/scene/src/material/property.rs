//! A material's properties by name, for scene files and for other languages.

use super::table::TABLE;
use super::{AlphaMode, MapKind, Material, TextureMap};
use crate::{nearest_name, suggestion};

/// What a property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PropertyKind {
    /// One number.
    Number,
    /// A least and a greatest number. One number sets both.
    Range,
    /// Linear RGB.
    Rgb,
    /// Linear RGB and alpha. Three numbers leave alpha as it is.
    Rgba,
    /// True or false.
    Switch,
    /// An [`AlphaMode`].
    AlphaMode,
    /// A [`TextureMap`], or none.
    Map,
}

/// The value of a property. Made from any of a [`Material`]'s fields by `into`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum MaterialValue {
    /// A number, a range or a colour.
    Numbers(Vec<f32>),
    /// True or false.
    Switch(bool),
    /// What alpha means.
    AlphaMode(AlphaMode),
    /// A map, or none.
    Map(Option<TextureMap>),
}

/// Why a property of a material cannot be read or set.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MaterialError {
    /// No property has this name.
    #[error("a material has no property {name:?}{}", suggestion(nearest))]
    #[non_exhaustive]
    Unknown {
        /// The name given.
        name: String,
        /// The valid name that is most like it; empty if none is close.
        nearest: &'static str,
    },
    /// The value is of another kind, or out of range.
    #[error("a material's `{property}` must be {expected}")]
    #[non_exhaustive]
    Invalid {
        /// The property's name.
        property: &'static str,
        /// What it takes, in words.
        expected: String,
    },
}

impl Material {
    /// The value of the property that [`MaterialProperty::find`] gives for a name.
    pub fn get(&self, name: &str) -> Result<MaterialValue, MaterialError> {
        Ok(MaterialProperty::find(name)?.get(self))
    }

    /// Sets a property by its name, after checking the value. After an error the material is as it was.
    ///
    /// ```
    /// # use zscale_scene::Material;
    /// let mut paint = Material::default();
    /// paint.set("color", [0.8, 0.1, 0.1])?.set("clearcoat", 1.0)?;
    /// assert_eq!((paint.base_color, paint.clearcoat), ([0.8, 0.1, 0.1, 1.0], 1.0));
    /// assert!(paint.set("roughness", 7.0).is_err());
    /// # Ok::<(), zscale_scene::MaterialError>(())
    /// ```
    pub fn set(&mut self, name: &str, value: impl Into<MaterialValue>) -> Result<&mut Self, MaterialError> {
        MaterialProperty::find(name)?.set(self, value.into())?;
        Ok(self)
    }
}

/// The description of one of a [`Material`]'s fields, for front ends that take them by name.
#[derive(Debug)]
pub struct MaterialProperty(pub(super) Row);

impl MaterialProperty {
    /// Every property: the factors, and then the maps.
    pub fn all() -> &'static [Self] {
        TABLE
    }

    /// The property with this [`name`](Self::name) or [`field`](Self::field), in which `_` and `-` are the same.
    pub fn find(name: &str) -> Result<&'static Self, MaterialError> {
        let (dashed, underscored) = (name.replace('_', "-"), name.replace('-', "_"));
        let found = TABLE.iter().find(|property| property.name() == dashed || property.field() == underscored);
        found.ok_or_else(|| MaterialError::Unknown {
            name: name.to_owned(),
            nearest: nearest_name(&dashed, TABLE.iter().map(Self::name)),
        })
    }

    /// The name, which is also the key in scene files, such as `color-map`.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The field's name in Rust, such as `base_color_map`.
    pub fn field(&self) -> &'static str {
        self.0.field
    }

    /// What the property means, in one line.
    pub fn help(&self) -> &'static str {
        self.0.help.trim()
    }

    /// What it holds.
    pub fn kind(&self) -> PropertyKind {
        self.0.kind
    }

    /// Its value in a material.
    pub fn get(&self, material: &Material) -> MaterialValue {
        (self.0.get)(material).load()
    }

    /// Sets it in a material, unless the value is of another kind or out of range.
    pub fn set(&self, material: &mut Material, value: MaterialValue) -> Result<(), MaterialError> {
        let in_range = match &value {
            MaterialValue::Numbers(numbers) => numbers.iter().all(|&number| self.0.allowed.contains(number)),
            MaterialValue::AlphaMode(AlphaMode::Mask(cutoff)) => *cutoff >= 0.0,
            MaterialValue::Map(Some(map)) => map.transform.as_flattened().iter().all(|number| number.is_finite()),
            _ => true,
        };
        if in_range && self.0.store(material, value) {
            return Ok(());
        }
        let range = self.0.allowed.words;
        let expected = match self.kind() {
            PropertyKind::Number => format!("a number {range}"),
            PropertyKind::Range => format!("one or two numbers {range}"),
            PropertyKind::Rgb => format!("three numbers {range}"),
            PropertyKind::Rgba => format!("three or four numbers {range}"),
            PropertyKind::Switch => "true or false".to_owned(),
            PropertyKind::AlphaMode => "opaque, blend, or a mask with a cutoff of 0 or more".to_owned(),
            PropertyKind::Map => "a map with a finite transform, or none".to_owned(),
        };
        Err(MaterialError::Invalid { property: self.name(), expected })
    }
}

/// What readers know of a property. Not a method, so that it stays out of the public API.
pub fn row(property: &MaterialProperty) -> &Row {
    &property.0
}

/// One row of the table.
#[derive(Debug)]
pub struct Row {
    /// The key in scene files.
    pub name: &'static str,
    pub(super) field: &'static str,
    pub(super) help: &'static str,
    /// What the field holds.
    pub kind: PropertyKind,
    /// What each of its numbers may be.
    pub allowed: Allowed,
    /// The map that it is, or that multiplies it.
    pub map: Option<MapKind>,
    /// JSON pointers within a glTF material, without the first slash: one for the whole, or one for each number.
    pub pointers: &'static [&'static str],
    pub(super) get: fn(&Material) -> &dyn Field,
    pub(super) get_mut: fn(&mut Material) -> &mut dyn Field,
}

impl Row {
    /// The map that the property is, if it is one.
    pub fn own_map(&self) -> Option<MapKind> {
        self.map.filter(|_| self.kind == PropertyKind::Map)
    }

    /// The field's numbers; none for a switch, the alpha mode or a map.
    pub fn numbers_mut<'a>(&self, material: &'a mut Material) -> &'a mut [f32] {
        (self.get_mut)(material).numbers_mut()
    }

    /// Sets the field, whatever its range, and tells whether the value was of its kind.
    pub fn store(&self, material: &mut Material, value: MaterialValue) -> bool {
        (self.get_mut)(material).store(value)
    }
}

/// The numbers that a property takes.
#[derive(Clone, Copy, Debug)]
pub struct Allowed {
    /// The least.
    pub least: f64,
    /// The greatest.
    pub most: f64,
    /// A number outside that range which stands for infinity.
    infinite: Option<f32>,
    /// Whether it is an angle in degrees.
    pub is_angle: bool,
    words: &'static str,
}

impl Allowed {
    pub(super) const ANY: Self =
        Self { least: -1e38, most: 1e38, infinite: None, is_angle: false, words: "of finite size" };
    pub(super) const DEGREES: Self = Self { is_angle: true, ..Self::ANY };
    pub(super) const UNIT: Self = Self { least: 0.0, most: 1.0, words: "from 0 to 1", ..Self::ANY };
    pub(super) const NOT_NEGATIVE: Self = Self { least: 0.0, words: "of finite size, 0 or more", ..Self::ANY };
    pub(super) const DISTANCE: Self =
        Self { least: 1e-37, infinite: Some(f32::INFINITY), words: "above 0", ..Self::ANY };
    pub(super) const INDEX: Self = Self { least: 1.0, most: 1000.0, words: "from 1 to 1000", ..Self::ANY };
    pub(super) const INDEX_OR_ZERO: Self = Self { infinite: Some(0.0), words: "from 1 to 1000, or 0", ..Self::INDEX };

    fn contains(&self, number: f32) -> bool {
        self.nearest(number) == number
    }

    /// The allowed number that a file most likely means. Exporters write 0 for a distance without end.
    pub fn nearest(&self, number: f32) -> f32 {
        match self.infinite {
            Some(infinite) if number <= 0.0 || number == infinite => infinite,
            _ => number.clamp(self.least as f32, self.most as f32),
        }
    }
}

/// The type of a field. Apart from [`Field`], since a trait with a constant has no objects.
pub(super) trait Kinded {
    const KIND: PropertyKind;
}

/// A field of any type.
pub(super) trait Field {
    fn load(&self) -> MaterialValue;

    fn store(&mut self, value: MaterialValue) -> bool;

    fn numbers_mut(&mut self) -> &mut [f32] {
        &mut []
    }
}

macro_rules! numeric_fields {
    ($($type:ty: $kind:ident, $numbers:expr;)+) => {$(
        impl Kinded for $type {
            const KIND: PropertyKind = PropertyKind::$kind;
        }

        impl From<$type> for MaterialValue {
            fn from(mut field: $type) -> Self {
                Self::Numbers(field.numbers_mut().to_vec())
            }
        }

        impl Field for $type {
            fn load(&self) -> MaterialValue {
                (*self).into()
            }

            fn store(&mut self, value: MaterialValue) -> bool {
                matches!(value, MaterialValue::Numbers(given) if store_numbers(self.numbers_mut(), &given))
            }

            fn numbers_mut(&mut self) -> &mut [f32] {
                $numbers(self)
            }
        }
    )+};
}

numeric_fields! {
    f32: Number, std::slice::from_mut;
    [f32; 2]: Range, <[f32; 2]>::as_mut_slice;
    [f32; 3]: Rgb, <[f32; 3]>::as_mut_slice;
    [f32; 4]: Rgba, <[f32; 4]>::as_mut_slice;
}

fn store_numbers(field: &mut [f32], given: &[f32]) -> bool {
    match (field.len(), given.len()) {
        (2, 1) => field.fill(given[0]),
        (4, 3) => field[..3].copy_from_slice(given),
        (wanted, found) if wanted == found => field.copy_from_slice(given),
        _ => return false,
    }
    true
}

macro_rules! other_fields {
    ($($type:ty: $kind:ident;)+) => {$(
        impl Kinded for $type {
            const KIND: PropertyKind = PropertyKind::$kind;
        }

        impl From<$type> for MaterialValue {
            fn from(field: $type) -> Self {
                Self::$kind(field)
            }
        }

        impl Field for $type {
            fn load(&self) -> MaterialValue {
                Clone::clone(self).into()
            }

            fn store(&mut self, value: MaterialValue) -> bool {
                let MaterialValue::$kind(given) = value else { return false };
                *self = given;
                true
            }
        }
    )+};
}

other_fields! {
    bool: Switch;
    AlphaMode: AlphaMode;
    Option<TextureMap>: Map;
}

impl From<TextureMap> for MaterialValue {
    fn from(map: TextureMap) -> Self {
        Self::Map(Some(map))
    }
}
