//! An object as bytes, with all that is kept with it, for handing to another process.
//!
//! Unpacking trusts nothing: every count is held to the bytes that are left, and the object's invariants are checked.

use std::sync::Arc;

use crate::kept::{Kept, KeptColumn, Surface};
use crate::{ALL_TYPES, Attribute, Column, Context, Curve, Error, ErrorKind, Object, Raise, Result, Type};

const MAGIC: &[u8] = b"icetree object 1\n";
const CONTEXTS: [Context; 5] = [Context::Object, Context::Point, Context::Edge, Context::Polygon, Context::Sample];
/// How deep the members and shapes of an object may have members and shapes.
const MAX_DEPTH: usize = 32;

impl Object {
    /// Bytes from which [`Object::unpack`] makes the same object.
    pub fn pack(&self) -> Vec<u8> {
        let mut packer = Packer(MAGIC.to_vec());
        packer.object(self);
        packer.0
    }

    /// The object that [`Object::pack`] was called on.
    pub fn unpack(bytes: &[u8]) -> Result<Self> {
        let mut unpacker = Unpacker(bytes.strip_prefix(MAGIC).ok_or_else(damaged)?);
        let object = unpacker.object(0)?;
        if unpacker.0.is_empty() { Ok(object) } else { Err(damaged()) }
    }
}

fn damaged() -> Error {
    ErrorKind::Data.because("these are not the bytes of a packed object, or they are damaged")
}

struct Packer(Vec<u8>);

impl Packer {
    fn number(&mut self, number: usize) {
        self.0.extend((number as u64).to_le_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend(bytes);
    }

    fn words(&mut self, words: &[u32]) {
        self.number(4 * words.len());
        self.0.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    }

    fn longs(&mut self, longs: &[u64]) {
        self.number(8 * longs.len());
        self.0.extend(longs.iter().flat_map(|long| long.to_le_bytes()));
    }

    fn list<I: ExactSizeIterator>(&mut self, items: I, each: impl Fn(&mut Self, I::Item)) {
        self.number(items.len());
        items.for_each(|item| each(self, item));
    }

    fn columns<'a>(&mut self, columns: impl ExactSizeIterator<Item = &'a Column>) {
        self.list(columns, |packer, column| packer.words(column));
    }

    fn object(&mut self, object: &Object) {
        self.longs(bytemuck::cast_slice(&object.origin));
        self.columns(object.positions().columns.iter());
        self.list(object.polygons.iter(), |packer, it| packer.columns([&it.offsets, &it.points].into_iter()));
        self.list(object.curves.iter(), |packer, curve| {
            packer.number(curve.degree);
            packer.words(&curve.points);
            packer.longs(bytemuck::cast_slice(&curve.weights));
            packer.longs(bytemuck::cast_slice(&curve.knots));
        });
        self.list(object.attributes.values().skip(1), |packer, (name, attribute)| {
            packer.bytes(name.as_bytes());
            packer.number(attribute.ty as usize);
            packer.number(attribute.context as usize);
            packer.columns(attribute.columns.iter());
            packer.columns(attribute.offsets.iter());
            packer.list(attribute.labels.iter(), |packer, label| packer.bytes(label.as_bytes()));
        });
        self.kept(&object.kept);
    }

    fn kept(&mut self, kept: &Kept) {
        self.list(kept.columns.iter(), |packer, (key, column)| {
            packer.bytes(key.as_bytes());
            packer.number(column.context as usize);
            packer.columns(column.offsets.iter());
            packer.longs(&column.bits);
        });
        self.list(kept.notes.iter(), |packer, (key, note)| {
            packer.bytes(key.as_bytes());
            packer.bytes(note.what.as_bytes());
            packer.bytes(&note.bytes);
        });
        self.list(kept.surfaces.iter(), |packer, (key, Surface { positions, polygons })| {
            packer.bytes(key.as_bytes());
            packer.columns(positions.iter());
            packer.columns([&polygons.offsets, &polygons.points].into_iter());
        });
        self.list(kept.changed.iter(), |packer, key| packer.bytes(key.as_bytes()));
        self.number(kept.is_transform_recentred.into());
        for objects in [&kept.members, &kept.shapes] {
            self.list(objects.iter(), |packer, (name, object)| {
                packer.bytes(name.as_bytes());
                packer.object(object);
            });
        }
    }
}

struct Unpacker<'a>(&'a [u8]);

impl<'a> Unpacker<'a> {
    fn number(&mut self) -> Result<usize> {
        let (number, rest) = self.0.split_first_chunk().ok_or_else(damaged)?;
        self.0 = rest;
        usize::try_from(u64::from_le_bytes(*number)).map_err(|_| damaged())
    }

    fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.number()?;
        self.0.split_off(..length).ok_or_else(damaged)
    }

    fn text(&mut self) -> Result<String> {
        String::from_utf8(self.bytes()?.to_vec()).map_err(|_| damaged())
    }

    fn words(&mut self) -> Result<Vec<u32>> {
        Ok(self.bytes()?.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect())
    }

    fn longs(&mut self) -> Result<Vec<u64>> {
        Ok(self.bytes()?.as_chunks().0.iter().map(|&long| u64::from_le_bytes(long)).collect())
    }

    fn doubles(&mut self) -> Result<Vec<f64>> {
        self.longs().map(bytemuck::cast_vec)
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> Result<T> {
        choices.get(self.number()?).copied().ok_or_else(damaged)
    }

    /// Each item takes some bytes, so a false count soon fails.
    fn list<T>(&mut self, mut each: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| each(self)).collect()
    }

    /// That many columns of one length.
    fn columns(&mut self, width: usize) -> Result<Vec<Column>> {
        let columns = self.list(|unpacker| unpacker.words().map(Column::from))?;
        let is_even = columns.len() == width && columns.iter().all(|column| column.len() == columns[0].len());
        if is_even { Ok(columns) } else { Err(damaged()) }
    }

    fn offsets(&mut self, values: usize) -> Result<Option<Column>> {
        let offsets = self.list(Self::words)?.pop();
        let covers = |it: &Vec<u32>| it.first() == Some(&0) && it.last() == Some(&(values as u32)) && it.is_sorted();
        if offsets.iter().all(covers) { Ok(offsets.map(Column::from)) } else { Err(damaged()) }
    }

    fn cloud(&mut self) -> Result<Object> {
        Ok(Object::from_position_columns(self.columns(3)?.try_into().map_err(|_| damaged())?))
    }

    fn connect(&mut self, object: &mut Object) -> Result<()> {
        let [offsets, points] = self.list(Self::words)?.try_into().map_err(|_| damaged())?;
        object.set_polygons(offsets, points)
    }

    fn object(&mut self, depth: usize) -> Result<Object> {
        let origin = self.doubles()?.try_into().map_err(|_| damaged())?;
        let mut object = Object { origin, ..self.cloud()? };
        self.list(|unpacker| unpacker.connect(&mut object))?;
        let curves = self.list(|it| Curve::new(it.number()?, it.words()?, it.doubles()?, it.doubles()?))?;
        if !curves.is_empty() {
            object.set_curves(curves)?;
        }
        self.list(|unpacker| object.set_attribute(&unpacker.text()?, unpacker.attribute()?))?;
        object.kept = Arc::new(self.kept(&object, depth)?);
        Ok(object)
    }

    fn attribute(&mut self) -> Result<Attribute> {
        let ty = self.one_of(&ALL_TYPES)?;
        let context = self.one_of(&CONTEXTS)?;
        let columns = self.columns(ty.width())?;
        let offsets = self.offsets(columns[0].len())?;
        let labels = self.list(Self::text)?;
        let choices = match ty {
            Type::Boolean => 2,
            Type::String => labels.len(),
            _ => usize::MAX,
        };
        if ty > Type::Location || columns[0].iter().any(|&word| word as usize >= choices) {
            return Err(damaged());
        }
        Ok(Attribute { offsets, labels, ..Attribute::from_columns(ty, context, columns) })
    }

    fn kept(&mut self, object: &Object, depth: usize) -> Result<Kept> {
        if depth > MAX_DEPTH {
            return Err(ErrorKind::Limit.because(format!("a packed object's groups may be {MAX_DEPTH} deep")));
        }
        let mut kept = Kept::default();
        kept.columns.extend(self.list(|unpacker| Ok((unpacker.text()?, Arc::new(unpacker.kept_column(object)?))))?);
        for (key, what, bytes) in self.list(|it| Ok((it.text()?, it.text()?, it.bytes()?)))? {
            kept.set_note(key, what, bytes);
        }
        kept.surfaces.extend(self.list(|unpacker| {
            let key = unpacker.text()?;
            let mut mesh = unpacker.cloud()?;
            unpacker.connect(&mut mesh)?;
            Ok((key, mesh.surface().ok_or_else(damaged)?))
        })?);
        kept.changed.extend(self.list(Self::text)?);
        kept.is_transform_recentred = self.number()? != 0;
        kept.members = self.list(|unpacker| Ok((unpacker.text()?, unpacker.object(depth + 1)?)))?;
        kept.shapes = self.list(|unpacker| Ok((unpacker.text()?, unpacker.object(depth + 1)?)))?;
        Ok(kept)
    }

    fn kept_column(&mut self, object: &Object) -> Result<KeptColumn> {
        let context = self.one_of(&CONTEXTS)?;
        // The offsets come first, and can be checked only against the values.
        let mut at_offsets = Self(self.0);
        self.list(Self::bytes)?;
        let bits = self.longs()?;
        let column = KeptColumn::new(context, at_offsets.offsets(bits.len())?, bits);
        if column.element_count() == object.count(context) { Ok(column) } else { Err(damaged()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::known::USER_NORMAL;

    fn sample() -> Object {
        let mut mesh = Object::from_points(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        mesh.origin = [0.25, 5e6, 0.0];
        mesh.set_polygons(vec![0, 3], vec![0, 1, 2]).unwrap();
        let names = Attribute::from_strings(Context::Polygon, &["a", "b"]).with_offsets(vec![0, 2]).unwrap();
        mesh.set_attribute("Names", names).unwrap();
        let normals = Attribute::from_f32(Type::Vector3, Context::Sample, &[1.0; 9]).unwrap();
        mesh.set_attribute(USER_NORMAL, normals).unwrap();
        mesh.remember_surface();
        let member = mesh.clone();
        let kept = mesh.kept_mut();
        kept.columns.insert("wide".into(), Arc::new(KeptColumn::new(Context::Point, None, vec![1, 2, u64::MAX])));
        kept.set_note("note", "a note", [1, 2, 3]);
        kept.members.push(("leaf".into(), member));
        mesh
    }

    #[test]
    fn everything_comes_back() {
        let again = Object::unpack(&sample().pack()).unwrap();
        assert_eq!(again, sample());
        assert_eq!(format!("{:?}", again.kept), format!("{:?}", sample().kept));
    }

    #[test]
    fn damage_is_an_error_or_a_sound_object() {
        let good = sample().pack();
        for at in 0..good.len() {
            assert!(Object::unpack(&good[..at]).is_err());
            let mut bytes = good.clone();
            bytes[at] ^= 0x83;
            if let Ok(object) = Object::unpack(&bytes) {
                assert!(object.attributes().all(|(_, it)| it.element_count() == object.count(it.context)));
            }
        }
    }
}
