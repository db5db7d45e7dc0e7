//! Which of an EXR's parts and layers is the picture.

/// What renderers and compositors call it, in lower case.
const PICTURES: [&str; 9] =
    ["", "combined", "beauty", "rgba", "rgb", "image", "composite", "final", "c"];

/// The last parts of the channels' names, with the most colour first. Alpha comes last in each.
const LAYOUTS: [&[&str]; 4] =
    [&["r", "g", "b", "a"], &["red", "green", "blue", "alpha"], &["x", "y", "z", "a"], &["y", "a"]];

pub(super) struct Picture {
    /// The lower, the more surely it is the picture.
    pub rank: [usize; 4],
    pub channels: Vec<String>,
    pub is_xyz: bool,
}

/// The best among the channels of a part with this name.
pub(super) fn picture(part: &str, channels: &[String]) -> Option<Picture> {
    let split = |name: &str| {
        let (layer, last) = name.rsplit_once('.').unwrap_or(("", name));
        (layer.to_lowercase(), last.to_lowercase())
    };
    let names = Vec::from_iter(channels.iter().map(|name| split(name)));
    let is_picture = |name: &str| PICTURES.contains(&split(name).1.as_str());
    let in_layout = |layer: &str, (number, layout): (usize, &[&str])| {
        let find = |last: &&str| names.iter().position(|name| name.0 == layer && name.1 == *last);
        let (alpha, colors) = layout.split_last()?;
        let places: Vec<_> = colors.iter().map(find).collect::<Option<_>>()?;
        // In a layer, X, Y and Z are a position or a normal.
        let is_xyz = layout[0] == "x";
        let colorlessness = [0, 0, 1, 2][number];
        (!is_xyz || layer.is_empty()).then(|| Picture {
            rank: [
                !is_picture(layer) as usize,
                colorlessness,
                !is_picture(part) as usize,
                layer.len().min(1),
            ],
            channels: places
                .into_iter()
                .chain(find(alpha))
                .map(|place| channels[place].clone())
                .collect(),
            is_xyz,
        })
    };
    let starts = names.iter().filter(|(_, last)| LAYOUTS.iter().any(|layout| layout[0] == last));
    let found = starts.flat_map(|(layer, _)| {
        LAYOUTS.into_iter().enumerate().filter_map(|layout| in_layout(layer, layout))
    });
    let lone = || Picture { rank: [2, 0, 0, 0], channels: channels.to_vec(), is_xyz: false };
    found.min_by_key(|picture| picture.rank).or_else(|| (channels.len() == 1).then(lone))
}
