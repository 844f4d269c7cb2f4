use icetree_data::{Attribute, Context, Object, Type};
use icetree_formats::Files;

use crate::support::*;

#[test]
fn the_same_points_however_they_are_saved() {
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let texts = [
        "1.5 -2 1234.25\n4 5 6",
        "  1.5\t-2   1234.25 \r\n\r\n4\t\t5 6\r\n\r\n",
        "1.5,-2,1234.25,\n4,5,6,",
        "1.5, -2, 1.23425e3\r4, 5, +6\r",
        "1,5 -2 1234,25\n4 5 6\n",
        "//X Y Z\n2\n1.5 -2 1234.25\n# checked\n4 5 6\n",
        "# x y z in metres\n1.5,-2,1234.25\n4,5,6\n",
        "\u{feff}Site survey 2,,\n,,\n\"X\",\"Y\",\"Z\"\n\"1.5\",\"-2\",\"1,234.25\"\n4,5,6\n,,\n",
        "sep=;\r\nX;Y;Z\r\n1,5;\u{2212}2;1.234,25\r\n4;5;6\r\n",
        "Z (m)|x (m)|Y (m)\n1 234.25|1.5|-2\n6|4|5\n",
        "Northing\tEasting\tElevation\nm\tm\tm\n-2\t1.5\t1234.25\nNorthing\tEasting\tElevation\n5\t4\t6\n",
        ",x,y,z\n,1.5,-2,1234.25\n,4,5,6\n",
        "\"Points:0\",\"Points:1\",\"Points:2\"\n1.5,-2,1234.25\n4,5,6\n\x1a",
    ];
    for bytes in texts.iter().flat_map(|text| [text.as_bytes().to_vec(), wide(text)]) {
        let object = read("a.txt", &bytes);
        assert_eq!(
            object,
            Object::from_points(&[[1.5, -2.0, 1234.25], [4.0, 5.0, 6.0]]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn other_columns_become_attributes() {
    let text = b"name,Z,x,y,R,G,B,Class,Weight,Seen,Size\n\"post, \"\"0\"\"\nnorth\",3,1,2,255,51,0,2,1,TRUE,1\n\
        #12 Gr\xf6\xdfe,6,4,5,0,0,0,9,0.5,false,2\n";
    let (object, warnings) = read_warning("a.csv", text);
    assert_says(&warnings, &["line 4 is not UTF-8"]);
    assert_eq!(positions(&object), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(object.attribute("name").unwrap().to_strings().unwrap(), ["post, \"0\"\nnorth", "#12 Größe"]);
    assert_eq!(floats(&object, "Color")[..4], [1.0, 0.2, 0.0, 1.0]);
    assert_eq!((integers(&object, "Class"), floats(&object, "Weight")), (vec![2, 9], vec![1.0, 0.5]));
    assert_eq!((flags(&object, "Seen"), floats(&object, "Size")), (vec![true, false], vec![1.0, 2.0]));
}

#[test]
fn columns_without_a_header_are_told_by_their_values() {
    let scan = read("a.pts", "1\n1 2 3 -800 255 51 0\n1\n4 5 6 20 0 0 0\n");
    assert_eq!((integers(&scan, "Intensity"), floats(&scan, "Color")[1]), (vec![-800, 20], 0.2));
    let cloud = read("a.xyz", "1 2 3 0.25 255.0 51.0 0.0 0.6 0 0.8\n");
    assert_eq!(names(&cloud), ["PointPosition", "PointNormal", "Color", "Column4"]);
}

#[test]
fn doubtful_readings_draw_a_warning() {
    for (text, cause) in [
        ("1,250\t2,500\t3,750\n", "`1,250` is read as a decimal comma"),
        ("1 5.5 6.5 7.5\n2 5.5 6.5 7.5\n3 5.5 6.5 7.5\n", "point number"),
        ("x,y,z,w\n1,2,3,4\n1,2,3,\n", "`w` has no value in 1"),
        ("x,y,z,w\n1,2,3,4\n1,2,3,5\n1,2,3,4a\n", "line 4 has `4a`"),
        ("1,5;2.500;3\n", "`2.500` is read as a thousands mark"),
        ("x,y\n1,2\n", "no column `z`"),
        ("3\n1 2 3\n", "count of 3 points, and holds 1"),
    ] {
        assert_says(&read_warning("a.txt", text).1, &[cause]);
    }
}

#[test]
fn bad_rows_are_never_dropped() {
    for (text, line, cause) in [
        ("1 2 3\n1 two 3\n", 2, "`two`"),
        ("1 two 3\n1 2 3\n", 1, "`1 two 3`"),
        ("1 2\n1 2 3\n", 1, "row of 3 numbers"),
        ("1 2 3\n1 2\n", 2, "expected 3 values"),
        ("x,y,z\none,two,three\n1,2,3\n", 2, "`one`"),
        ("x,y,z\n1,,3\n", 2, "`y` is empty"),
        ("x,y,z\n1,5,2,5,3,5\n", 2, "found 6"),
        ("x;y;z\n1,5;2.5;1.250\n", 2, "mixes decimal points and commas"),
        ("x,y,z,n\n1,2,3,\"open\n4,5,6,a\n", 2, "never closed"),
        ("id,a,b,c\n7,1,2,3\n", 1, "does not name"),
        ("hello\n", 1, "`hello`"),
        ("x,y,z\n#DIV/0!,2,3\n1,2,3\n", 2, "`#DIV/0!`"),
        ("1;2;3\n####;2;3\n", 2, "`####`"),
    ] {
        assert_says(&refusal("a.csv", text), &[&format!("a.csv:{line}:"), cause]);
    }
    assert_says(&refusal("a.obj", ""), &["is empty"]);
    assert_says(&refusal("a.pts", "5\n1 2 3\n"), &["count of 5"]);
}

#[test]
fn a_table_of_many_pieces_keeps_its_order_and_line_numbers() {
    let text: String =
        (0..60_000).map(|row| format!("{row},0.5,0.25,{}\n", if row == 59_999 { "0.5" } else { "1" })).collect();
    let object = read("a.csv", format!("x,y,z,w\n{text}"));
    assert!(positions(&object).iter().step_by(3).copied().eq((0..60_000).map(|row| row as f32)));
    assert_eq!(floats(&object, "w")[59_998..], [1.0, 0.5]);
    assert_says(&refusal("a.csv", format!("x,y,z,w\n{text}1,x,3,4\n")), &["a.csv:60002:"]);
}

#[test]
fn every_type_survives_csv() {
    let mut object = with_every_type(Object::from_points(&[[1e-9, 2.0, 3.0]; 4]), &[Context::Point], false);
    set(&mut object, "Color", Type::Color, Context::Point, &[2.0; 16]);
    let (again, warnings) = round_trip(&object, "a.csv");
    for (name, attribute) in object.attributes().filter(|(_, it)| it.value_type() != Type::Shape) {
        assert_eq!(again.attribute(name), Some(attribute), "{name}");
    }
    assert_eq!((warnings, round_trip(&Object::new(), "a.csv").0), (String::new(), Object::new()));
    assert_says(
        &round_trip(&with_every_type(house(), &[Context::Point], true), "a.csv").1,
        &["polygons", "`point scalar array`"],
    );
}

#[test]
fn text_is_no_formula_in_a_spreadsheet() {
    let mut object = Object::from_points(&[[-1.0, 0.0, 0.0]]);
    object.set_attribute("@name", Attribute::from_strings(Context::Point, &["=1+1"])).unwrap();
    assert_eq!(written(&mut Files::default(), &object, "a.csv"), b"x,y,z,'@name\n-1.0,0.0,0.0,'=1+1\n");
    assert_eq!(round_trip(&object, "a.csv").0, object);
}

#[test]
fn numbers_of_any_length_are_read_as_the_standard_library_reads_them() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut word = || {
        let [whole, fraction] =
            [1..10, 0..10].map(|lengths| (0..random.usize(lengths)).map(|_| random.digit(10)).collect::<String>());
        let [sign, point, exponent] = [["", "-", "+"], [".", ".", ""], ["", "", "E-2"]].map(|it| it[random.usize(..3)]);
        format!("{sign}{whole}{point}{fraction}{exponent}")
    };
    let rows: Vec<[String; 3]> = (0..20_000).map(|_| [word(), word(), word()]).collect();
    let text: String = rows.iter().map(|row| row.join(",") + "\n").collect();
    let expected = rows.as_flattened().iter().map(|word| (word.parse::<f64>().unwrap() as f32).to_bits());
    assert!(positions(&read_warning("a.csv", text).0).into_iter().map(f32::to_bits).eq(expected));
}

#[test]
fn one_stray_byte_does_not_garble_the_rest() {
    let object = read_warning("a.csv", ["x,y,z,n\n1,2,3,Größe\n1,2,3,Ta".as_bytes(), b"\xeb"].concat()).0;
    assert_eq!(object.attribute("n").unwrap().to_strings().unwrap(), ["Größe", "Taë"]);
}

#[test]
fn strings_come_back_whatever_they_look_like() {
    for texts in [["007", "7"], ["true", "false"], ["1,5", ""], ["'=1", "=1"], ["NA", " a\n\"b\""], ["-1", "1e5"]] {
        let mut object = Object::from_points(&[[1.234, 0.0, 0.0]; 2]);
        object.set_attribute("Tag", Attribute::from_strings(Context::Point, &texts)).unwrap();
        assert_eq!(round_trip(&object, "a.csv"), (object, String::new()));
    }
}

#[test]
fn only_a_leading_zero_makes_other_programs_quoted_numbers_text() {
    let object =
        read("a.csv", "\"x\",\"y\",\"z\",\"Count\",\"Code\"\n\"0.5\",\"0\",\"0\",\"7\",\"12\"\n1,2,3,0,\"007\"\n");
    assert_eq!(integers(&object, "Count"), [7, 0]);
    assert_eq!(object.attribute("Code").unwrap().to_strings().unwrap(), ["12", "007"]);
}
