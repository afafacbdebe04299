//! `bgrender export`.

use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::disc::{Disc, Level};
use crate::support::frame::{FIRST_RECORD, Rec, frame};

fn features(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    let json = sandbox.run(&format!("export {arguments} -o -")).exits(0).json();
    assert_eq!(json["type"], "FeatureCollection");
    json["features"].as_array().unwrap().clone()
}

fn signed_area(ring: &Value) -> f64 {
    let ring: Vec<[f64; 2]> = serde_json::from_value(ring.clone()).unwrap();
    assert_eq!(ring.first(), ring.last());
    ring.windows(2).map(|edge| edge[0][0] * edge[1][1] - edge[1][0] * edge[0][1]).sum::<f64>() / 2.0
}

fn areas(polygon: &Value) -> Vec<f64> {
    polygon.as_array().unwrap().iter().map(signed_area).collect()
}

#[test]
fn a_loose_parcel_is_exported_in_its_units() {
    let sandbox = Sandbox::new();
    let lake = Rec::rect(0x122, (0, 0), (1000, 1000))
        .with_hole((300, 277), (400, 377))
        .with_hole((700, 100), (710, 110));
    let records = [
        Rec { auxiliary: Some(23_000), pointer: Some((2, 77)), scales: 0b10100, ..lake },
        Rec::area(1, &[(0, 0), (0, 10), (10, 0)]),
        Rec::line(1, &[(0, 0), (10, 0)]).jump((20, 0)).through(&[(30, 5)]),
        Rec { heights: vec![(1, -7)], ..Rec::point(1, (5, 6)) },
        Rec { deleted: true, ..Rec::point(1, (0, 0)) },
    ];
    sandbox.write("a.bin", frame(&records));
    let [lake, clockwise, line, point] = &features(&sandbox, "a.bin")[..] else { panic!() };
    assert_eq!((&lake["type"], &lake["geometry"]["type"]), (&json!("Feature"), &json!("Polygon")));
    assert_eq!(areas(&lake["geometry"]["coordinates"]), [1_000_000.0, -10_000.0, -100.0]);
    let properties = json!({
        "layer": "background", "element": 0, "shape": "area", "type_code": 0x122, "scales": [1, 3], "deleted": false, "underground": false,
        "auxiliary": 23_000, "building_id": 77, "type_name": "lake, pond or marsh", "offset": FIRST_RECORD + 12,
    });
    assert_eq!(lake["properties"], properties);
    assert_eq!(areas(&clockwise["geometry"]["coordinates"]), [50.0]);
    assert_eq!(
        line["geometry"],
        json!({ "type": "MultiLineString", "coordinates": [[[0, 0], [10, 0]], [[20, 0], [30, 5]]] })
    );
    assert_eq!(point["geometry"], json!({ "type": "Point", "coordinates": [5, 6] }));
    assert_eq!(point["properties"]["heights"], json!([{ "points": 1, "metres": -7 }]));
    assert_eq!(features(&sandbox, "a.bin --include-deleted").len(), 5);
    assert_eq!(features(&sandbox, "a.bin --scale 2").len(), 3);
}

#[test]
fn a_disc_is_exported_in_degrees_from_its_finest_level() {
    let sandbox = Sandbox::new();
    let mut disc = Disc::new(Level::new(2, &[900_000]).with(0, 0, &[Rec::point(1, (0, 0))]));
    disc.levels.push(Level::new(0, &[100_000]).with(3, 2, &[Rec::point(2, (1024, 3072))]).with(
        7,
        7,
        &[Rec::point(3, (0, 0))],
    ));
    disc.save(&sandbox, "disc");
    let [point] = &features(&sandbox, "disc --bbox 13,42,14,43")[..] else { panic!() };
    assert_eq!(point["geometry"]["coordinates"], json!([13.25, 42.75]));
    assert_eq!(
        [&point["properties"]["parcel"], &point["properties"]["class"]],
        [&json!("level0/3_2"), &json!(31)]
    );
    assert_eq!(features(&sandbox, "disc").len(), 2);
    assert_eq!(features(&sandbox, "disc --level 2")[0]["properties"]["type_code"], 1);
}

