use icetree_data::{Attribute, Context, Object, Type};
use icetree_picture::to_png;

use crate::support::*;

pub struct Picture {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    pub fn decode(bytes: &[u8]) -> Self {
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut data = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut data).unwrap().width as usize;
        Self { width, pixels: data.as_chunks().0.to_vec() }
    }

    /// The left, top, right and bottom of the pixels in which only this channel is bright.
    pub fn bounds(&self, channel: usize) -> [usize; 4] {
        let is_pure = |pixel: &[u8; 3]| (0..3).all(|at| at == channel || pixel[at] < pixel[channel] / 3);
        let places = self
            .pixels
            .iter()
            .enumerate()
            .filter(|(_, it)| is_pure(it))
            .map(|(at, _)| (at % self.width, at / self.width));
        places.fold([usize::MAX, usize::MAX, 0, 0], |[l, t, r, b], (x, y)| [l.min(x), t.min(y), r.max(x), b.max(y)])
    }
}

pub fn red_and_green(points: [[f32; 3]; 2], sizes: [f32; 2]) -> Object {
    let mut object = Object::from_points(&points);
    set(&mut object, "Color", Type::Color, Context::Point, &[1., 0., 0., 1., 0., 1., 0., 1.]);
    set(&mut object, "Size", Type::Scalar, Context::Point, &sizes);
    object
}

#[test]
fn points_have_their_colour_size_and_place_and_fill_the_frame() {
    let picture = Picture::decode(&to_png(&red_and_green([[0.0; 3], [0.0, 9.0, 0.0]], [2.0, 1.0]), None).unwrap());
    let ([left, top, right, bottom], green) = (picture.bounds(0), picture.bounds(1));
    assert!((right - left).abs_diff(bottom - top) <= 2 && (right - left).abs_diff(2 * (green[2] - green[0])) <= 4);
    assert!(green[3] < top && (left + right).abs_diff(1280) <= 3);
    assert!((60..75).contains(&green[1]) && (885..900).contains(&bottom), "{green:?} {bottom}");
}

#[test]
fn nearer_things_hide_farther_ones() {
    let hidden = red_and_green([[0.0; 3], [-1.45, -1.22, -2.32]], [1.0, 0.5]);
    assert_eq!(Picture::decode(&to_png(&hidden, None).unwrap()).bounds(1)[2], 0);
}

#[test]
fn strands_and_meshes_are_drawn_between_their_points() {
    let mut strand = Object::from_points(&[[0.0; 3]]);
    let positions = Attribute::from_f32(Type::Vector3, Context::Point, &[0., -1., 0., 0., 1., 0.]).unwrap();
    strand.set_attribute("StrandPosition", positions.with_offsets(vec![0, 2]).unwrap()).unwrap();
    for mut object in [strand, house()] {
        set(&mut object, "Color", Type::Color, Context::Object, &[1., 0., 0., 1.]);
        let picture = Picture::decode(&to_png(&object, None).unwrap());
        let [red, green, _] = picture.pixels[480 * 1280 + 640];
        assert!(red > 100 && green < 60 && picture.bounds(0)[3] - picture.bounds(0)[1] > 800);
    }
}

#[test]
fn a_shown_attribute_gets_a_legend_and_must_fit() {
    let heights = Attribute::from_f32(Type::Scalar, Context::Polygon, &[0.0, 1.0]).unwrap();
    let picture = Picture::decode(&to_png(&house(), Some(("Height", &heights))).unwrap());
    let column: Vec<[u8; 3]> = picture.pixels.iter().skip(1071).step_by(1280).copied().collect();
    let place = |color: [u8; 3]| column.iter().position(|pixel| *pixel == color).unwrap();
    assert!(place([255, 240, 150]) < place([74, 58, 160]));
    let fault = to_png(&Object::new(), Some(("Height", &heights))).unwrap_err();
    assert_says(&fault.to_string(), &["`Height` has 2 values"]);
}

#[test]
fn points_that_are_nowhere_are_left_out() {
    assert_eq!(
        to_png(&Object::from_points(&[[f32::NAN; 3], [f32::INFINITY; 3]]), None).unwrap(),
        to_png(&Object::new(), None).unwrap()
    );
}
