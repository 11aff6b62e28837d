use netcdf3::{DataSet, FileWriter, Version};
use proptest::prelude::*;

use super::*;
use crate::fixtures::seeded;

/// From the south-west. The last is a blank.
const ELEVATIONS: [i16; 9] = [-4000, -3000, -5, -2000, 0, 120, -100, -50, i16::MIN];

fn expected() -> Grid {
    let lattice = Lattice { west: 100.0, south: -2.0, step: (0.5, 0.5), columns: 3, rows: 3 };
    Grid { lattice, depths_m: vec![4000.0, 3000.0, 10.0, 2000.0, 0.0, 0.0, 100.0, 50.0, 0.0] }
}

fn surfer() -> Vec<u8> {
    let ranges = [100.0_f64, 101.0, -2.0, -1.0, -4000.0, 120.0].map(f64::to_le_bytes);
    let values = ELEVATIONS
        .map(|z| if z == i16::MIN { 1.70141e38 } else { f32::from(z) })
        .map(f32::to_le_bytes);
    [b"DSBB\x03\0\x03\0", ranges.as_flattened(), values.as_flattened()].concat()
}

/// From the north, as many tools write it.
fn netcdf() -> Vec<u8> {
    let mut layout = DataSet::new();
    for axis in ["lat", "lon"] {
        layout.add_fixed_dim(axis, 3).unwrap();
        layout.add_var_f64(axis, &[axis]).unwrap();
    }
    layout.add_var_i16("elevation", &["lat", "lon"]).unwrap();
    layout.add_var_attr_i16("elevation", "_FillValue", vec![i16::MIN]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut writer = FileWriter::create_new(folder.path().join("grid.nc")).unwrap();
    writer.set_def(&layout, Version::Classic, 0).unwrap();
    writer.write_var_f64("lat", &[-1.0, -1.5, -2.0]).unwrap();
    writer.write_var_f64("lon", &[100.0, 100.5, 101.0]).unwrap();
    writer
        .write_var_i16(
            "elevation",
            &ELEVATIONS.chunks(3).rev().flatten().copied().collect::<Vec<_>>(),
        )
        .unwrap();
    writer.close().unwrap();
    std::fs::read(folder.path().join("grid.nc")).unwrap()
}

const SURFER_TEXT: &str = "DSAA\r\n3 3\r\n100 101\r\n-2 -1\r\n-4000 120\r\n-4000 -3000 -5\r\n\r\n-2000 0 120 -100 -50 1.70141e38\r\n";
const ESRI: &str = "NCOLS 3\nnrows 3\nxllcorner 99,75\nyllcorner -2.25\ncellsize 0.5\nNODATA_value -32768\n-100 -50 -32768\n-2000 0 120\n-4000 -3000 -5\n";

fn files() -> [Vec<u8>; 4] {
    [surfer(), netcdf(), SURFER_TEXT.into(), ESRI.into()]
}

#[test]
fn each_format_gives_the_same_grid() {
    for file in files() {
        assert_eq!(read(&file), Ok(expected()));
    }
}

#[test]
fn a_damaged_grid_gets_a_clear_answer() {
    let reason = |file: &[u8]| read(file).unwrap_err().to_string();
    assert_eq!(
        reason(&surfer()[..84]),
        "it has 7 values where its header promises 9; is it cut off?"
    );
    assert_eq!(reason(ESRI.replace("-50", "-5O").as_bytes()), "line 7: \"-5O\" is not a number");
    assert!(reason(ESRI.replace("99,75", "500000").as_bytes()).contains("in degrees"));
    assert!(reason(ESRI.replace('-', "").as_bytes()).contains("no sea"));
    assert!(reason(b"\x89HDF\r\n").ends_with("nccopy -k classic in.nc out.nc"));
    assert_eq!(reason(b"lon,lat,z\n100,-2,-4000"), UNKNOWN);
}

#[test]
fn no_damage_panics() {
    let files = files();
    proptest!(seeded(3000), |(format in 0..4_usize, at: usize, byte: u8, is_cut: bool)| {
        let mut file = files[format].clone();
        let at = at % file.len();
        if is_cut { file.truncate(at) } else { file[at] = byte }
        if let Ok(grid) = read(&file) {
            prop_assert!(grid.depths_m.iter().all(|depth| (0.0..=DEEPEST_M).contains(depth)));
        }
    });
}
