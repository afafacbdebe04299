//! `bgrender serve`, on a free loopback port.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};

use crate::discs::varied;
use crate::support::picture::{BLUE, Look, RED};
use crate::support::{Sandbox, wait_until};

struct Server {
    child: Child,
    address: String,
}

struct Reply {
    status: u16,
    head: String,
    body: Vec<u8>,
}

impl Server {
    fn start(sandbox: &Sandbox, arguments: &str) -> Self {
        Self::of(sandbox.command(&format!("serve --port 0 {arguments}")))
    }

    fn of(mut command: Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // Passed through the test harness, which shows it only if the test fails.
        let messages = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        std::thread::spawn(|| messages.for_each(|message| eprintln!("{message}")));
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.split('/').nth(2).unwrap().to_owned();
        assert!(address.starts_with("127.0.0.1:"), "{line}");
        Self { child, address }
    }

    fn ask(&self, path: &str, headers: &str) -> Reply {
        self.send("GET", path, headers)
    }

    fn send(&self, method: &str, path: &str, headers: &str) -> Reply {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(stream, "{method} {path} HTTP/1.1\r\n{headers}\r\nConnection: close\r\n\r\n")
            .unwrap();
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let end = bytes.windows(4).position(|window| window == b"\r\n\r\n").unwrap();
        let head = String::from_utf8_lossy(&bytes[..end]).into_owned();
        Reply { status: head[9..12].parse().unwrap(), head, body: bytes[end + 4..].to_vec() }
    }

    fn get(&self, path: &str) -> Reply {
        self.ask(path, &format!("Host: {}", self.address))
    }

    fn json(&self, path: &str) -> Value {
        serde_json::from_slice(&self.get(path).body).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn it_serves_the_bytes_that_tiles_writes() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, "sample.kwi");
    for (flags, suffix) in
        [("", ".png"), ("--pixel-ratio 2", "@2x.png"), ("--style night", ".png?style=night")]
    {
        sandbox.ok(&format!(
            "tiles sample.kwi -o out --overwrite --zoom 9-16 --bbox 24.942,60.17,24.943,60.171 {flags}"
        ));
        for (name, png) in sandbox.tiles("out") {
            assert!(
                server.get(&format!("/{}", name.replace(".png", suffix))).body == png,
                "{name} {flags}"
            );
        }
    }
    let tilejson = server.json("/tiles.json");
    assert_eq!(
        tilejson["tiles"],
        json!([format!("http://{}/{{z}}/{{x}}/{{y}}.png", server.address)])
    );
    assert_eq!(tilejson["center"], json!([24.9375, 60.166_666_7, 11]));
}

#[test]
fn tilejson_hands_its_query_on_to_the_tiles() {
    let server = Server::start(&Sandbox::new(), "sample.kwi --pixel-ratio 2");
    let tilejson = server.json("/tiles.json?layers=roads,names&other=1&style=night");
    let address = tilejson["tiles"][0].as_str().unwrap();
    assert!(address.ends_with("/{y}.png?style=night&layers=roads%2Cnames"), "{address}");
    assert_eq!(tilejson["tileSize"], 256);
    assert_eq!(server.get("/tiles.json?style=nihgt").status, 404);
}

#[test]
fn an_etag_spares_the_body() {
    let server = Server::start(&Sandbox::new(), "sample.kwi");
    let reply = server.get("/4/9/4.png");
    let etag = reply.head.lines().find_map(|line| line.strip_prefix("etag: ")).unwrap();
    let again =
        |path: &str| server.ask(path, &format!("Host: localhost\r\nIf-None-Match: \"x\", {etag}"));
    assert_eq!(
        (again("/4/9/4.png").status, again("/4/9/4.png").body.len(), again("/4/9/5.png").status),
        (304, 0, 200)
    );
}

#[test]
fn the_page_and_tilejson_have_etags_too() {
    let server = Server::start(&Sandbox::new(), "sample.kwi");
    for path in ["/", "/tiles.json"] {
        assert!(server.get(path).head.contains("etag: "), "{path}");
    }
}

