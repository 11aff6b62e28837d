//! SVG to PNG, with a bundled font, so that a map looks the same on any machine.

use std::io::Error;
use std::sync::LazyLock;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::{FontdbResolver, Options, Resolvers, Tree, fontdb};

static FONT: LazyLock<FontdbResolver> = LazyLock::new(|| {
    FontdbResolver::new(|| {
        let mut fonts = fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    })
});

pub fn png(svg: &str) -> Result<Vec<u8>, Error> {
    let resolvers = Resolvers { font: &*FONT, ..Resolvers::default() };
    let tree = Tree::from_str(svg, &Options::default(), &resolvers).map_err(Error::other)?;
    let size = tree.size().to_int_size();
    let mut image = Pixmap::new(size.width(), size.height())
        .ok_or_else(|| Error::other("the map has no size"))?;
    resvg::render(&tree, Transform::identity(), &mut image.as_mut());
    image.encode_png().map_err(Error::other)
}
