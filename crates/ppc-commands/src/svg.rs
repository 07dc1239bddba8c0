//! Draws rates against the number of columns.
//!
//! Dashes and markers tell the curves apart without colour. The plot brings its own white ground, so it
//! reads on a dark page, and the legend stands beside it, clear of any curve. It holds no user's text.

const WIDTH: f64 = 800.0;
const HEIGHT: f64 = 460.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = 520.0;
const TOP: f64 = 40.0;
const BOTTOM: f64 = 400.0;

#[derive(Clone, Copy)]
pub(crate) enum Marker {
    None,
    Circle,
    Square,
    Diamond,
    Triangle,
    Cross,
}

#[derive(Clone, Copy)]
pub(crate) struct Style {
    colour: &'static str,
    /// The lengths of dashes and gaps, or empty for a solid line.
    dashes: &'static str,
    marker: Marker,
    filled: bool,
}

pub(crate) struct Curve {
    pub(crate) label: &'static str,
    pub(crate) style: Style,
    /// The rate at 1, 2, … columns.
    pub(crate) values: Vec<f64>,
}

impl Style {
    /// A solid line with filled markers.
    pub(crate) const fn solid(colour: &'static str, marker: Marker) -> Self {
        Self { colour, dashes: "", marker, filled: true }
    }

    /// A dashed line with hollow markers.
    pub(crate) const fn dashed(colour: &'static str, dashes: &'static str, marker: Marker) -> Self {
        Self { colour, dashes, marker, filled: false }
    }

    fn draw(self, points: &[(f64, f64)], marked: impl Iterator<Item = (f64, f64)>) -> String {
        let Self { colour, dashes, marker, filled } = self;
        let path: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        let dashes = if dashes.is_empty() { "none" } else { dashes };
        let line = format!(
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="1.6" stroke-dasharray="{dashes}"/>"#,
            path.join(" ")
        );
        let shape = match marker {
            Marker::None => return line + "\n",
            Marker::Circle => "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0z",
            Marker::Square => "m-3.5 -3.5h7v7h-7z",
            Marker::Diamond => "m0 -5.5l5.5 5.5l-5.5 5.5l-5.5 -5.5z",
            Marker::Triangle => "m0 -4.5l4.2 7.5h-8.4z",
            Marker::Cross => "m-6 -6l12 12m-12 0l12 -12",
        };
        let marks: String = marked.map(|(x, y)| format!("M{x:.1} {y:.1}{shape}")).collect();
        format!(
            "{line}\n<path d=\"{marks}\" fill=\"{}\" stroke=\"{colour}\" stroke-width=\"1.2\"/>\n",
            if filled { colour } else { "#ffffff" }
        )
    }
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{content}</text>\n")
}

pub(crate) fn plot(title: &str, curves: &[Curve]) -> String {
    let columns = curves.iter().map(|curve| curve.values.len()).max().unwrap_or(1);
    let x = |f: usize| {
        LEFT + 12.0
            + (RIGHT - LEFT - 24.0)
                * if columns > 1 { (f - 1) as f64 / (columns - 1) as f64 } else { 0.5 }
    };
    let y = |rate: f64| BOTTOM - (BOTTOM - TOP - 12.0) * rate;
    let step = [1, 2, 5, 10, 20, 50].into_iter().find(|step| columns <= 12 * step).unwrap_or(100);
    let ticks = || (1..=columns).filter(move |f| *f == 1 || f % step == 0);

    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{HEIGHT}\" viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"14\" fill=\"#000000\">\n\
         <title>The rate of each scheme against the number of columns, for {title}</title>\n\
         <rect width=\"{WIDTH}\" height=\"{HEIGHT}\" fill=\"#ffffff\"/>\n"
    );
    let mut grid = String::new();
    for rate in (0..=10).map(|tenths| f64::from(tenths) / 10.0) {
        grid += &format!("M{LEFT} {:.1}H{RIGHT}", y(rate));
        svg += &text(LEFT - 8.0, y(rate) + 5.0, "end", &format!("{rate:.1}"));
    }
    for f in ticks() {
        grid += &format!("M{:.1} {TOP}V{BOTTOM}", x(f));
        svg += &text(x(f), BOTTOM + 20.0, "middle", &f.to_string());
    }
    svg += &format!(
        "<path d=\"{grid}\" stroke=\"#e2e2e2\"/>\n<path d=\"M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z\" fill=\"none\" stroke=\"#000000\"/>\n"
    );
    svg += &text((LEFT + RIGHT) / 2.0, TOP - 14.0, "middle", title);
    svg += &text((LEFT + RIGHT) / 2.0, BOTTOM + 44.0, "middle", "Number of columns f");
    svg += &format!(
        "<g transform=\"rotate(-90)\">{}</g>\n",
        text(-(TOP + BOTTOM) / 2.0, 22.0, "middle", "Rate R")
    );

    // Later curves are drawn first, so that the paper's own lie on top.
    for (row, curve) in curves.iter().enumerate().rev() {
        let points: Vec<_> =
            curve.values.iter().zip(1..).map(|(&rate, f)| (x(f), y(rate))).collect();
        svg += &curve.style.draw(&points, ticks().map(|f| points[f - 1]));
        let level = TOP + 12.0 + 26.0 * row as f64;
        svg += &curve.style.draw(
            &[(RIGHT + 14.0, level), (RIGHT + 58.0, level)],
            [(RIGHT + 36.0, level)].into_iter(),
        );
        svg += &text(RIGHT + 66.0, level + 5.0, "start", curve.label);
    }
    svg + "</svg>\n"
}