#[test]
fn every_route_answers_head_and_no_other_method() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, "lake.kwi --cors *");
    for path in ["/", "/tiles.json", "/0/0/0.png", "/viewer/state.json"] {
        let send = |method| server.send(method, path, &format!("Host: {}", server.address));
        let (head, len) = (send("HEAD"), send("GET").body.len());
        assert!(head.status == 200 && head.body.is_empty(), "{path}");
        assert!(head.head.lines().any(|line| line == format!("content-length: {len}")), "{path}");
        let post = send("POST");
        assert!(post.status == 405 && post.head.contains("allow: GET,HEAD"), "{path}");
        assert_eq!(send("OPTIONS").status, if path.starts_with("/viewer") { 405 } else { 204 });
    }
}

#[test]
fn an_address_may_be_percent_encoded_and_a_bad_query_names_its_key() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, "lake.kwi");
    let plain = server.get("/0/0/0@2x.png?style=night&layers=roads,names");
    let encoded = server.get("/0/0/0%402x.png?style=%6Eight&layers=roads%2Cnames&v=1");
    assert!(plain.status == 200 && plain.body == encoded.body);
    for (path, key) in [
        ("/0/0/0.png?all_names=yes", "all_names"),
        ("/0/0/0.png?style=day&style=night", "style"),
        ("/viewer/parcels.json?bbox=0,0,1,1", "zoom"),
        ("/viewer/records.json?at=0,0&zoom=x", "zoom"),
        ("/viewer/find.json", "text"),
    ] {
        let reply = server.get(path);
        assert!(reply.status == 400 && String::from_utf8(reply.body).unwrap().contains(key));
    }
}

