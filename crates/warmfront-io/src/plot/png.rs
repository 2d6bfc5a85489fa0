//! Charts as PNG, by a back end for plotters that smooths edges and needs no installed font.

use std::convert::Infallible;
use std::io;

use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
    FontTransform,
};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use super::{Chart, PIXEL, draw_page, page_size};

/// Two pixels of the image for each of the chart keep it sharp on dense screens and in print.
const SCALE: f32 = 2.0 / PIXEL as f32;
/// Plotters gives a font's size as the height of a line, which is this many ems.
const LINE_HEIGHT: f32 = 1.24;
/// In ems, as plotters places text in SVG.
const ASCENT: f32 = 0.76;
const HALF_X_HEIGHT: f32 = 0.27;

/// Draws charts as [`render_svg`](crate::render_svg) does, into a PNG file's bytes.
///
/// The font is DejaVu Sans. A character that it lacks is drawn as a box.
pub fn render_png(charts: &[Chart]) -> io::Result<Vec<u8>> {
    let size = page_size(charts);
    let pixels = |units| (units as f32 * SCALE) as u32;
    let mut image = Pixmap::new(pixels(size.0), pixels(size.1))
        .ok_or_else(|| io::Error::other("there are too many charts for one image"))?;
    let font = Face::parse(dejavu::sans::regular(), 0).map_err(io::Error::other)?;
    let canvas = Canvas {
        image: &mut image,
        font,
        size,
    };
    draw_page(charts, canvas)?;
    image.encode_png().map_err(io::Error::other)
}

struct Canvas<'a> {
    image: &'a mut Pixmap,
    font: Face<'static>,
    size: (u32, u32),
}

type Drawn<T = ()> = Result<T, DrawingErrorKind<Infallible>>;

impl Canvas<'_> {
    fn shape(&mut self, path: Option<Path>, style: &impl BackendStyle, fill: bool) -> Drawn {
        let Some(path) = path else { return Ok(()) };
        let BackendColor { alpha, rgb } = style.color();
        let mut paint = Paint::default();
        paint.set_color_rgba8(rgb.0, rgb.1, rgb.2, (255.0 * alpha) as u8);
        let scale = Transform::from_scale(SCALE, SCALE);
        if fill {
            (self.image).fill_path(&path, &paint, FillRule::Winding, scale, None);
        } else {
            let stroke = Stroke {
                width: style.stroke_width() as f32,
                line_join: LineJoin::Round,
                ..Stroke::default()
            };
            self.image.stroke_path(&path, &paint, &stroke, scale, None);
        }
        Ok(())
    }

    /// The outlines of a line of text, in the font's units.
    fn typeset(&self, text: &str) -> Pen {
        let mut pen = Pen::default();
        for character in text.chars() {
            let glyph = self.font.glyph_index(character).unwrap_or(GlyphId(0));
            self.font.outline_glyph(glyph, &mut pen);
            pen.x += f32::from(self.font.glyph_hor_advance(glyph).unwrap_or(0));
        }
        pen
    }

    fn font_unit(&self, style: &impl BackendTextStyle) -> f32 {
        em(style) / f32::from(self.font.units_per_em())
    }
}

fn em(style: &impl BackendTextStyle) -> f32 {
    style.size() as f32 / LINE_HEIGHT
}

fn polyline(points: impl IntoIterator<Item = BackendCoord>) -> PathBuilder {
    let mut path = PathBuilder::new();
    for (x, y) in points {
        if path.is_empty() {
            path.move_to(x as f32, y as f32);
        } else {
            path.line_to(x as f32, y as f32);
        }
    }
    path
}

impl DrawingBackend for Canvas<'_> {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        self.size
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_line<S: BackendStyle>(&mut self, a: BackendCoord, b: BackendCoord, style: &S) -> Drawn {
        self.draw_path([a, b], style)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        (left, top): BackendCoord,
        (right, bottom): BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let mut path = polyline([(left, top), (right, top), (right, bottom), (left, bottom)]);
        path.close();
        self.shape(path.finish(), style, fill)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        points: I,
        style: &S,
    ) -> Drawn {
        self.shape(polyline(points).finish(), style, false)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        (x, y): BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let circle = PathBuilder::from_circle(x as f32, y as f32, radius as f32);
        self.shape(circle, style, fill)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.shape(polyline(corners).finish(), style, true)
    }

    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        (x, y): BackendCoord,
    ) -> Drawn {
        let (pen, unit) = (self.typeset(text), self.font_unit(style));
        let left = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -0.5,
            HPos::Right => -1.0,
        };
        let baseline = match style.anchor().v_pos {
            VPos::Top => ASCENT,
            VPos::Center => HALF_X_HEIGHT,
            VPos::Bottom => -HALF_X_HEIGHT,
        };
        let degrees = match style.transform() {
            FontTransform::None => 0.0,
            FontTransform::Rotate90 => 90.0,
            FontTransform::Rotate180 => 180.0,
            FontTransform::Rotate270 => 270.0,
        };
        let placement = Transform::from_scale(unit, -unit)
            .post_translate(left * pen.x * unit, baseline * em(style))
            .post_rotate(degrees)
            .post_translate(x as f32, y as f32);
        let outlines = pen.path.finish().and_then(|path| path.transform(placement));
        self.shape(outlines, &style.color(), true)
    }

    fn estimate_text_size<S: BackendTextStyle>(&self, text: &str, style: &S) -> Drawn<(u32, u32)> {
        let width = self.typeset(text).x * self.font_unit(style);
        Ok((width as u32, em(style) as u32))
    }
}

/// Collects glyphs, each moved right by `x`.
#[derive(Default)]
struct Pen {
    path: PathBuilder,
    x: f32,
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.x + x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.x + x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.x + x1, y1, self.x + x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        (self.path).cubic_to(self.x + x1, y1, self.x + x2, y2, self.x + x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
