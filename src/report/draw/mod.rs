//! Charts and HTML pages, whatever they show. A *figure* is one finished chart with its caption.

pub(crate) mod contour;
pub(crate) mod page;
pub(crate) mod raster;
pub(crate) mod svg;
