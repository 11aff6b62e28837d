//! Catalogues as agencies and spreadsheets write them.

use crate::fixtures::at;
use crate::intake::reports::solutions;

#[test]
fn every_usual_layout_gives_the_same_earthquake() {
    for file in [
        "time_utc,lat,lon,depth_km,mag\n2012-04-11 08:38:00,-2.31,92.67,22.9,8.6",
        "[Katalog]\n\nTanggal;Jam (WIB);Lintang;Bujur;Kedalaman;Magnitudo\n11 Apr 2012;15.38.00;2,31 LS;92,67 BT;22,9 km;8,6",
        "YEAR\tMONTH\tDAY\tHOUR (UTC)\tMINUTE\tLAT\tLON\tDepth (m)\tMw\n2012\t4\t11\t8\t38\t-2.31\t92.67\t22900\t8.6",
        "Date (dd/mm/yyyy),Time (UTC+7),Latitude,Longitude,Depth,Mag\n11/04/2012,3:38:00 PM,-2.31,92.67,22.9,8.6",
        "date,time,latitude,longitude,depth_m,mag\n2012-04-11,2012-04-11T08:38:00Z,-2.31,92.67,22900,8.6",
        "time,latitude,longitude,depth,mag\n1334133480000,-2.31,92.67,22.9,8.6",
        "1|2012-04-11T08:38:00|-2.31|92.67|22.9|ISC||ISC||MW|8.6|GCMT|SUMATRA",
    ] {
        let solution = solutions(file).remove(0).unwrap();
        let it = solution.parameters;
        assert_eq!(
            (
                it.origin_time,
                it.latitude,
                it.longitude,
                it.depth_km,
                it.magnitude,
                solution.caveats.len()
            ),
            (at("08:38"), -2.31, 92.67, Some(22.9), Some(8.6), 0),
            "{file}"
        );
    }
}

#[test]
fn the_other_rows_say_which_is_the_day_and_without_them_it_is_not_guessed() {
    let first = |rows: &str| solutions(format!("time_utc,lat,lon\n{rows}")).remove(0);
    for rows in
        ["11/04/2012 08:38,1,2\n26/12/2004 00:58,1,2", "4/11/12 8:38,1,2\n12/26/04 0:58,1,2"]
    {
        assert_eq!(first(rows).unwrap().parameters.origin_time, at("08:38"));
    }
    assert!(first("11/04/2012 08:38,1,2").unwrap_err().contains("which is the day"));
}

#[test]
fn a_time_without_a_zone_is_flagged_as_utc_unless_it_may_be_local() {
    let under =
        |heading| solutions(format!("{heading},lat,lon,mag\n2012-04-11 08:38,1,2,5")).remove(0);
    assert_eq!(under("time").unwrap().caveats, ["the time names no zone, and is read as UTC"]);
    for heading in ["waktu", "time_local", "Time (JST)", "Time (UTC+5:30)"] {
        assert!(under(heading).unwrap_err().contains("put it in the heading"));
    }
}

#[test]
fn a_bad_row_is_placed_and_takes_no_other_with_it() {
    let rows =
        ["1,2,x,Banda", "1,2,5,\"Banda", "104,2,5,Banda", "1,2,5,Banda,Sea", "1,2,,\"Banda\nSea\""];
    let rows = rows.map(|row| format!("2012-04-11T08:38Z,{row}\n")).concat();
    let read = solutions(format!("time,lat,lon,mag,region\n{rows}"));
    let read: Vec<_> = read
        .into_iter()
        .map(|it| it.map_or_else(|fault| fault[..12].into(), |it| it.parameters.region.unwrap()))
        .collect();
    assert_eq!(read, ["line 2: magn", "Banda", "line 4: lati", "line 5: the ", "Banda Sea"]);
}

#[test]
fn of_a_column_for_each_scale_the_saturated_one_is_passed_over() {
    let read =
        solutions("time,lat,lon,mb,Ms,Mw\n2004-12-26T00:58Z,3.3,96,6.96,8.69,").remove(0).unwrap();
    assert_eq!((read.parameters.magnitude, read.caveats.len()), (Some(8.69), 1));
}

#[test]
fn every_column_of_magnitudes_is_weighed() {
    for (headings, cells, wanted) in [
        ("Magnitude (mb),Magnitude (Mw)", "7.3,8.6", (8.6, 1)),
        ("author,type,mag", "ISC,mb,6.96,ISC,MS,8.69", (8.69, 1)),
        ("mb,Mwp", "5.9,8.6", (8.6, 1)),
        ("mag,Mw", ",8.6", (8.6, 0)),
        ("mag,Mw", "7.1,8.6", (7.1, 1)),
        ("mag,magType,magNst", "6.96,mb,275", (6.96, 1)),
        ("Magnitude_Mw", "8.6", (8.6, 0)),
    ] {
        let [read] =
            &solutions(format!("time,lat,lon,{headings}\n2004-12-26T00:58Z,3.3,96,{cells}\nSTOP"))
                [..]
        else {
            panic!("{headings}")
        };
        let read = read.as_ref().unwrap();
        assert_eq!((read.parameters.magnitude.unwrap(), read.caveats.len()), wanted, "{headings}");
    }
}

#[test]
fn a_hemisphere_or_a_zone_may_stand_in_a_heading_or_in_a_column() {
    for file in [
        "Date (yy/mm/dd),Time (UTC),Lintang (LS),Bujur (BT)\n12/04/11,08:38,2.31,92.67",
        "time,zone,lat,N/S,lon,E/W\n2012-04-11 15:38,WIB,2.31,S,92.67,E",
        "Date (UTC),Time (UTC-10),Time (UTC),Latitude (°N),lon\n2012-04-11,22:38,08:38,-2.31,92.67",
    ] {
        let it = solutions(file).remove(0).unwrap().parameters;
        assert_eq!(
            (it.origin_time, it.latitude, it.longitude),
            (at("08:38"), -2.31, 92.67),
            "{file}"
        );
    }
}

#[test]
fn a_row_that_is_cut_off_is_refused_or_flagged() {
    let read = solutions(
        "time,lat,lon,depth,mag\n2012-04-11T08:38Z,2.3,9\n2012-04-11T08:38Z,2.3,93.1,8.6",
    );
    assert!(read[0].as_ref().unwrap_err().contains("cut off"));
    assert!(read[1].as_ref().unwrap().caveats[0].contains("fewer cells"));
}

#[test]
fn a_line_break_in_an_early_cell_does_not_cut_its_row() {
    let read = solutions("region,time,lat,lon,mag\n\"Banda\nSea\",2012-04-11T08:38Z,1,2,5.5");
    assert_eq!(read[0].as_ref().unwrap().parameters.magnitude, Some(5.5));
}