#[test]
fn nothing_crosses_180_degrees() {
    let sandbox = Sandbox::new();
    // Cell 3 runs from 179.5 east to 179.5 west. One hole is on the cut, and one is east of it.
    let lake = Rec::rect(1, (0, 0), (4096, 4096))
        .with_hole((1024, 1024), (3072, 2048))
        .with_hole((3072, 3072), (3584, 3584));
    let level = Level::new(0, &[100_000])
        .with(3, 0, &[lake, Rec::line(1, &[(1984, 0), (2110, 126)])])
        .with(4, 0, &[Rec::point(1, (0, 0))]);
    Disc { coverage: [176.5, 0.0, -175.5, 8.0], ..Disc::new(level) }.save(&sandbox, "disc");
    let [lake, line, point] = &features(&sandbox, "disc")[..] else { panic!() };
    let halves = &lake["geometry"]["coordinates"];
    assert_eq!((areas(&halves[0]), areas(&halves[1])), (vec![0.4375], vec![0.4375, -0.015_625]));
    let parts = &line["geometry"]["coordinates"];
    assert_eq!(
        [&parts[0][1], &parts[1][0]],
        [&json!([180.0, 0.015_625]), &json!([-180.0, 0.015_625])]
    );
    assert_eq!(point["geometry"]["coordinates"], json!([-179.5, 0.0]));
}

#[test]
fn a_damaged_parcel_leaves_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.bin", &sandbox.read("parcel.bin")[..40_000]);
    sandbox.write("out/a.geojson", "before");
    sandbox.refuses("export cut.bin -o out/a.geojson", "byte");
    assert_eq!(sandbox.files("out"), [("a.geojson".to_owned(), b"before".to_vec())].into());
}

#[test]
fn a_roads_nodes_index_the_coordinates_that_are_written() {
    use crate::support::road::{Way, road_frame};
    let nodes = [(3000, 100), (3000, 100), (1000, 900), (3500, 2000), (3000, 100)];
    let level =
        Level::new(0, &[5000]).with_streets(0, 0, road_frame(&[Way::new(6, &nodes)]), vec![]);
    // The second has 180 degrees in the middle of the parcel.
    for (coverage, kind) in
        [([10.0, 0.0, 18.0, 8.0], "LineString"), ([179.5, 0.0, -172.5, 8.0], "MultiLineString")]
    {
        let sandbox = Sandbox::new();
        Disc { coverage, ..Disc::new(level.clone()) }.save(&sandbox, "disc");
        let feature = sandbox.ok("export disc --layers roads -o -").json()["features"][0].clone();
        assert_eq!(feature["geometry"]["type"], kind);
        let text = feature["geometry"]["coordinates"].to_string().replace(['[', ']'], "");
        let numbers: Vec<f64> = text.split(',').map(|number| number.parse().unwrap()).collect();
        let found = feature["properties"]["nodes"].as_array().unwrap().iter().map(|index| {
            let [lon, lat] = numbers.as_chunks().0[index.as_u64().unwrap() as usize];
            (
                ((lon - coverage[0]).rem_euclid(360.0) * 4096.0).round() as i32,
                (lat * 4096.0).round() as i32,
            )
        });
        assert_eq!(found.collect::<Vec<_>>(), nodes);
    }
}

#[test]
fn a_flag_that_all_links_of_a_road_share_is_a_plain_property() {
    use crate::support::road::{BACKWARD, BRIDGE, TUNNEL, Way, road_frame};
    let way = Way::new(6, &[(0, 0), (900, 0), (900, 900)]);
    let way = Way { flags: BACKWARD | TUNNEL, ..way };
    let half_a_bridge = Way { flags: 0, node_flags: vec![BRIDGE], ..way.clone() };
    let (sandbox, roads) = (Sandbox::new(), road_frame(&[way, half_a_bridge]));
    Disc::new(Level::new(0, &[5000]).with_streets(0, 0, roads, vec![])).save(&sandbox, "disc");
    let export = sandbox.ok("export disc --layers roads -o -").json();
    let flags = |road: usize| {
        ["one_way", "tunnel", "bridge"]
            .map(|key| export["features"][road]["properties"][key].clone())
    };
    assert_eq!(flags(0), [json!("backward"), json!(true), json!(false)]);
    assert_eq!(flags(1), [json!("no"), json!(false), Value::Null]);
}
