//! Times Lucerna's BVH against Embree 3: the same rays on one thread. Embree takes them one at
//! a time, and Lucerna in batches as its path tracer does.
//!
//! ```text
//! cargo run --release --manifest-path tools/embree/Cargo.toml -- room.obj --from 0,1,4
//! ```

#[expect(dead_code, unused_imports, reason = "the renderer uses the rest")]
#[path = "../../../src/math/mod.rs"]
mod math;

#[expect(dead_code, unused_imports, reason = "the renderer uses the rest")]
#[path = "../../../src/lanes/mod.rs"]
mod lanes;

#[expect(dead_code, unused_imports, reason = "the renderer uses the rest")]
#[path = "../../../src/bvh/mod.rs"]
mod bvh;

#[expect(unsafe_code, reason = "Embree is a C library")]
mod embree;
mod mesh;
mod race;
mod rays;

use std::path::PathBuf;
use std::process::ExitCode;

use bvh::Bvh;
use embree::{Mode, Quality};
use math::Vector;
use mesh::Mesh;
use race::{Entrant, Query};
use rays::Rays;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "\
usage: versus-embree [--from X,Y,Z] PATH...
  PATH    .obj or .ply files, or folders of them; together they are one scene
  --from  where the random walks start [default: all over the scene's middle]";

/// Rays that graze an edge may round either way; a larger share than this is a fault.
const TOLERATED_SHARE: f64 = 1e-3;

struct Arguments {
    paths: Vec<PathBuf>,
    eye: Option<Vector>,
}

fn main() -> ExitCode {
    match arguments().and_then(compare) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => {
            eprintln!("error: the hits disagree");
            ExitCode::FAILURE
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn arguments() -> Result<Arguments> {
    let (mut words, mut paths, mut eye) = (std::env::args().skip(1), Vec::new(), None);
    while let Some(word) = words.next() {
        match word.as_str() {
            "--from" => eye = Some(words.next().as_deref().and_then(point).ok_or(USAGE)?),
            option if option.starts_with('-') => return Err(USAGE.into()),
            path => paths.push(path.into()),
        }
    }
    if paths.is_empty() { Err(USAGE.into()) } else { Ok(Arguments { paths, eye }) }
}

fn point(text: &str) -> Option<Vector> {
    let numbers: Option<Vec<f32>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    Some(Vector::from_array(numbers?.try_into().ok()?)).filter(|point| point.is_finite())
}

/// Prints a table for each kind of ray, and says whether the hits agree.
fn compare(arguments: Arguments) -> Result<bool> {
    let mesh = Mesh::read(&arguments.paths)?;
    let (bvh, seconds) = race::timed(|| Bvh::build(&mesh, &[&mesh; 0], Vec::new()));
    let rays = Rays::in_scene(&mesh, &bvh, arguments.eye)?;
    let embree = |name, mode, quality| -> Result<Entrant> {
        let (scene, build_seconds) = race::timed(|| embree::Scene::build(&mesh, mode, quality));
        Ok(Entrant { name, build_seconds, tracer: Box::new(scene?) })
    };
    println!(
        "{} triangles, {} rays of each kind; built on {} threads, traced on one",
        mesh.triangles.len(),
        rays.bounces.len(),
        rayon::current_num_threads(),
    );
    let entrants = [
        Entrant { name: "Lucerna", build_seconds: seconds, tracer: Box::new(bvh) },
        embree("Embree robust, medium", Mode::Robust, Quality::Medium)?,
        embree("Embree robust, high", Mode::Robust, Quality::High)?,
        embree("Embree fast, high", Mode::Fast, Quality::High)?,
    ];

    let mut agree = true;
    for (title, query, rays) in
        [("bounce rays", Query::Closest, &rays.bounces), ("shadow rays", Query::Any, &rays.shadows)]
    {
        let runs = race::run(&entrants, query, rays);
        let (ours, count) = (&runs[0], rays.len() as f64);
        println!("\n{title:<22}  Mrays/s  ours/this  build s    hit  differing  visits/ray");
        for (entrant, run) in entrants.iter().zip(&runs) {
            let differing = run.differences(ours, mesh.tolerance());
            agree &= differing as f64 <= TOLERATED_SHARE * count;
            println!(
                "{:<22} {:8.2} {:10.2} {:8.3} {:5.1}% {differing:10} {:>11}",
                entrant.name,
                count / run.seconds / 1e6,
                run.seconds / ours.seconds,
                entrant.build_seconds,
                100.0 * run.hits() as f64 / count,
                run.visits.map_or("-".into(), |visits| format!("{:.2}", visits as f64 / count)),
            );
        }
    }
    Ok(agree)
}
