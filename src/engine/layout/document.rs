//! A whole pattern: each picture of its loop in turn.

use super::{builder::SceneBuilder, workload};
use crate::{
    engine::{
        place::Places,
        scene::{Scene, ScenePicture},
    },
    pattern::{binding, parameter::Argument, schema::Document, syntax::FileResult},
    video::signal::Signal,
};

/// Makes the scene of `document` for `signal`. `arguments` has one for each parameter.
pub fn lay_out(document: &Document, arguments: &[Argument], signal: Signal) -> FileResult<Scene> {
    let mut builder = SceneBuilder::new(document, binding::scope_of(document, arguments, signal)?)?;

    let mut pictures = Vec::new();
    for (index, (hold, elements)) in document.pictures().enumerate() {
        let repeat = hold.map_or(Ok(1), |hold| builder.scope.frames(hold))?;
        if repeat > 0 {
            let beeps = document
                .frames
                .as_ref()
                .is_some_and(|frames| frames[index].beep);
            pictures.push(ScenePicture {
                beeps,
                ..builder.picture(elements, repeat)?
            });
        }
    }
    if pictures.is_empty() {
        return Err(document
            .version
            .0
            .invalid("no frame of this pattern is held for any time"));
    }
    let format = signal.format;
    let scene = Scene {
        places: Places::read(&document.overlays, |length, axis| {
            let whole_px = f64::from([format.width(), format.height()][axis]);
            Ok(builder.scope.position(length, whole_px)? / whole_px)
        })?,
        rise_px: builder.rise_px,
        lines: builder.lines,
        pictures,
    };
    workload::check(&scene, signal.format).map_err(|error| document.version.0.fault(error))?;
    Ok(scene)
}