#[cfg(unix)]
#[test]
fn it_outlasts_more_clients_than_it_may_have_sockets() {
    let sandbox = Sandbox::new();
    let server = Server::of(sandbox.shell("ulimit -n 24; exec \"$0\" serve --port 0 lake.kwi"));
    let connect = |_| {
        let mut client = TcpStream::connect(&server.address).unwrap();
        client.write_all(b"HEAD / HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        client
    };
    // Each stays open after its answer, so the last ones are let in only as the first ones leave.
    for client in Vec::from_iter((0..30).map(connect)) {
        assert_eq!(BufReader::new(client).lines().next().unwrap().unwrap(), "HTTP/1.1 200 OK");
    }
}

#[test]
fn bad_requests_get_a_4xx_and_no_file_is_served() {
    let sandbox = Sandbox::new();
    let server = Server::start(&sandbox, "sample.kwi");
    let paths = "/nothing /flat.toml /../flat.toml /a/../flat.toml /1/2/0.png /1/0/2.png /25/0/0.png /-1/0/0.png /+1/0/0.png \
        /0/0/0.jpg /0%2F0/0.png /0/0/0/0.png /0/0/0@3x.png /256/0/0.png /1/99999999999/0.png /0/0/0.png?style=flat.toml \
        /viewer/records.json /viewer/records.json?at=nan,0&zoom=3 /viewer/parcels.json?bbox=0,0,1,1&zoom=40";
    for path in paths.split_whitespace() {
        assert_eq!(server.get(path).status / 100, 4, "{path}");
    }
    let status = |host: &str| server.ask("/", &format!("Host: {host}")).status;
    assert_eq!(
        [
            "localhost:1",
            "[::1]:80",
            "example.org",
            "localhost.example.org",
            "127.0.0.1.example.org"
        ]
        .map(status),
        [200, 200, 403, 403, 403]
    );
    let port = server.address.rsplit(':').next().unwrap();
    sandbox.refuses(&format!("serve sample.kwi --port {port}"), "--port");
}

#[test]
fn it_follows_the_style_file_and_keeps_the_last_good_one() {
    let sandbox = Sandbox::new();
    varied().save(&sandbox, "disc");
    sandbox.write("s.toml", "sea = '#f00'");
    let server = Server::start(&sandbox, "disc --style s.toml");
    let colors = || bgrender::Picture::from_png(&server.get("/5/0/0.png").body).unwrap().colors();
    let error = || server.json("/viewer/state.json")["styles"][0]["error"].clone();
    assert_eq!(colors(), [RED]);
    sandbox.write("s.toml", "sea = '#00f'");
    wait_until(|| colors() == [BLUE]);
    sandbox.write("s.toml", "\nsae = '#0f0'");
    wait_until(|| error().as_str().is_some_and(|error| error.contains("line 2")));
    assert_eq!(colors(), [BLUE]);
    sandbox.write("s.toml", "sea = '#f00'");
    wait_until(|| error().is_null() && colors() == [RED]);
}

#[test]
fn it_lists_the_records_and_the_parcels_at_a_place() {
    let sandbox = Sandbox::new();
    varied().save(&sandbox, "disc");
    let server = Server::start(&sandbox, "disc");
    let records = server.json("/viewer/records.json?at=15.75,46.25&zoom=8")["records"].clone();
    assert_eq!(
        (records.as_array().unwrap().len(), &records[0]["type_code"], &records[0]["parcel"]),
        (1, &json!(2), &json!("level0/5_6_part1_0"))
    );
    assert_eq!(server.json("/viewer/records.json?at=11.5,40.5&zoom=8")["records"], json!([]));
    let parcels = json!([{ "name": "level0/1_5", "bounds": [11.0, 45.0, 14.0, 47.0] }]);
    assert_eq!(server.json("/viewer/parcels.json?bbox=12,44,13,46&zoom=8")["parcels"], parcels);
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_it_cleanly_though_a_client_stays() {
    let mut server = Server::start(&Sandbox::new(), "sample.kwi");
    let mut idle = TcpStream::connect(&server.address).unwrap();
    idle.write_all(b"GET / HT").unwrap();
    crate::support::interrupt(&server.child);
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
}

#[test]
fn the_plain_route_has_the_chosen_layers_and_the_page_may_ask_for_others() {
    let sandbox = Sandbox::new().with_streets();
    let server = Server::start(&sandbox, "streets.kwi --layers roads");
    for (layers, query) in
        [("roads", ""), ("all", "?layers=all"), ("background", "?layers=background")]
    {
        sandbox.ok(&format!("tiles streets.kwi -o out --overwrite --zoom 16 --bbox 24.938,60.168,24.939,60.169 --layers {layers}"));
        for (name, png) in sandbox.tiles("out") {
            assert!(server.get(&format!("/{name}{query}")).body == png, "{name} with {layers}");
        }
    }
    assert_eq!(server.get("/0/0/0.png?layers=streets").status, 400);
    let road = &sandbox.ok("export streets.kwi --layers roads -o -").json()["features"][0];
    let (offset, at) = (&road["properties"]["offset"], &road["geometry"]["coordinates"][1]);
    let found =
        server.json(&format!("/viewer/records.json?at={},{}&zoom=17&layers=all", at[0], at[1]));
    let is_it = |found: &Value| found["layer"] == "roads" && found["offset"] == *offset;
    assert!(found["records"].as_array().unwrap().iter().any(is_it), "{found}");
}

#[test]
fn cors_and_a_public_address_admit_only_what_they_name() {
    let sandbox = Sandbox::new();
    let server = Server::start(
        &sandbox,
        "sample.kwi --cors http://localhost:3000/ --public-url https://maps.example.org/kiwi",
    );
    let allows = |path, origin| {
        let reply = server.ask(path, &format!("Host: {}\r\nOrigin: {origin}", server.address));
        reply.head.contains("access-control-allow-origin: http://localhost:3000\r\n")
    };
    assert!(
        allows("/0/0/0.png", "http://localhost:3000")
            && allows("/tiles.json", "http://localhost:3000")
    );
    assert!(
        !allows("/0/0/0.png", "http://localhost:3001")
            && !allows("/viewer/state.json", "http://localhost:3000")
    );
    assert_eq!(
        server.json("/tiles.json")["tiles"][0],
        "https://maps.example.org/kiwi/{z}/{x}/{y}.png"
    );
    let status = |host| server.ask("/0/0/0.png", &format!("Host: {host}")).status;
    assert_eq!([status("Maps.example.org"), status("example.org")], [200, 403]);
    sandbox.refuses("serve sample.kwi --cors localhost", "expected an origin");

    let unchanged = server.ask("/0/0/0.png", "Host: localhost\r\nIf-None-Match: *");
    assert!(
        unchanged.status == 304
            && unchanged.body.is_empty()
            && !unchanged.head.contains("content-length: 0")
    );
}

#[test]
fn it_follows_a_disc_that_is_rewritten_replaced_or_half_written() {
    use crate::support::disc::{Disc, Level};
    use crate::support::frame::Rec;
    // The frames lie in a file of their own, or in ALLDATA.KWI.
    for frame_file in ["", "FRAMES.KWI"] {
        let sandbox = Sandbox::new();
        let save = |code, folder| {
            let level = Level::new(0, &[5000]).with(0, 0, &[Rec::rect(code, (0, 0), (4096, 4096))]);
            Disc {
                frame_file,
                list_type: if frame_file.is_empty() { 0 } else { 100 },
                ..Disc::new(level)
            }
            .save(&sandbox, folder);
        };
        let file = if frame_file.is_empty() { "ALLDATA.KWI" } else { frame_file };
        let [served, red, blue] = ["disc", "red", "blue"].map(|folder| format!("{folder}/{file}"));
        for (code, folder) in [(1, "disc"), (1, "red"), (2, "blue")] {
            save(code, folder);
        }
        sandbox.write("s.toml", "rule = [{ types = [1], fill = '#f00' }, { fill = '#00f' }]");
        let server = Server::start(&sandbox, "disc --style s.toml");
        let tile = || server.get("/12/2167/1542.png");
        let color = || bgrender::Picture::from_png(&tile().body).unwrap().at(9, 9);
        let state = |key: &str| server.json("/viewer/state.json")[key].clone();
        let etag = || tile().head.lines().find(|line| line.starts_with("etag")).unwrap().to_owned();
        assert_eq!((color(), state("error")), (RED, Value::Null));
        let (first_etag, first_version) = (etag(), state("version"));

        sandbox.write(&served, sandbox.read(&blue));
        assert_eq!(color(), BLUE);
        assert!(etag() != first_etag && state("version") != first_version);

        for len in [0, 3000, sandbox.read(&red).len() - 200] {
            sandbox.write(&served, &sandbox.read(&red)[..len]);
            wait_until(|| state("error").is_string());
        }
        sandbox.write(&served, sandbox.read(&blue));
        assert_eq!((color(), state("error")), (BLUE, Value::Null));
        std::fs::remove_file(sandbox.path(&served)).unwrap();
        assert!(color() == BLUE && state("error").as_str().unwrap().contains("is gone"));

        std::fs::rename(sandbox.path(&red), sandbox.path(&served)).unwrap();
        assert_eq!((color(), state("error")), (RED, Value::Null));
    }
}

#[test]
fn the_page_is_told_why_a_view_is_blank() {
    let sandbox = Sandbox::new().with_faults();
    let route = "/viewer/view.json?at=115.85,-31.95&zoom=13";
    let why = |arguments| Server::start(&sandbox, arguments).json(route)["why_blank"].take();
    assert!(why("no-flags.kwi").as_str().unwrap().ends_with("start the server with --scale all"));
    assert_eq!(why("no-flags.kwi --scale all"), Value::Null);
}

#[test]
fn the_page_is_told_which_level_shows_a_place() {
    let sandbox = Sandbox::new().with_mistakes();
    let server = Server::start(&sandbox, "parcel-lost.kwi");
    let coverage = |place: &str| {
        let coverage =
            server.json(&format!("/viewer/view.json?zoom=13&at={place}"))["coverage"].take();
        json!([coverage["level"], coverage["shown"]["level"], coverage["is_on_disc"]])
    };
    assert_eq!(coverage("25.06,60.2"), json!([2, 2, true]));
    assert_eq!(coverage("24.9375,60.2"), json!([2, 4, true]));
    assert_eq!(coverage("-120,-60"), json!([2, null, false]));
}

#[test]
fn a_parcel_s_name_or_a_position_is_located() {
    let sandbox = Sandbox::new();
    varied().save(&sandbox, "disc");
    let server = Server::start(&sandbox, "disc");
    let locate = |query: &str| server.json(&format!("/viewer/locate.json?{query}"));
    let bounds = |name: &str| locate(&format!("parcel={name}"))["parcel"]["bounds"].take();
    assert_eq!(bounds("level0/1_5"), json!([11.0, 45.0, 14.0, 47.0]));
    assert_eq!(bounds("level0/5_6_part1_0"), json!([15.5, 46.0, 16.0, 46.5]));
    assert_eq!(bounds("level0/5_6_part0_1"), json!([15.0, 46.5, 15.5, 47.0]));
    assert_eq!(bounds("level0/5_6_part7_7&at=15.2,46.2"), json!([15.0, 46.0, 16.0, 47.0]));
    for no_part in ["level0/5_6_part2_0", "level0/1_5_part0_0", "level0/1_0_part0_0"] {
        assert_eq!(server.get(&format!("/viewer/locate.json?parcel={no_part}")).status, 400);
    }
    // A parcel that is missing has its cell.
    assert_eq!(bounds("level0/1_0"), json!([11.0, 40.0, 12.0, 41.0]));
    assert_eq!(locate("parcel=level0/1_5&at=11.25,45.5")["at"], json!([11.25, 45.5]));
    assert_eq!(locate("at=11.25,45.5"), json!({ "at": [11.25, 45.5], "level": 0 }));
    for query in
        ["parcel=level0/8_0", "parcel=level0/4294967295_0", "parcel=level3/0_0", "at=0,91", ""]
    {
        assert_eq!(server.get(&format!("/viewer/locate.json?{query}")).status, 400, "{query}");
    }
}

#[test]
fn a_tile_whose_data_is_not_written_yet_is_an_error() {
    let sandbox = Sandbox::new();
    let whole = sandbox.read("sample.kwi");
    let (written, rest) = whole.split_at(whole.len() * 2 / 3);
    for half_written in [written.to_vec(), [written, &vec![0; rest.len()]].concat()] {
        sandbox.write("disc.kwi", half_written);
        let server = Server::start(&sandbox, "disc.kwi");
        // The second answer comes from the cache.
        for reply in ["/16/37307/18970.png"; 2].map(|tile| server.get(tile)) {
            assert_eq!(reply.status, 503);
            assert!(String::from_utf8(reply.body).unwrap().contains("half written"));
        }
        assert_eq!(server.get("/4/9/4.png").status, 200);
        assert_eq!(
            Server::start(&sandbox, "disc.kwi --lenient").get("/16/37307/18970.png").status,
            200
        );
    }
}

#[test]
fn a_cached_tile_does_not_wait_for_a_worker() {
    let sandbox = Sandbox::new().with_streets();
    let server = Server::start(&sandbox, "streets.kwi --jobs 1 --layers all --pixel-ratio 4");
    let cached = server.get("/0/0/0.png").body;
    let ask = |index: u32| {
        let mut client = TcpStream::connect(&server.address).unwrap();
        let (x, y) = (74_612 + index % 8, 37_936 + index / 8);
        write!(client, "GET /17/{x}/{y}@2x.png HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        client
    };
    let waiting: Vec<TcpStream> = (0..48).map(ask).collect();
    // Once one is answered, the others are in the queue, which the one worker takes in order.
    waiting[0].peek(&mut [0]).unwrap();
    assert!(server.get("/0/0/0.png").body == cached);
    let is_unanswered = |client: &TcpStream| {
        client.set_nonblocking(true).unwrap();
        client.peek(&mut [0]).is_err()
    };
    assert!(waiting.iter().any(is_unanswered));
}
