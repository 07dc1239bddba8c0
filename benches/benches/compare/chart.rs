//! Draws bytes, on a logarithmic axis, against the number of columns.

const LEFT: f64 = 80.0;
const RIGHT: f64 = 540.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = 404.0;
/// The powers of ten from 10² up.
const TICKS: [&str; 8] = ["100 B", "1 kB", "10 kB", "100 kB", "1 MB", "10 MB", "100 MB", "1 GB"];
/// Dashes tell the curves apart without colour.
const STROKES: [&str; 4] = [
    r##"stroke="#000000" stroke-dasharray="7 4""##,
    r##"stroke="#d55e00""##,
    r##"stroke="#0072b2" stroke-dasharray="10 3 2 3""##,
    r##"stroke="#009e73" stroke-dasharray="2 3""##,
];

pub(crate) struct Curve {
    pub(crate) label: &'static str,
    /// The bytes for each number of columns.
    pub(crate) values: Vec<f64>,
}

pub(crate) fn plot(title: &str, columns: &[usize], curves: &[Curve]) -> String {
    let x = |place: usize| LEFT + (RIGHT - LEFT) * place as f64 / (columns.len() - 1) as f64;
    let y = |bytes: f64| BOTTOM - (BOTTOM - TOP) * (bytes.log10() - 2.0) / (TICKS.len() - 1) as f64;
    let label = |x: f64, y: f64, anchor: &str, text: &str| {
        format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{text}</text>"#)
    };
    let middle = (LEFT + RIGHT) / 2.0;
    let mut svg = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="800" height="460" viewBox="0 0 800 460" role="img" font-family="Helvetica, Arial, sans-serif" font-size="14">"#.into(),
        format!(r##"<title>{title}</title><rect width="800" height="460" fill="#ffffff"/>"##),
        label(middle, TOP - 18.0, "middle", title),
        label(middle, BOTTOM + 44.0, "middle", "Columns of five digits"),
    ];
    for (tick, power) in TICKS.into_iter().zip(2..) {
        let level = y(10f64.powi(power));
        svg.push(format!(r##"<path d="M{LEFT} {level:.1}H{RIGHT}" stroke="#e2e2e2"/>"##));
        svg.push(label(LEFT - 8.0, level + 5.0, "end", tick));
    }
    for (place, count) in columns.iter().enumerate() {
        svg.push(label(x(place), BOTTOM + 20.0, "middle", &count.to_string()));
    }
    for (row, (curve, stroke)) in curves.iter().zip(STROKES).enumerate() {
        let point = |(place, &bytes): (usize, &f64)| format!("{:.1} {:.1}", x(place), y(bytes));
        let line = curve.values.iter().enumerate().map(point).collect::<Vec<_>>().join("L");
        let level = TOP + 12.0 + 26.0 * row as f64;
        let key = format!("{} {level}h40", RIGHT + 16.0);
        svg.push(format!(r#"<path d="M{line}M{key}" fill="none" stroke-width="2" {stroke}/>"#));
        svg.push(label(RIGHT + 64.0, level + 5.0, "start", curve.label));
    }
    svg.join("\n") + "\n</svg>\n"
}
